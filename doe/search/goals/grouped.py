"""The search under ``groups``: the rounds take turns, and one surrogate learns from them all.

A round is for one group and runs on its problems, or is for the best single setting.
"""

from collections import Counter
from copy import copy
from itertools import count as counting
from itertools import islice

import numpy as np

from agavrp.space.factors import Setting
from analysis.for_studies import Results, Within, fit_by_group, grouped
from doe.search import acquisition
from doe.search.constants import CONSTANTS
from doe.search.goals.compromise import Compromise
from doe.search.goals.responses import steps_from, warm_start_in
from doe.search.guided import Rng, Search
from doe.search.history import History
from doe.search.model import Posterior
from doe.search.proposals import Proposal, Stage

MEMORY = "groups"  # the key of the surrogate's warm start in a proposal's memory


class GroupedSearch(Search):
    focus: int | None  # the group that the round is for, or None for all
    single: Setting  # the incumbent for all problems together

    def __init__(self, history: History) -> None:
        super().__init__(history)
        names = [problem.name for problem in history.problems]
        held_out = [problem.name for problem in self.study.holdout]
        self.group = grouped(self.study.goals.groups, names, held_out).group[: len(names)]
        self.groups = list(range(self.group.max() + 1))

    def _blocks(self, count: int) -> list[int]:
        """New blocks of the focus, or at the limit those that the fewest settings have run."""
        history = self.history
        used = Counter(block for _, block in history.keys)

        def is_own(block: int) -> bool:
            return self.focus in (None, self.group[block % len(self.group)])

        first = max(filter(is_own, used), default=-1) + 1
        blocks = list(islice(filter(is_own, counting(first)), count))
        if not blocks or blocks[-1] < history.most_blocks:
            return blocks
        return sorted(
            sorted(filter(is_own, range(history.most_blocks)), key=used.__getitem__)[:count]
        )

    def _moved(self, proposal: Proposal) -> Proposal:
        """The round on the blocks of its focus."""
        if self.focus is None:
            return proposal
        count = max((len(blocks) for _, blocks in proposal.entries), default=0)
        settings = [setting for setting, _ in proposal.entries]
        entries = self.history.missing(settings, self._blocks(count))
        is_affordable = sum(len(blocks) for _, blocks in entries) <= max(
            proposal.runs, self.schedule.runs // 2
        )
        return proposal._replace(entries=entries) if entries and is_affordable else proposal

    def _posterior(self, done: list[Proposal]) -> Posterior:
        results, start = self.history.results(), warm_start_in(done, MEMORY)
        steps = steps_from(start, len(results.cost))
        fit = fit_by_group(
            self.encoding.layout, self.model.rows, results, self.group, start.get("sizes"), steps
        )
        if steps and fit.process:
            start = {"runs": len(results.cost), "sizes": fit.process.logs.tolist()}
        self.fit, self.memory = fit, {MEMORY: start}
        objective = self.history.objective(results)
        self.compromise = Compromise(objective, results, fit.expected, self.group)
        self.single = self.history.settings[self._view(None, results).ranked[0]]
        turns = [*self.groups * CONSTANTS.group_turns, None]
        self.focus = turns[len(done) % len(turns)]
        return self._view(self.focus, results)

    def _view(self, focus: int | None, results: Results) -> Posterior:
        """The posterior for one group, or for all, with each problem counting equally."""
        fit = self.fit
        weights = np.bincount(self.group) if focus is None else np.equal(self.groups, focus)
        weights = weights / weights.sum()
        failures = fit.failures / np.maximum(fit.runs, 1)
        scores = self.compromise(fit.expected) if focus is None else fit.expected[:, focus]
        expected = scores + failures @ weights
        expected += acquisition.edge_penalty(self.encoding, self.model.rows)
        always_fails = (failures[:, weights > 0] == 1).any(axis=1)
        residual = np.zeros(len(expected))  # a setting's few runs in a group are mostly luck
        return Posterior(results, fit.process, self.memory, expected, residual, always_fails)

    def _challengers(
        self, posterior: Posterior, count: int, kappa: float, rng: Rng
    ) -> list[Setting]:
        if not (surrogate := posterior.surrogate) or count < 1:
            return []

        def mean(rows: np.ndarray, group: int | None) -> np.ndarray:
            return surrogate.mean(Within(surrogate.layout, group).points(rows))

        def to_compromise(rows: np.ndarray) -> np.ndarray:
            by_group = np.column_stack([mean(rows, group) for group in self.groups])
            return self.compromise(by_group) - mean(rows, None)

        encoding, ranked = copy(self.encoding), self.model.rows[posterior.ranked]
        encoding.layout = Within(surrogate.layout, self.focus)
        penalty = to_compromise if self.focus is None else None
        return acquisition.select_batch(
            encoding, surrogate, ranked, count, kappa, self.history.knows, rng, penalty
        )

    def _initial_design(self, given: list[Setting], left: int, rng: Rng) -> Proposal | None:
        """Each round is on the group that has had the fewest runs."""
        problems = np.array([block for _, block in self.history.keys], int) % len(self.group)
        self.focus = int(np.argmin(np.bincount(self.group[problems], minlength=len(self.groups))))
        proposal = super()._initial_design(given, left, rng)
        return proposal and self._moved(proposal)

    def _guided(
        self, posterior: Posterior, runs: int, progress: float, given: list[Setting], rng: Rng
    ) -> Proposal:
        proposal = super()._guided(posterior, runs, progress, given, rng)
        if not self._repeats_nothing(posterior):  # else each setting runs once on every problem
            proposal = self._moved(proposal)
        return proposal._replace(best=self.single)

    def _final(self, posterior: Posterior, raced: list[Proposal], left: int, rng: Rng) -> Proposal:
        """A round of finalists for each group, and then one for the single setting."""
        history, turns = self.history, [*self.groups, None]
        for turn in range(len(raced), len(turns)):
            self.focus, runs = turns[turn], left // (len(turns) - turn)
            own = self._view(self.focus, posterior.results)
            new = self._challengers(own, 1, CONSTANTS.finalist_kappa, rng)
            size = min(CONSTANTS.last_field, runs)
            field = [history.settings[place] for place in own.ranked[: max(size - len(new), 0)]]
            field += new
            if size > 1 and (entries := history.missing(field, self._blocks(runs // size))):
                return Proposal(Stage.RACE, entries, self.budget, self.single, self.memory, field)
        own = self._view(None, posterior.results)
        has_run_all = self.fit.runs.min(axis=1) > 0
        leaders = own.ranked[: CONSTANTS.search_finalists]
        best = next((place for place in leaders if has_run_all[place]), leaders[0])
        return Proposal(Stage.END, [], self.budget, history.settings[best], self.memory)
