"""Transfer learning: what a table of runs made elsewhere suggests trying.

The table may be from another version, machine or unit. So it has a surrogate of its own, which
only nominates settings. Which setting leads is decided by the search's own runs.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from analysis.for_studies import GaussianProcess, Results, fit_surrogate, group_means, warped
from doe.search import acquisition
from doe.search.constants import CONSTANTS
from doe.search.model import Model
from doe.study.earlier_table import EarlierTable


def _thinned(scores: pd.Series) -> pd.Index:
    """As many as the surrogate takes: half are the best, and half spread over the rest."""
    half = CONSTANTS.transfer_observations // 2
    order = scores.sort_values(kind="stable").index
    if len(order) <= 2 * half:
        return scores.index
    spread = np.linspace(half, len(order) - 1, half).astype(int)
    return order[[*range(half), *spread]].sort_values()


def _observations(results: Results) -> pd.DataFrame:
    """Scores in the results' own standard deviations, so that their unit plays no part."""
    scores = pd.Series(warped(results)).groupby(results.setting).mean()
    means = group_means(results.only(np.isin(results.setting, _thinned(scores))))
    return means.loc[_thinned(means["score"])]


class Transfer:
    """The surrogate of an earlier table together with a search's runs."""

    def __init__(self, table: EarlierTable, model: Model) -> None:
        self.table = table
        self.model = model
        self.layout = model.encoding.layout
        self.rows = model.encoding.rows(table.settings)
        self.observations = _observations(table.results)

    @cached_property
    def _alone(self) -> GaussianProcess | None:
        """The surrogate of the table by itself; none if its runs all tie."""
        if not self.observations["score"].std() > 0:
            return None
        steps = CONSTANTS.first_fit_steps
        return fit_surrogate(self.layout, self.rows, self.observations, steps=steps)

    @cached_property
    def leaders(self) -> list[Setting]:
        """The table's best setting as measured, and then its best by the surrogate."""
        if not self._alone:
            return self.table.settings[:1]
        measured = self.observations.groupby("setting")["score"].mean()
        expected = self._alone.mean(self.layout.points(self.rows[measured.index]))
        places = dict.fromkeys([measured.idxmin(), *measured.index[np.argsort(expected)]])
        return [self.table.settings[place] for place in places][: CONSTANTS.transfer_leaders]

    def _trust(self, own: pd.DataFrame) -> float:
        """The share of the variance within the search's own rounds that the table foretells."""
        assert self._alone
        foretold = pd.Series(
            self._alone.mean(self.layout.points(self.model.rows[own["setting"]])), own.index
        )
        foretold -= foretold.groupby(own["group"]).transform("mean")
        if not (foretold.std() > 0 and own["score"].std() > 0):
            return 1
        return max(foretold.corr(own["score"]), 0) ** 2

    def challengers(
        self, results: Results, most: float, kappa: float, rng: np.random.Generator
    ) -> list[Setting]:
        """New settings that are promising by the table and the search's ``results`` together.

        There are ``most`` of them if the two agree, and fewer the less they do.
        """
        own = _observations(results)
        if not self._alone or (count := round(most * self._trust(own))) < 1:
            return []
        own["setting"] += len(self.rows)
        own["group"] += self.observations["group"].max() + 1
        both = pd.concat([self.observations, own], ignore_index=True)
        rows = np.vstack([self.rows, self.model.rows])
        surrogate = fit_surrogate(self.layout, rows, both, self._alone.logs, CONSTANTS.refit_steps)
        seen = rows[both["setting"].unique()]
        ranked = seen[np.argsort(surrogate.mean(self.layout.points(seen)), kind="stable")]
        encoding, is_known = self.model.encoding, self.model.history.knows
        return acquisition.select_batch(encoding, surrogate, ranked, count, kappa, is_known, rng)
