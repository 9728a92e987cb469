"""Each setting's value of any response, with its doubt: from a study's runs, or from fresh ones."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from agavrp.base.errors import InputError
from analysis.data.columns import BASELINE, CAPPED, ROLE, SCOPE
from analysis.data.experiment import Experiment
from analysis.data.goals import column_for
from analysis.data.levels import combined, row_of
from analysis.data.objective import Objective, group_means, objective_of
from analysis.data.risk import ALPHA
from analysis.data.runs import Runs, checked, with_shared_seed
from analysis.ranking.cells import cell_means, cell_sums, expected_means, filled
from analysis.ranking.confirmation import costs_by_role, suited
from analysis.ranking.paired import Pairs
from analysis.surrogate.features import Layout
from analysis.surrogate.response import Response, Samples

PRIOR_DF = 8  # what the other settings' noise counts for, beside a setting's own
MODEL_DF = 30


class Estimate(NamedTuple):
    """Arrays by setting. The value is NaN without a run, and the others where noise is unknown."""

    value: np.ndarray
    error: np.ndarray  # the standard error
    df: np.ndarray
    deviation: np.ndarray  # of one run; with so many blocks, the error is this over their root

    def margin(self, risk: float = ALPHA / 2) -> np.ndarray:
        """How far the truth lies beyond the value, on one side, with this risk."""
        return stats.t.isf(risk, self.df) * self.error

    def interval(self, setting: int) -> tuple[float, float]:
        """Its 95% interval, which is NaN if there is no noise or it is not known."""
        margin = self.margin()[setting] or np.nan
        return float(self.value[setting] - margin), float(self.value[setting] + margin)


def _scatter(runs: Runs, means: np.ndarray, is_scaled: bool, is_paired: bool) -> pd.DataFrame:
    """Each setting's squares of noise, and their degrees of freedom.

    Without replications, all disagreement between problems is taken for noise.
    """
    count, size = cell_sums(runs, np.ones(len(runs.cost))), len(runs.settings)
    expected = means[runs.setting, runs.problem]
    df = np.maximum(count - 1, 0).sum(axis=1)
    apart = runs.cost / expected - 1 if is_scaled else runs.cost - expected
    if not df.any():
        own = np.log(np.abs(runs.cost)) if is_scaled else runs.cost
        table = filled(cell_means(runs, own))
        table = table - table.mean(axis=0)
        apart = (table - table.mean(axis=1, keepdims=True))[runs.setting, runs.problem]
        df = ((count > 0).sum(axis=1) - 1) * (1 - 1 / size)
    elif is_paired and runs.seed_block is not None:
        apart, df = apart - group_means(apart, runs.seed_block), df * (1 - 1 / size)
    return pd.DataFrame({"squares": np.bincount(runs.setting, apart**2, size), "df": df})


def own_estimate(runs: Runs, objective: Objective, is_paired: bool = False) -> Estimate:
    """By each setting's own runs. Results that never reach 0 have noise in proportion to them.

    With ``is_paired``, the luck that a seed brings to all settings is no noise.
    """
    means, is_scaled = expected_means(runs, objective), bool((objective.side * runs.cost > 0).all())
    value, scatter = objective.value(means), _scatter(runs, means, is_scaled, is_paired)
    squares, df = scatter["squares"].to_numpy(), scatter["df"].to_numpy()
    if not df.any():
        return Estimate(value, *np.full((3, len(value)), np.nan))
    lent = np.minimum(PRIOR_DF, df.sum() - df)
    is_steady = (squares < 1e-24 * df * (1 if is_scaled else value**2 + 1e-200)) & (df >= PRIOR_DF)
    variance = np.where(is_steady, 0, (squares + lent * squares.sum() / df.sum()) / (df + lent))
    sizes = means if is_scaled else np.ones(means.shape)
    if is_scaled and objective.stated_as == "relative":
        sizes = np.broadcast_to(value[:, None], means.shape)
    count = np.maximum(cell_sums(runs, np.ones(len(runs.cost))), 1)
    error = np.sqrt(variance * (sizes**2 / count).mean(axis=1) / means.shape[1])
    error[error < 1e-12 * np.abs(value)] = 0
    return Estimate(value, error, df + lent, np.sqrt(variance * (sizes**2).mean(axis=1)))


def _plain_mean(runs: Runs) -> Objective:
    return objective_of("mean", runs.cost, runs.sign, adds_up=True)


class Measures:
    """The estimates from some runs. A search's draw on a surrogate, of these encoded settings."""

    def __init__(
        self, runs: Runs, objective: Objective, encoded: tuple[Layout, np.ndarray] | None = None
    ) -> None:
        self.runs = runs
        self.objective = objective.in_units
        self._encoded = encoded
        self._known: dict[tuple[str, int], Estimate] = {}

    def _values(self, response: str, sign: int) -> np.ndarray:
        """Each run's. One that ran out of time has spent it, and one that crashed tells nothing."""
        table = self.runs.table
        column = column_for(response, table.columns, self.runs.settings.columns)
        if pd.api.types.is_timedelta64_dtype(table[column]):
            values = table[column].dt.total_seconds().to_numpy(float)
        else:
            try:
                values = table[column].to_numpy(float, na_value=np.nan)
            except (TypeError, ValueError):
                raise InputError(f"column {column!r} must hold numbers") from None
        status = table["status"].astype(str).str.lower() if "status" in table else ""
        is_broken = (self.runs.failed & (status != "timeout")) | (status == CAPPED)
        values = np.where(is_broken, np.nan, values)
        if not (known := sign * values[np.isfinite(values)]).size:
            return np.full(len(values), np.nan)
        return np.where(np.isinf(values), sign * known.max(), values)

    def _modelled(self, runs: Runs, is_relative: bool) -> Estimate:
        assert self._encoded and runs.race_round is not None
        known = ~np.isnan(runs.cost)
        columns = runs.setting, runs.problem, runs.race_round, runs.sign * runs.cost, runs.failed
        samples = Samples(*(column[known] for column in columns))
        value, error, deviation = Response(*self._encoded, samples, is_relative).of_settings()
        value = np.where(np.isin(np.arange(len(value)), samples.setting), value, np.nan)
        return Estimate(runs.sign * value, error, np.full(len(value), MODEL_DF), deviation)

    def _as_runs(self, response: str, sign: int) -> Runs:
        values = self._values(response, sign)
        failed = np.zeros(len(values), bool)
        return replace(self.runs, response=response, sign=sign, cost=values, failed=failed)

    def _estimate(self, response: str, sign: int) -> Estimate:
        runs, found = self._as_runs(response, sign), np.full((4, len(self.runs.settings)), np.nan)
        known = ~np.isnan(runs.cost)
        if known.any() and self._encoded:
            return self._modelled(runs, is_relative=False)
        if known.any():
            own = runs.only(known)
            found[:, np.unique(runs.setting[known])] = own_estimate(own, _plain_mean(own))
        return Estimate(*found)

    def of(self, response: str, sign: int) -> Estimate:
        """Each setting's plain mean of another response, with all problems counting equally."""
        if (response, sign) not in self._known:
            self._known[response, sign] = self._estimate(response, sign)
        return self._known[response, sign]

    @cached_property
    def of_objective(self) -> Estimate:
        """The errors are those that count when two settings are compared."""
        if self._encoded:
            return self._modelled(self.runs, self.objective.kind == "relative")
        return own_estimate(self.runs, self.objective, is_paired=True)


class Fresh(Measures):
    """The estimates from a confirmation's runs on one set of problems, by candidate."""

    def __init__(self, runs: Runs, objective: Objective) -> None:
        role, roles = pd.factorize(runs.table[ROLE])
        settings = runs.settings.iloc[runs.setting[combined([role])[1]]].reset_index(drop=True)
        runs = with_shared_seed(replace(runs, setting=role, settings=settings))
        self.roles: list[str] = list(roles)
        self.judged_by = suited(objective, runs)
        super().__init__(runs, self.judged_by)

    def place_of(self, setting: Mapping[str, Any]) -> int | None:
        """The candidate with these levels. The baseline is it only if no other is."""
        order = np.argsort([role == BASELINE for role in self.roles], kind="stable")
        row = row_of(self.runs.settings.iloc[order], setting)
        return None if row is None else int(order[row])

    def pairs(self, reference: int, response: str | None = None, sign: int = 1) -> Pairs | None:
        """The candidates against one, on the objective or on another response."""
        runs, objective = self.runs, self.objective
        if response:
            runs = self._as_runs(response, sign)
            if np.isnan(runs.cost[runs.setting == reference]).all():
                return None
            runs = runs.only(~np.isnan(runs.cost))
            objective = _plain_mean(runs)
        return Pairs(costs_by_role(runs), self.roles[reference], objective, runs.response, 1)


def fresh_of(given: Experiment, objective: Objective, scope: str) -> Fresh | None:
    if given.confirmation is None or given.response not in given.confirmation:
        return None
    table = given.confirmation[given.confirmation[SCOPE] == scope]
    if not table["status"].eq("ok").any():
        return None
    runs = checked(table, given.factors, given.response, goal=given.goal, failures=given.failures)
    return Fresh(runs, objective)
