"""A search guided by a model: spread settings over the space, follow the model, and race the
finalists.

Each round runs some settings on the same new blocks. The leaders run again in every round, which
ties the rounds together and tests them further.
"""

from typing import NamedTuple

import numpy as np

from agavrp.space.factors import Setting
from analysis.for_studies import Process, Results
from doe.search import choosing, finals, modelling
from doe.search.candidates import spread_out
from doe.search.encoding import Encoding
from doe.search.history import History, is_deterministic
from doe.search.pacing import FINALISTS, pace_of
from doe.store.proposals import Proposal, Stage

BOLDEST, MEEKEST = 2.5, 1.2  # at the start of the model's rounds, and at their end
CAUTIOUS = -0.5  # for finalists that the model suggests
RETURNING = 2  # leaders in each round
FINAL_ROUNDS = 2


class View(NamedTuple):
    """What is known before a round."""

    results: Results
    model: Process | None
    memory: modelling.Memory
    expected: np.ndarray  # of each setting that was run
    ranked: list[int]
    rng: np.random.Generator


class Search:
    """``propose`` depends only on the rounds before and their outcomes, so a search can go on from
    any round.
    """

    def __init__(self, history: History) -> None:
        self.history, self.study = history, history.study
        self.pace, self.budget = pace_of(self.study), self.study.most_runs
        self.encoding = Encoding(self.study.space)
        self._rows = np.zeros((0, len(self.encoding.factors)))

    @property
    def rows(self) -> np.ndarray:
        """Of the history's settings."""
        self._rows = np.vstack(
            [self._rows, self.encoding.rows(self.history.settings[len(self._rows) :])]
        )
        return self._rows

    def _view(self, done: list[Proposal], rng: np.random.Generator) -> View:
        results = self.history.results()
        memory: modelling.Memory = next((each.memory for each in reversed(done) if each.memory), {})
        model, memory = modelling.model_of(self.encoding, self.rows, results, memory)
        failures = np.bincount(results.setting, results.failed) / np.bincount(results.setting)
        expected = failures
        if model:
            expected = model.mean(self.encoding.layout.points(self.rows))
            expected += choosing.edge_penalty(self.encoding, self.rows)
        ranked = np.lexsort((expected, failures == 1)).tolist()
        return View(results, model, memory, expected, ranked, rng)

    def _suggested(self, view: View, count: int, boldness: float) -> list[Setting]:
        if not view.model or count < 1:
            return []
        ranked = self.rows[view.ranked]
        return choosing.chosen(
            self.encoding, view.model, ranked, count, boldness, self.history.knows, view.rng
        )

    def _lacking(self) -> int:
        """Runs of the start. Earlier runs count toward it, but not many of one setting."""
        history = self.history
        return self.pace.start - min(len(history.keys), len(history.settings) * self.pace.blocks)

    def _start(self, rng: np.random.Generator, given: list[Setting], left: int) -> Proposal | None:
        """Settings from all over the space, after those ``given``.

        None if the space has too few new ones.
        """
        history, pace = self.history, self.pace
        lacking = max(self._lacking(), 0)
        rounds = max(1, round(lacking / pace.runs))
        count = min(
            max(-(-lacking // rounds // pace.blocks), min(pace.settings, 4)), left // pace.blocks
        )
        settings = spread_out(
            self.encoding, count, given[: left // pace.blocks], history.knows, rng
        )
        if len(settings) < 2 and history.keys:
            return None
        return Proposal(
            Stage.START, history.missing(settings, history.next_blocks(pace.blocks)), self.budget
        )

    def _repeats_nothing(self, view: View) -> bool:
        """If another seed changes nothing and a round covers every problem, leaders need not run
        again.
        """
        history = self.history
        if len(history.problems) > self.pace.blocks:
            return False
        return history.most_blocks == len(history.problems) or is_deterministic(view.results)

    def _guided(self, view: View, runs: int, progress: float, given: list[Setting]) -> Proposal:
        history, blocks = self.history, self.history.next_blocks(self.pace.blocks)
        returning = RETURNING
        if self._repeats_nothing(view):
            blocks, returning = list(range(len(history.problems))), 0
        count = max(runs // len(blocks), 1)
        leaders = [history.settings[place] for place in view.ranked[: min(returning, count - 1)]]
        known = (leaders + given)[:count]
        new = self._suggested(view, count - len(known), BOLDEST + (MEEKEST - BOLDEST) * progress**2)
        settings = spread_out(self.encoding, count, known + new, history.knows, view.rng)
        if (
            len(settings) < count and returning
        ):  # every setting has been tried, so the better ones get more runs
            others = (
                history.settings[place]
                for place in view.ranked[: max(2, round(len(view.ranked) * (1 - progress)))]
            )
            settings += [setting for setting in others if setting not in settings][
                : count - len(settings)
            ]
        best = history.settings[view.ranked[0]]
        return Proposal(
            Stage.MODEL, history.missing(settings, blocks), self.budget, best, view.memory
        )

    def _final(self, view: View, raced: list[Proposal], left: int) -> Proposal:
        history = self.history
        if self._repeats_nothing(view):
            order = finals.in_order(
                view.results, history.that_ran(range(len(history.problems))), view.expected
            )
            return Proposal(Stage.END, [], self.budget, history.settings[order[0]], view.memory)
        if raced:
            since = min(min(blocks) for _, blocks in raced[0].entries)
            finalists = [history.place(setting) for setting in raced[-1].field or ()]
            order = finals.in_order(
                view.results.only(view.results.block >= since), finalists, view.expected
            )
            field = [history.settings[place] for place in order[: max(2, len(order) // 2)]]
        else:
            size = min(FINALISTS, max(2, left // 8))
            new = self._suggested(view, size // 3, CAUTIOUS)
            field = [history.settings[place] for place in view.ranked[: size - len(new)]] + new
        rounds = FINAL_ROUNDS - len(raced)
        blocks = max(left // rounds // len(field), min(left // len(field), 1)) if rounds else 0
        entries = history.missing(field, history.next_blocks(blocks))
        if not entries or len(field) < 2:
            return Proposal(Stage.END, [], self.budget, field[0], view.memory)
        return Proposal(Stage.RACE, entries, self.budget, field[0], view.memory, field)

    def propose(self, done: list[Proposal]) -> Proposal:
        history, pace = self.history, self.pace
        left = self.budget - sum(proposal.runs for proposal in done)
        rng = np.random.default_rng([abs(self.study.spec.seed), len(done)])
        given = [setting for setting in self.study.design.settings if not history.knows(setting)]
        is_first = all(each.stage == Stage.EARLIER for each in done)
        is_starting = is_first or (
            self._lacking() >= pace.blocks and all(each.memory is None for each in done)
        )
        if is_starting and (start := self._start(rng, given, left)):
            return start
        view = self._view(done, rng)
        raced = [each for each in done if each.stage == Stage.RACE and each.budget == self.budget]
        spare = left if self._repeats_nothing(view) else left - pace.final
        if not raced and spare >= max(pace.runs // 2, 2 * pace.blocks):
            progress = 1 - spare / max(self.budget - pace.final - pace.start, spare)
            guided = self._guided(view, min(pace.runs, spare), progress, given)
            if guided.runs and len(history.settings) + len(guided.entries) > 2:
                return guided
        return self._final(view, raced, left)
