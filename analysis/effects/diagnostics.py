"""Whether the residuals are near enough to what the F tests assume."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.runs import Runs, per_problem
from analysis.data.scoring import NOISE
from analysis.effects.model import Model


def _spread_ratio(model: Model) -> float:
    """Among the levels of one factor, the largest ratio of residual standard deviations."""
    ratios = [1.0]
    for place in set(range(len(model.space.factors))) - set(model.space.curved):
        groups = pd.Series(model.fit.residuals).groupby(model.space.positions[model.setting, place])
        spreads = groups.std()[groups.size() >= 8]
        if len(spreads) > 1:
            ratios.append(spreads.max() / max(spreads.min(), 1e-6 * spreads.max(), 1e-300))
    return max(ratios)


def diagnose(model: Model, runs: Runs) -> pd.DataFrame:
    """Checks by size rather than by significance: with thousands of runs, any departure is
    significant.
    """
    rows, residuals = [], model.fit.residuals
    if model.fit.residual_df >= 3 and residuals.std() > NOISE * model.response.std():
        signed = runs.sign * runs.cost
        above = signed - per_problem(runs, signed, "min")[runs.problem]
        at_best = above <= np.minimum(
            NOISE * np.abs(signed), 1e-6 * per_problem(runs, above, "max")[runs.problem] + 1e-9
        )
        # Three standard errors of skewness; kurtosis has twice that.
        chance = 3 * np.sqrt(6 / len(residuals))
        rows = [
            ("skewness", float(stats.skew(residuals)), max(1.0, chance), "skewed residuals"),
            (
                "excess kurtosis",
                float(stats.kurtosis(residuals)),
                max(3.0, 2 * chance),
                "heavy tails",
            ),
            (
                "ratio of spreads between levels",
                _spread_ratio(model),
                3.0,
                "unequal noise between levels",
            ),
            (
                "share of runs tied at the best",
                (at_best.sum() - len(runs.problems)) / len(above),
                0.2,
                "results that pile up at the best value",
            ),
        ]
    found = [
        (check, value, limit, concern if abs(value) > limit else "")
        for check, value, limit, concern in rows
    ]
    return pd.DataFrame(found, columns=["check", "value", "limit", "concern"])
