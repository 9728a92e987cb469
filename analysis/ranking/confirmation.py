"""Gains measured on fresh seeds, where the luck that made a setting a leader no longer helps it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.columns import ABLATION, BASELINE, HOLDOUT, ROLE, SCOPE, STUDY
from analysis.data.levels import beside, setting_at
from analysis.data.risk import ALPHA
from analysis.data.runs import Runs, checked
from analysis.data.scoring import ties

COLUMNS = [
    "problems",
    "candidate",
    "gain",
    "low",
    "high",
    "unit",
    "confirmed",
    "failed",
    "wins",
    "losses",
    "low_across_problems",
    "high_across_problems",
]


class Gains(NamedTuple):
    """``figures`` and ``settings`` have a row for each candidate on each set of problems."""

    figures: pd.DataFrame
    settings: pd.DataFrame
    reference: str  # the role that the others are compared with
    reference_setting: dict[str, Any]

    @property
    def table(self) -> pd.DataFrame:
        labels = ["problems", "candidate"]
        return beside(
            dict(self.figures[labels]), self.settings, dict(self.figures.drop(columns=labels))
        )


def units(runs: Runs, costs: pd.DataFrame, reference: str) -> tuple[pd.Series, str]:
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


class _Error(NamedTuple):
    size: float  # the standard error
    df: float

    def margin(self, risk: float) -> float:
        return float(stats.t.isf(risk / 2, self.df) * self.size)


def _on_these_problems(gains: pd.Series) -> _Error | None:
    """Of the mean over problems of paired gains, with Satterthwaite's degrees of freedom."""
    groups = gains.groupby("problem")
    if groups.size().min() < 2:
        return None
    parts = groups.var() / groups.size() / groups.ngroups**2
    df = parts.sum() ** 2 / (parts**2 / (groups.size() - 1)).sum() if parts.sum() > 0 else 1
    return _Error(np.sqrt(parts.sum()), df)


def gain_figures(gains: pd.Series, scope: str, candidates: int) -> dict[str, Any]:
    """Intervals hold for all candidates at once (Bonferroni).

    A holdout stands for other problems, so there the gain must also stand out from how it varies
    between problems. With one seed for each problem, that is the only measure of noise.
    """
    risk, by_problem = ALPHA / candidates, gains.groupby("problem").mean()
    gain, between = by_problem.mean(), _Error(by_problem.sem(), len(by_problem) - 1)
    error = _on_these_problems(gains) or between
    margin = error.margin(risk)
    across = np.maximum(between.margin(risk), margin)  # other problems are no better known
    needed = np.fmax(margin, across) if scope == HOLDOUT else margin
    with np.errstate(divide="ignore", invalid="ignore"):
        p = 2 * candidates * stats.t.sf(np.abs(gain) / np.float64(error.size), error.df)
    return {
        "gain": gain,
        "low": gain - margin,
        "high": gain + margin,
        "confirmed": bool(gain > needed),
        "p": np.fmin(p, 1),
        "wins": int((by_problem > 0).sum()),
        "losses": int((by_problem < 0).sum()),
        "low_across_problems": gain - across,
        "high_across_problems": gain + across,
    }


def costs_by_role(runs: Runs) -> pd.DataFrame:
    """A row for each problem and seed, and a column for each role."""
    seed, role = runs.table["seed"].to_numpy(), runs.table[ROLE].to_numpy()
    frame = pd.DataFrame({"problem": runs.problem, "seed": seed, "role": role, "cost": runs.cost})
    return frame.pivot_table(index=["problem", "seed"], columns="role", values="cost")


def paired_gains(runs: Runs, costs: pd.DataFrame, before: str, after: str) -> pd.Series:
    saved = runs.sign * (costs[before] - costs[after])
    return saved.mask(ties(costs[before].to_numpy(), costs[after].to_numpy()), 0.0).dropna()


def _rows(
    runs: Runs, scope: str, reference: str, candidates: int
) -> Iterator[tuple[dict[str, Any], int]]:
    """Each candidate's figures, and its place among the settings."""
    costs, role = costs_by_role(runs), runs.table[ROLE].to_numpy()
    if reference not in costs:
        return
    divisor, unit = units(runs, costs, reference)
    for name in costs.columns.drop(reference):
        saved = paired_gains(runs, costs, reference, name)
        if len(saved):
            figures = gain_figures(saved.div(divisor, level="problem"), scope, candidates)
            labels = {
                "problems": scope,
                "candidate": name,
                "unit": unit,
                "failed": runs.failed[role == name].sum(),
            }
            yield labels | figures, runs.setting[role == name][0]


def gains(
    table: pd.DataFrame, factors: Sequence[str], response: str, **options: Any
) -> Gains | None:
    """Each candidate against the baseline, or without one against the first leader.

    Positive is better.
    """
    table = table[table[SCOPE] != ABLATION]
    roles = list(dict.fromkeys(table[ROLE]))
    if len(roles) < 2 or not table["status"].eq("ok").any():
        return None
    reference = BASELINE if BASELINE in roles else min(roles)
    everything, rows, settings = checked(table, factors, response, **options), [], []
    for scope in (STUDY, HOLDOUT):
        if (in_scope := everything.table[SCOPE].to_numpy() == scope).any():
            runs = everything.only(in_scope)
            for row, setting in _rows(runs, scope, reference, len(roles) - 1):
                rows.append(row)
                settings.append(runs.settings.iloc[[setting]])
    if not rows:
        return None
    own = setting_at(
        everything.settings, everything.setting[everything.table[ROLE].to_numpy() == reference][0]
    )
    return Gains(
        pd.DataFrame(rows)[COLUMNS], pd.concat(settings, ignore_index=True), reference, own
    )
