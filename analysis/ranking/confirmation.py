"""Gains measured on fresh seeds, where the luck that made a setting a leader no longer helps it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.columns import BASELINE, HOLDOUT, ROLE, SCOPE, STUDY
from analysis.data.levels import beside
from analysis.data.runs import ALPHA, Runs, checked
from analysis.data.scoring import NOISE


class Gains(NamedTuple):
    """``figures`` and ``settings`` have a row for each candidate on each set of problems."""

    figures: pd.DataFrame
    settings: pd.DataFrame
    reference: str  # the role that the others are compared with

    @property
    def table(self) -> pd.DataFrame:
        labels = ["problems", "candidate"]
        return beside(
            dict(self.figures[labels]), self.settings, dict(self.figures.drop(columns=labels))
        )


def _units(runs: Runs, costs: pd.DataFrame, reference: str) -> tuple[pd.Series, str]:
    """What to divide each problem's differences by.

    Percentages mislead when costs are near zero or far apart.
    """
    means = costs.groupby("problem").mean()
    if len(means) == 1:
        return pd.Series(1.0, means.index), runs.response
    if (costs.min() > 0).all() and (means.max(axis=1) < 2 * means.min(axis=1)).all():
        return means[reference] / 100, "%"
    spread = costs.stack().groupby("problem").std()
    return spread.where(spread > 0, np.inf), "SD"


def _interval(gains: pd.Series, candidates: int) -> tuple[float, float]:
    """The mean over problems of paired gains, and a margin that holds for all candidates at once
    (Bonferroni).
    """
    groups = gains.dropna().groupby("problem")
    if groups.ngroups == 0 or groups.size().min() < 2:
        return float(groups.mean().mean()), np.nan
    parts = groups.var() / groups.size() / groups.ngroups**2
    free = parts.sum() ** 2 / (parts**2 / (groups.size() - 1)).sum() if parts.sum() > 0 else 1
    return float(groups.mean().mean()), float(
        stats.t.ppf(1 - ALPHA / 2 / candidates, free) * np.sqrt(parts.sum())
    )


def gains(
    table: pd.DataFrame, factors: Sequence[str], response: str, **options: Any
) -> Gains | None:
    """Each candidate against the baseline, or without one against the first leader.

    Positive is better.
    """
    roles = list(dict.fromkeys(table[ROLE]))
    if len(roles) < 2 or not table["status"].eq("ok").any():
        return None
    reference = BASELINE if BASELINE in roles else min(roles)
    everything = checked(table, factors, response, **options)
    rows, settings = [], []
    for scope in (STUDY, HOLDOUT):
        if not (in_scope := everything.table[SCOPE].to_numpy() == scope).any():
            continue
        runs = everything.only(in_scope)
        role = runs.table[ROLE].to_numpy()
        frame = pd.DataFrame(
            {
                "problem": runs.problem,
                "seed": runs.table["seed"].to_numpy(),
                "role": role,
                "cost": runs.cost,
            }
        )
        costs = frame.pivot_table(index=["problem", "seed"], columns="role", values="cost")
        if reference not in costs:
            continue
        divisor, unit = _units(runs, costs, reference)
        for name in costs.columns.drop(reference):
            saved = runs.sign * (costs[reference] - costs[name])
            saved = saved.mask(saved.abs() <= NOISE * costs[reference].abs(), 0.0)
            gain, margin = _interval(saved.div(divisor, level="problem"), len(roles) - 1)
            rows.append(
                (
                    scope,
                    name,
                    gain,
                    gain - margin,
                    gain + margin,
                    unit,
                    gain > margin,
                    runs.failed[role == name].sum(),
                )
            )
            settings.append(runs.settings.iloc[[runs.setting[role == name][0]]])
    if not rows:
        return None
    found = pd.DataFrame(
        rows,
        columns=["problems", "candidate", "gain", "low", "high", "unit", "confirmed", "failed"],
    )
    return Gains(found, pd.concat(settings, ignore_index=True), reference)
