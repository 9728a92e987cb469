"""The search under ``subject_to``: settings that are expected to break a limit come last.

Results mostly improve toward a limit, so the runs gather along it.
"""

import numpy as np

from agavrp.space.factors import Setting
from doe.search import acquisition
from doe.search.constants import CONSTANTS
from doe.search.goals.responses import MEMORY, Responses, wall
from doe.search.guided import Rng, Search
from doe.search.model import Posterior
from doe.search.proposals import Proposal


class LimitedSearch(Search):
    responses: Responses  # of the round that is being proposed
    overrun: np.ndarray  # of each setting that has run

    def _posterior(self, done: list[Proposal]) -> Posterior:
        posterior = super()._posterior(done)
        self.responses = Responses(self.model, done, posterior.results)
        self.overrun = self.responses.overrun_of_settings()
        memory = posterior.warm_start and posterior.warm_start | {MEMORY: self.responses.warm_start}
        return posterior._replace(
            expected=posterior.expected + wall(self.overrun), warm_start=memory
        )

    def _challengers(
        self, posterior: Posterior, count: int, kappa: float, rng: Rng
    ) -> list[Setting]:
        if not posterior.surrogate or count < 1:
            return []
        ranked = posterior.ranked

        def penalty(rows: np.ndarray) -> np.ndarray:
            return wall(self.responses.overrun_at(rows, ranked[0], CONSTANTS.limit_hope * kappa))

        rows, knows = self.model.rows[ranked], self.history.knows
        return acquisition.select_batch(
            self.encoding, posterior.surrogate, rows, count, kappa, knows, rng, penalty
        )

    def _repeats_nothing(self, posterior: Posterior) -> bool:
        has_one_seed = self.history.most_blocks == len(self.history.problems)
        return super()._repeats_nothing(posterior) and (
            has_one_seed or self.responses.are_deterministic()
        )

    def _eligible(self, field: list[int]) -> list[int]:
        """Those of the field within the limits, or else the nearest."""
        within = [place for place in field if self.overrun[place] <= 0]
        return within or [min(field, key=self.overrun.__getitem__)]

    def _overrun_of(self, setting: Setting) -> float:
        history = self.history
        if history.knows(setting) and (place := history.place(setting)) < len(self.overrun):
            return self.overrun[place]
        return self.responses.overrun_at(self.encoding.rows([setting]), 0, 0)[0]

    def _may_replace(self, winner: Setting, simpler: Setting) -> bool:
        return self._overrun_of(simpler) <= max(self._overrun_of(winner), 0)

    def _final(self, posterior: Posterior, raced: list[Proposal], left: int, rng: Rng) -> Proposal:
        """Finalists that turn out to break a limit leave, or their costs would veto the others."""
        if raced:
            history = self.history
            field = self._eligible([history.place(setting) for setting in raced[-1].field or ()])
            last = raced[-1]._replace(field=[history.settings[place] for place in field])
            is_lost = self.overrun[field[0]] > max(self.overrun.min(), 0)
            raced = [] if is_lost else [*raced[:-1], last]
        return super()._final(posterior, raced, left, rng)
