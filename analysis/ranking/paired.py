"""One setting against another on the same blocks: the gain, its ratio, and their intervals."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.columns import HOLDOUT
from analysis.data.objective import Objective, group_means, usual_size
from analysis.data.risk import ALPHA
from analysis.data.scoring import Timeout, ties
from analysis.ranking.unmet_timeouts import unmet_cost

Figures = dict[str, Any]

WINDFALL = 3  # times the spread of the middle three fifths of the gains, beyond those


class _Error(NamedTuple):
    size: float  # the standard error
    df: float

    def margin(self, risk: float) -> float:
        return float(stats.t.isf(risk / 2, self.df) * self.size)


def _between_problems(values: pd.Series) -> _Error:
    means = values.groupby("problem").mean()
    return _Error(means.sem(), len(means) - 1)


def _error(values: pd.Series) -> _Error:
    """The error of a mean over these problems, with Satterthwaite's degrees of freedom.

    With one seed for a problem, how the problems differ is the only measure of noise.
    """
    groups = values.groupby("problem")
    if groups.size().min() < 2:
        return _between_problems(values)
    parts = groups.var() / groups.size() / groups.ngroups**2
    if not parts.sum() > 0:
        return _Error(0.0, 1)
    shares = parts / parts.sum()
    return _Error(math.sqrt(parts.sum()), 1 / (shares**2 / (groups.size() - 1)).sum())


def anac_units(costs: pd.DataFrame, reference: str, response: str) -> tuple[pd.Series, str]:
    """What each problem's differences are divided by under anac, and the name of that unit.

    Percentages mislead when costs are near zero or far apart.
    """
    means = costs.groupby("problem").mean()
    if len(means) == 1:
        return pd.Series(1.0, means.index), response
    if (costs.min() > 0).all() and (means.max(axis=1) < 2 * means.min(axis=1)).all():
        return means[reference] / 100, "%"
    spread = costs.stack().groupby("problem").std()
    return spread.where(spread > 0, np.inf), "SD"


class Pairs:
    """Compares the columns of ``costs``, which has a row for each problem and seed.

    Gains are in the response's unit under mean, and in per cent of the ``reference`` under
    relative. The intervals hold for so many ``comparisons`` at once (Bonferroni).
    """

    def __init__(
        self,
        costs: pd.DataFrame,
        reference: str,
        objective: Objective,
        response: str,
        comparisons: int,
        is_noiseless: bool = False,
        timeout: Timeout | None = None,
    ) -> None:
        self.costs = costs
        self.reference = reference
        self.objective = objective
        self.comparisons = comparisons
        self.is_noiseless = is_noiseless
        self.timeout = timeout
        self.unit = {"relative": "%", "rank": "rank"}.get(objective.kind, response)
        if objective.kind == "anac":
            self._divisor, self.unit = anac_units(costs, reference, response)

    def means(self, costs: pd.Series) -> pd.Series:
        """The mean cost on each problem."""
        problem = costs.index.get_level_values("problem")
        means = group_means(costs.to_numpy(), pd.factorize(problem)[0])
        return pd.Series(means, problem).groupby("problem").first()

    def _value(self, costs: pd.Series) -> float:
        return float(self.objective.value(self.means(costs).to_numpy()))

    def _saved(self, pair: pd.DataFrame, objective: Objective) -> tuple[pd.Series, float]:
        """By how much the second column's loss is lower in each block, and the size of a unit."""
        old, new = pair.to_numpy().T
        size = 1.0
        if objective.kind == "anac":
            saved = pd.Series(objective.sign * (old - new), pair.index)
            saved = saved.div(self._divisor, level="problem")
        else:
            both, problem = np.concatenate([old, new]), pair.index.get_level_values("problem")
            setting = np.repeat([0, 1], len(pair))
            losses = objective.losses(both, setting, np.tile(pd.factorize(problem)[0], 2))
            saved = pd.Series(losses[: len(pair)] - losses[len(pair) :], pair.index)
            size = usual_size(both) if objective.kind == "mean" else 1.0
        is_tied = pd.Series(ties(old, new), pair.index).groupby("problem").transform("all")
        return saved.mask(is_tied, 0.0), size

    def _ratio_interval(self, pair: pd.DataFrame, values: list[float]) -> tuple[float, float]:
        """Under mean it is Fieller's, which leaves out 1 just when the paired t test does."""
        objective, risk = self.objective.in_units, ALPHA / self.comparisons
        ratio = values[1] / values[0]
        if objective.kind == "relative":
            factor = np.exp(_error(self._saved(pair, objective)[0]).margin(risk))
            return ratio / factor, ratio * factor
        old, new = pair.iloc[:, 0] / values[0], pair.iloc[:, 1] / values[1]
        critical = stats.t.isf(risk / 2, _error(self._saved(pair, objective)[0]).df)
        of_old, of_new, apart = (
            (critical * _error(own).size) ** 2 for own in (old, new, old - new)
        )
        if of_old >= 1:  # the reference may be 0, and then the interval has no end
            margin = critical * _error(old - ratio * new).size
            return max(ratio - margin, 0.0), ratio + margin
        middle = 1 - (of_old + of_new - apart) / 2
        reach = math.sqrt(max(middle**2 - (1 - of_old) * (1 - of_new), 0))
        return max(ratio * (middle - reach) / (1 - of_old), 0), ratio * (middle + reach) / (
            1 - of_old
        )

    def _stated(self, pair: pd.DataFrame) -> Figures:
        """The two values in the response's unit, and their ratio unless results cross 0."""
        values = [self._value(pair[name]) for name in pair]
        results = pair.to_numpy()
        is_one_sided = self.objective.side or (results >= 0).all() or (results <= 0).all()
        ratio = low = high = math.nan
        if is_one_sided and values[0] and values[1] / values[0] >= 0:
            ratio = values[1] / values[0]
            if ratio and not self.is_noiseless:
                with np.errstate(over="ignore"):
                    low, high = self._ratio_interval(pair, values)
        stated = {"value": values[1], "baseline_value": values[0], "ratio": ratio}
        means = {
            "means": self.means(pair.iloc[:, 1]),
            "baseline_means": self.means(pair.iloc[:, 0]),
        }
        return stated | {"ratio_low": low, "ratio_high": high} | means

    def _in_unit(self, gain: float, before: float) -> float:
        """A gain in loss as users read it. ``before`` is the value from which it was made."""
        if self.objective.kind != "relative":
            return gain
        direction = self.objective.sign * self.objective.side
        share = before / self._value(self.costs[self.reference].dropna())
        with np.errstate(over="ignore"):
            return float(-100 * direction * share * np.expm1(-direction * gain))

    def _without_windfalls(self, pair: pd.DataFrame) -> pd.DataFrame | None:
        """The pair with its outlying gains cut down and all losses left; None if it has none."""
        if self.objective.kind != "mean" or not (pair > 0).all(axis=None):
            return None
        old, new = pair.iloc[:, 0], pair.iloc[:, 1]
        gains = self.objective.sign * (old - new)
        low, high = gains.quantile([0.2, 0.8])
        most = high + WINDFALL * (high - low)
        if not 0 < most < gains.max():
            return None
        modest = new + self.objective.sign * gains.clip(upper=most)
        return pd.concat([modest, new], axis=1, keys=pair.columns)

    def _with_unmet_timeouts(self, pair: pd.DataFrame) -> pd.DataFrame | None:
        """The pair with the first column charged for timeouts that it may have been spared."""
        if self.objective.kind != "mean" or self.timeout is None or self.is_noiseless:
            return None
        unmet = unmet_cost(pair.iloc[:, 0].to_numpy(), self.timeout)
        return pair.add([unmet, 0.0]) if unmet else None

    def figures(self, before: str, after: str, scope: str) -> Figures | None:
        """The gain of one column over another; None if they share no block. Positive is better.

        A holdout stands for other problems, so there the gain must also stand out from how it
        varies between problems. ``estimate`` and ``error`` are in the objective's additive unit.

        One timeout of the reference widens a t interval until it hides any gain. But the gain is at
        least what is left of it without such windfalls, so that lower end holds too. And where the
        reference came near the cutoff without a timeout, the upper end allows for those it missed.
        """
        pair = self.costs[[before, after]].dropna()
        if pair.empty:
            return None
        found, modest = self._figures(pair, scope), self._without_windfalls(pair)
        if modest is not None and (safe := self._figures(modest, scope))["low"] > found["low"]:
            ratio_end = "ratio_high" if self.objective.sign > 0 else "ratio_low"
            found |= {name: safe[name] for name in ("low", "p", ratio_end)}
            found["confirmed"] |= safe["confirmed"]
            across = "low_across_problems"
            found[across] = np.maximum(found[across], safe[across])
        if (charged := self._with_unmet_timeouts(pair)) is not None:
            hopeful = self._figures(charged, scope)
            found["ratio_low"] = np.minimum(found["ratio_low"], hopeful["ratio_low"])
            found |= {name: hopeful[name] for name in ("high", "high_across_problems")}
        return found

    def _figures(self, pair: pd.DataFrame, scope: str) -> Figures:
        saved, size = self._saved(pair, self.objective)
        risk, by_problem = ALPHA / self.comparisons, saved.groupby("problem").mean()
        gain, between = by_problem.mean(), _between_problems(saved)
        error = _Error(0.0, 1) if self.is_noiseless else _error(saved)
        margin = error.margin(risk)
        across = np.maximum(between.margin(risk), margin)  # other problems are no better known
        needed = np.fmax(margin, across) if scope == HOLDOUT else margin
        with np.errstate(divide="ignore", invalid="ignore"):
            p = 2 * self.comparisons * stats.t.sf(np.abs(gain) / np.float64(error.size), error.df)
        stated = self._stated(pair)
        ends = {
            "gain": gain,
            "low": gain - margin,
            "high": gain + margin,
            "low_across_problems": gain - across,
            "high_across_problems": gain + across,
        }
        shown = {
            name: self._in_unit(float(end) * size, stated["baseline_value"])
            for name, end in ends.items()
        }
        return (
            stated
            | shown
            | {
                "unit": self.unit,
                "is_in_units": self.objective.kind == "mean",
                "confirmed": bool(gain > needed),
                "p": np.fmin(p, 1),
                "wins": int((by_problem > 0).sum()),
                "losses": int((by_problem < 0).sum()),
                "estimate": float(gain) * size,
                "error": float(error.size) * size,
                "error_across": float(np.maximum(between.size, error.size)) * size,
                "df": error.df,
                "blocks": len(pair),
            }
        )
