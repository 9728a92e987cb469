"""The model-based search: an initial design, rounds that the surrogate guides, and a race.

Each round runs some settings on the same new blocks. The incumbents run again in every round, which
ties the rounds together and tests them further.
"""

import math

import numpy as np

from agavrp.space.factors import Setting
from doe.search import acquisition, endings, racing
from doe.search.candidates import spread_out
from doe.search.constants import CONSTANTS
from doe.search.history import History, repeats_of
from doe.search.model import Model, Posterior
from doe.search.proposals import Ending, Proposal, Stage
from doe.search.schedule import Allowance, schedule_of
from doe.search.simplification import changes, simplifies, simplify
from doe.search.transfer import Transfer

Rng = np.random.Generator


class Search:
    """Proposes each round from the rounds before and their outcomes, so it can go on from any."""

    kappas = CONSTANTS.kappas

    def __init__(self, history: History) -> None:
        self.history = history
        self.study = history.study
        self.schedule = schedule_of(self.study)
        self.budget = self.study.most_runs
        self.model = Model(history)
        self.encoding = self.model.encoding
        self.stop: Ending | None = None  # set once it is to explore no further
        table = self.study.earlier_table
        self.transfer = Transfer(table, self.model) if table else None

    def _posterior(self, done: list[Proposal]) -> Posterior:
        posterior = self.model.posterior(done)
        if not posterior.surrogate:
            return posterior
        penalty = acquisition.edge_penalty(self.encoding, self.model.rows)
        return posterior._replace(expected=posterior.expected + penalty)

    def ranked(self, done: list[Proposal]) -> list[int]:
        """The history's settings, the incumbent first."""
        return self._posterior(done).ranked

    def _challengers(
        self, posterior: Posterior, count: int, kappa: float, rng: Rng
    ) -> list[Setting]:
        if not posterior.surrogate or count < 1:
            return []
        ranked = self.model.rows[posterior.ranked]
        out = self.model.rows[self.history.pending()]
        knows = self.history.knows
        return acquisition.select_batch(
            self.encoding, posterior.surrogate, ranked, count, kappa, knows, rng, pending=out
        )

    def _lacking(self) -> int:
        """The runs that the initial design still lacks.

        Earlier runs count, but few of one setting. An earlier table counts for up to half.
        """
        history, schedule = self.history, self.schedule
        elsewhere = len(self.transfer.rows) * schedule.blocks if self.transfer else 0
        start = schedule.start - min(elsewhere, schedule.start // 2)
        return start - min(len(history.keys), len(history.settings) * schedule.blocks)

    def _given(self) -> list[Setting]:
        """The study's starting settings and an earlier table's best, unless they have run."""
        settings = list(self.study.design.settings)
        if self.transfer:
            settings += [own for own in self.transfer.leaders if own not in settings]
        return [own for own in settings if not self.history.knows(own)]

    def _initial_design(self, given: list[Setting], left: int, rng: Rng) -> Proposal | None:
        """A round of those ``given`` and of settings from all over; None if too few are new."""
        history, schedule = self.history, self.schedule
        lacking = max(self._lacking(), 0)
        rounds = max(1, round(lacking / schedule.runs))
        affordable = left // schedule.blocks
        wanted = max(-(-lacking // rounds // schedule.blocks), min(schedule.settings, 4))
        settings = spread_out(
            self.encoding,
            min(wanted, affordable),
            given[:affordable],
            history.knows,
            rng,
            history.settings[::-1],
        )
        if len(settings) < 2 and history.keys:
            return None
        entries = history.missing(settings, history.next_blocks(schedule.blocks))
        return Proposal(Stage.START, entries, self.budget)

    def _repeats_nothing(self, posterior: Posterior) -> bool:
        """Whether another seed changes nothing and a round covers every problem."""
        history = self.history
        if len(history.problems) > self.schedule.blocks:
            return False
        if history.most_blocks == len(history.problems):
            return True
        # An evaluator compares the runs of a block, and may by now have removed an old one's files.
        return not self.study.target.evaluator and repeats_of(posterior.results).are_exact

    def _guided(
        self, posterior: Posterior, runs: int, progress: float, given: list[Setting], rng: Rng
    ) -> Proposal:
        history = self.history
        blocks, returning = history.next_blocks(self.schedule.blocks), CONSTANTS.incumbents
        if self._repeats_nothing(posterior):
            blocks, returning = list(range(len(history.problems))), 0
        count = max(runs // len(blocks), 1)
        ranked = [history.settings[place] for place in posterior.ranked]
        known = (ranked[: min(returning, count - 1)] + given)[:count]
        first, last = self.kappas
        kappa = first + (last - first) * progress**2
        if self.transfer:  # its share falls as the search's own runs take over
            most = (count - len(known)) * (1 - progress)
            hints = self.transfer.challengers(posterior.results, most, kappa, rng)
            known += [own for own in hints if own not in known]
        new = self._challengers(posterior, count - len(known), kappa, rng)
        new = [own for own in new if own not in known]
        settings = spread_out(self.encoding, count, known + new, history.knows, rng, ranked)
        if len(settings) < count and returning:  # all have been tried, so the better get more runs
            better = ranked[: max(2, round(len(ranked) * (1 - progress)))]
            settings += [own for own in better if own not in settings][: count - len(settings)]
        entries = history.missing(settings, blocks)
        return Proposal(Stage.MODEL, entries, self.budget, ranked[0], posterior.warm_start)

    def _eligible(self, field: list[int]) -> list[int]:
        """Those of the field that may win."""
        return field

    def _may_replace(self, winner: Setting, simpler: Setting) -> bool:
        """Whether nothing but its cost could speak against a simpler form of the winner."""
        return True

    def _best_run(self, posterior: Posterior) -> Setting:
        """The best of the settings that ran every problem. Of equals, it has the fewest changes."""
        history = self.history
        field = self._eligible(history.that_ran(range(len(history.problems))))
        costs = racing.common_costs(history, posterior.results, field).mean(axis=0)
        baseline = self.study.baseline if simplifies(self.study) else None
        changed = np.array([len(changes(history.settings[own], baseline or {})) for own in field])
        return history.settings[field[np.lexsort((posterior.expected[field], changed, costs))[0]]]

    def _runs_to_simplify(self, is_exact: bool) -> int:
        if not simplifies(self.study):
            return 0
        runs = int(CONSTANTS.simplify_share * self.budget)
        if is_exact:
            return min(runs, len(self.study.factors) * len(self.history.problems))
        return runs

    def _finalists(self, posterior: Posterior, count: int) -> list[int]:
        """The incumbent, and then the best that are more and more unlike all before them.

        The leaders are often near twins. Racing those tells nothing, and they share any fault that
        the surrogate has overlooked.
        """
        ranked, surrogate = posterior.ranked, posterior.surrogate
        if not surrogate:
            return ranked[:count]
        chosen = ranked[:1]
        points = self.encoding.layout.points(self.model.rows)
        for least in np.linspace(*CONSTANTS.unlikeness, count - 1):
            apart = surrogate.unlikeness(points, points.take(np.array(chosen))).min(axis=1)
            is_open = (apart > least) & ~posterior.always_fails
            chosen += [place for place in ranked if is_open[place]][:1]
        return [*chosen, *(place for place in ranked if place not in chosen)][:count]

    def _final(self, posterior: Posterior, raced: list[Proposal], left: int, rng: Rng) -> Proposal:
        history = self.history
        if self._repeats_nothing(posterior):
            best = self._best_run(posterior)
            return Proposal(Stage.END, [], self.budget, best, posterior.warm_start)
        if raced:
            first = min(min(blocks) for _, blocks in raced[0].entries)
            return racing.race_on(history, posterior, raced[-1], first, left)
        field = self._finalists(posterior, min(CONSTANTS.search_finalists, max(2, left // 8)))
        first = history.next_blocks(max(left // len(field), 1))[0]
        return racing.next_round(history, posterior, field, len(field), first, left)

    def _own(self, done: list[Proposal]) -> list[Proposal]:
        """The rounds that were proposed under this budget."""
        return [each for each in done if each.budget == self.study.most_runs]

    def _closing(self, posterior: Posterior, done: list[Proposal], left: int, rng: Rng) -> Proposal:
        """The finals, and then the undoing of needless changes."""
        own, is_exact = self._own(done), self._repeats_nothing(posterior)
        if simpler := [each for each in own if each.stage == Stage.SIMPLIFY]:
            winner = self._best_run(posterior) if is_exact else (simpler[0].field or [])[0]
            return simplify(
                self.model, posterior, winner, simpler, left, is_exact, self._may_replace
            )
        raced = [each for each in own if each.stage == Stage.RACE]
        final = self._final(posterior, raced, max(left - self._runs_to_simplify(is_exact), 0), rng)
        if final.stage == Stage.END and final.best and simplifies(self.study):
            return simplify(
                self.model, posterior, final.best, [], left, is_exact, self._may_replace
            )
        return final

    def _next(self, done: list[Proposal], left: int, given: list[Setting], rng: Rng) -> Proposal:
        history, schedule = self.history, self.schedule
        is_first = all(each.stage == Stage.EARLIER for each in done)
        is_starting = is_first or (
            self._lacking() >= schedule.blocks and all(each.memory is None for each in done)
        )
        if is_starting and not self.stop and (start := self._initial_design(given, left, rng)):
            return start
        posterior = self._posterior(done)
        is_exact = self._repeats_nothing(posterior)
        is_closing = any(each.stage in (Stage.RACE, Stage.SIMPLIFY) for each in self._own(done))
        kept = self._runs_to_simplify(is_exact)
        spare = left - kept - (0 if is_exact else schedule.final)
        if not (self.stop or is_closing) and spare >= max(schedule.runs // 2, 2 * schedule.blocks):
            progress = 1 - spare / max(self.budget - kept - schedule.final - schedule.start, spare)
            guided = self._guided(posterior, min(schedule.runs, spare), progress, given, rng)
            if guided.runs and len(history.settings) + len(guided.entries) > 2:
                return guided
        return self._closing(posterior, done, left, rng)

    def _within(self, done: list[Proposal], allowance: Allowance) -> Proposal:
        """After an early stop, the last stages get their usual shares of what was spent."""
        self.budget, left = allowance.budget, allowance.left
        if self.stop:
            closing = CONSTANTS.final_share + CONSTANTS.simplify_share * simplifies(self.study)
            self.budget = max(math.ceil(self.stop["at"] / (1 - closing)), 4)
            left = max(min(left, self.budget - sum(each.runs for each in done)), 0)
        self.schedule = schedule_of(self.study, self.budget)
        spare = left - self.schedule.final - self._runs_to_simplify(is_exact=False)
        is_late = spare <= CONSTANTS.late_share * self.budget
        self.model.width = self.model.late_width if is_late else 1.0
        rng = np.random.default_rng([abs(self.study.spec.seed), len(done)])
        return self._next(done, left, self._given(), rng)

    def _is_used_up(self) -> bool:
        """Whether every setting has run every problem, and more seeds are not allowed or no use."""
        history, problems = self.history, len(self.history.problems)
        if len(history.settings) == 1:  # which has nothing to be compared with
            return len(self.encoding.all_settings) == 1
        cells = {(place, block % problems) for place, block in history.keys}
        has_seeds_left = history.most_blocks > 1 + max(block for _, block in history.keys)
        if has_seeds_left and (
            len(cells) % problems or not repeats_of(history.results()).are_exact
        ):
            return False
        settings = self.encoding.all_settings
        return bool(settings) and all(map(history.knows, settings))

    def propose(self, done: list[Proposal], allowance: Allowance) -> Proposal:
        assert self.study.search
        self.stop = next((each.ending for each in self._own(done) if each.ending), None)
        proposal = self._within(done, allowance)
        if not self.stop:
            self.stop = endings.out_of_patience([*done, proposal], self.study.search.patience)
            proposal = self._within(done, allowance) if self.stop else proposal
        ending = self.stop
        if proposal.stage == Stage.END and allowance.left:
            if self._is_used_up():
                ending = {"reason": endings.USED_UP, "settings": len(self.encoding.all_settings)}
            ending = ending and ending | {"share_left": allowance.left / allowance.budget}
        return proposal._replace(ending=ending)
