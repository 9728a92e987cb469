"""Whether the residuals are near enough to what the F tests assume."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.runs import Runs, per_problem
from analysis.data.scoring import NOISE, levelled, ties
from analysis.effects.model import Model

PILED_UP = "results that pile up at the best value"
DWARFING = 1000


def _spread_ratio(model: Model) -> float:
    """Among the levels of one factor, the largest ratio of residual standard deviations.

    Each is first moved toward the others by two standard errors, so that small groups raise no
    alarm.
    """
    ratios = [1.0]
    for place in set(range(len(model.coding.axes))) - set(model.coding.curved):
        groups = pd.Series(model.fit.residuals).groupby(
            model.coding.positions[model.setting, place]
        )
        sizes = groups.size()[groups.size() >= 4]
        if len(sizes) > 1:
            spreads, doubt = groups.std()[sizes.index], np.exp(np.sqrt(2 / (sizes - 1)))
            ratios.append(
                (spreads / doubt).max() / max((spreads * doubt).min(), 1e-6 * spreads.max(), 1e-300)
            )
    return max(ratios)


def dwarfing(runs: Runs) -> float:
    """The largest gap between a problem's distinct costs, over the range that gaps of the median
    size would span.
    """
    distinct = (
        pd.DataFrame({"problem": runs.problem, "cost": levelled(runs.cost, runs.problem)})
        .drop_duplicates()
        .sort_values("cost")
    )
    steps = distinct.groupby("problem")["cost"].diff().groupby(distinct["problem"])
    ratios = (steps.max() / steps.median() / steps.count())[steps.count() >= 3]
    return float(ratios.max()) if len(ratios) else 0.0


def diagnose(model: Model, runs: Runs) -> pd.DataFrame:
    """Checks by size rather than by significance: with thousands of runs, any departure is
    significant.
    """
    rows, residuals = [], model.fit.residuals
    if model.fit.residual_df >= 3 and residuals.std() > NOISE * model.response.std():
        signed = runs.sign * runs.cost
        at_best = ties(signed, per_problem(runs, signed, "min")[runs.problem])
        chance = 3 * np.sqrt(
            6 / len(residuals)
        )  # three standard errors of skewness; kurtosis has twice that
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
                (at_best.sum() - len(runs.problems)) / len(signed),
                0.2,
                PILED_UP,
            ),
        ]
    found = [
        (check, value, limit, concern if abs(value) > limit else "")
        for check, value, limit, concern in rows
    ]
    return pd.DataFrame(found, columns=["check", "value", "limit", "concern"])
