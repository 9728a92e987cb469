"""The settings in the order of the objective, and how sure that order is."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.data.objective import Objective, usual_size
from analysis.data.runs import Runs
from analysis.data.scales import rescaled
from analysis.ranking import nac, uncertainty
from analysis.ranking.cells import expected_means, objective_cells


class Standings:
    """``runs`` and ``cells`` hold the objective's losses, and ``nac`` the paper's measure.

    A race or a search names its own ``winner``. In a search, the finalists come next, and then the
    others by what its model has ``expected`` of them. Settings that are not ``allowed`` by the
    limits come last, and cannot be the best.
    """

    def __init__(
        self,
        runs: Runs,
        objective: Objective,
        scale: str = "auto",
        is_noiseless: bool = False,
        winner: int | None = None,
        expected: Callable[[], np.ndarray] | None = None,
        allowed: np.ndarray | None = None,
    ) -> None:
        self.objective = objective
        self._costs = runs
        self._nac_runs = rescaled(runs, scale)
        self.nac = nac.cells_of(self._nac_runs)
        self.runs, self.cells = self._nac_runs, self.nac
        if objective.kind != "anac":
            losses = objective.losses(runs.cost, runs.setting, runs.problem)
            self.runs = replace(runs, cost=losses, sign=1)
            self.cells = objective_cells(self.runs, runs, objective)
        self.is_exact = is_noiseless and bool(self.cells.count.all())
        self.allowed = np.ones(len(runs.settings), bool) if allowed is None else allowed
        self._winner = winner if winner is not None and self.allowed[winner] else None
        self._expected = expected

    @cached_property
    def order(self) -> np.ndarray:
        order = nac.best_first(self.runs, self.cells)
        if self.is_exact:
            order = order[np.argsort(self.cells.gaps_to(order[0])[order], kind="stable")]
        elif self._expected:
            rounds, counts = nac.last_rounds(self.runs), self.cells.count.sum(axis=1)
            is_finalist = (rounds == rounds.max()) & (counts > np.median(counts))
            expected = np.where(is_finalist, 0, self._expected())
            order = np.lexsort((np.argsort(order), expected, ~is_finalist))
        order = order[np.argsort(~self.allowed[order], kind="stable")]
        if self._winner is None:
            return order
        return np.append(self._winner, order[order != self._winner])

    @property
    def first(self) -> int:
        return int(self.order[0]) if self._winner is None else self._winner

    @cached_property
    def order_by_anac(self) -> np.ndarray:
        return nac.best_first(self._nac_runs, self.nac)

    @property
    def differ(self) -> bool:
        """Whether any setting is ahead of another."""
        return bool(self.cells.gaps_to(0).any())

    @cached_property
    def means(self) -> np.ndarray:
        """The mean cost of each setting on each problem, estimated where it did not run."""
        return expected_means(self._costs, self.objective)

    @cached_property
    def stated_values(self) -> np.ndarray:
        """Each setting's value in the response's unit."""
        return self.objective.value(self.means)

    @cached_property
    def contenders(self) -> np.ndarray:
        """For each setting, whether it could be the best."""
        if self.is_exact:
            return self.allowed & (self.cells.gaps_to(self.first) <= 0)
        if self.runs.race_round is not None and self.chances:
            return self.chances["could_be_best"]
        return self.allowed & uncertainty.could_be_best(self.runs, self.cells, self.first)

    def is_beaten(self, setting: int) -> bool:
        """Whether the runs show that it is not the best."""
        return setting != self.first and not self.contenders[setting]

    @cached_property
    def chances(self) -> dict[str, np.ndarray]:
        found = uncertainty.chances(self.runs, self.cells, self.first)
        if found and not self.allowed.all():
            found = {"could_be_best": self.allowed & found["could_be_best"]}
        return found | {"could_be_best": self.contenders} if self.is_exact else found

    @cached_property
    def values(self) -> dict[str, np.ndarray]:
        """Each setting's value under the objective, and its 95% interval where there is noise."""
        kind = self.objective.kind
        value = self.stated_values if kind in ("mean", "relative") else self.cells.overall
        margin = None if self.is_exact else uncertainty.margins(self.runs, self.cells)
        margin = np.full(len(value), np.nan) if margin is None else margin
        with np.errstate(over="ignore", invalid="ignore"):
            if kind == "mean":
                margin = margin * usual_size(self._costs.cost)
            ends = value - margin, value + margin
            if kind == "relative" or (kind == "mean" and (value > 0).all() and self.objective.side):
                factor = np.exp(margin if kind == "relative" else margin / value)
                ends = value / factor, value * factor  # which never cross 0
        return {"value": value, "value_low": np.minimum(*ends), "value_high": np.maximum(*ends)}

    @cached_property
    def table(self) -> pd.DataFrame:
        columns = self.values | nac.anac_columns(self.runs, self.nac)
        if (margin := uncertainty.margins(self._nac_runs, self.nac)) is not None:
            columns |= {
                "anac_low": self.nac.overall - margin,
                "anac_high": self.nac.overall + margin,
            }
        counts = {
            "problems": (self.cells.count > 0).sum(axis=1),
            "runs": self.cells.count.sum(axis=1).astype(int),
            "failed": nac.failures_by_setting(self.runs),
        }
        return nac.ranking_table(self.runs, self.order, columns | self.chances | counts)
