"""The settings in order, on one scale, and how sure that order is."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.risk import ALPHA
from analysis.data.runs import Runs
from analysis.ranking import nac
from analysis.ranking.uncertainty import could_be_best, ranking_uncertainty


class Standings:
    def __init__(
        self,
        runs: Runs,
        winner: int | None = None,
        expected: Callable[[], np.ndarray] | None = None,
    ) -> None:
        """A race or a search names its own ``winner``. In a search, the finalists come next, and
        then the others by what its model has ``expected`` of them."""
        self.runs, self.cells = runs, nac.cells_of(runs)
        self._winner, self._expected = winner, expected

    @cached_property
    def order(self) -> np.ndarray:
        order = nac.best_first(self.runs, self.cells)
        if self._expected:
            rounds, counts = nac.last_rounds(self.runs), self.cells.count.sum(axis=1)
            is_finalist = (rounds == rounds.max()) & (counts > np.median(counts))
            order = np.lexsort((np.argsort(order), self._expected(), ~is_finalist))
        return (
            order if self._winner is None else np.append(self._winner, order[order != self._winner])
        )

    @property
    def first(self) -> int:
        return int(self.order[0]) if self._winner is None else self._winner

    @cached_property
    def uncertainty(self) -> dict[str, np.ndarray]:
        return ranking_uncertainty(self.runs, self.cells, self.first)

    @cached_property
    def _contenders(self) -> np.ndarray:
        runs = self.runs
        if runs.race_round is not None and self.uncertainty:
            return self.uncertainty["could_be_best"]
        return could_be_best(runs, self.cells, self.first)

    def is_beaten(self, setting: int) -> bool:
        """Whether the runs show that it is not the best."""
        return setting != self.first and not self._contenders[setting]

    @cached_property
    def failure_rates(self) -> np.ndarray:
        return nac.failures_by_setting(self.runs) / np.bincount(self.runs.setting)

    def safer_than(self, setting: int) -> int | None:
        """The best by plain mean result, failures at their cost, if it clearly fails less often.

        ANAC gives each problem one vote, so a setting that wins the easy problems can rank first
        although it cannot solve the hard ones. The test is Fisher's exact one.
        """
        means = np.nan_to_num(self.runs.sign * self.cells.mean.mean(axis=1), nan=np.inf)
        rival, failed = int(np.argmin(means)), nac.failures_by_setting(self.runs)
        if not means[rival] < means[setting] < np.inf or not failed[setting]:
            return None
        counts = np.column_stack([failed, np.bincount(self.runs.setting) - failed])
        test = stats.fisher_exact(counts[[setting, rival]].astype(int), alternative="greater")
        return rival if test.pvalue < ALPHA else None

    @cached_property
    def table(self) -> pd.DataFrame:
        counts = {
            "problems": (self.cells.count > 0).sum(axis=1),
            "runs": self.cells.count.sum(axis=1).astype(int),
            "failed": nac.failures_by_setting(self.runs),
        }
        return nac.ranking_table(self.runs, self.cells, self.order, self.uncertainty | counts)
