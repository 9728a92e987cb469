"""The search where another seed changes nothing, so that a setting's value can be known exactly.

Two repeats in the second round tell whether that is so. From then on each setting runs once on
every problem, rounds are small, and there are no finals.
"""

from typing import NamedTuple

import numpy as np

from agavrp.space.factors import Setting
from analysis.for_studies import Results
from doe.search.candidates import spread_out
from doe.search.constants import CONSTANTS
from doe.search.guided import Rng, Search
from doe.search.history import repeats_of
from doe.search.model import Posterior, WarmStart, warm_start_of
from doe.search.polishing import Polisher
from doe.search.proposals import Entry, Proposal, Stage, incumbent_of
from doe.study.runs import canonical

REPEATED = 2  # settings in a round that asks whether seeds matter
MOST_ASKING_ROUNDS = 2


class Values(NamedTuple):
    """The settings that have run every problem, and their losses. Lower is better."""

    places: np.ndarray
    losses: np.ndarray


class NoiselessSearch(Search):
    """It is the ordinary search for as long as there may be noise."""

    _is_exact = False

    def _can_run_every_problem(self) -> bool:
        """Whether the budget pays for that with enough settings, or with all that there are."""
        problems = len(self.history.problems)
        settings = self.budget // problems
        return (
            problems <= self.schedule.blocks
            or settings >= CONSTANTS.exact_settings_per_factor * len(self.study.factors)
            or 0 < len(self.encoding.all_settings) <= settings
        )

    def _repeats_nothing(self, posterior: Posterior) -> bool:
        return self._is_exact

    def _initial_design(self, given: list[Setting], left: int, rng: Rng) -> Proposal | None:
        """The first rounds are on the same problems, and repeat settings until noise shows."""
        history, problems = self.history, len(self.history.problems)
        blocks = list(range(min(self.schedule.blocks, problems)))
        passes = -(-(max((block for _, block in history.keys), default=-1) + 1) // problems)
        is_asking = passes <= MOST_ASKING_ROUNDS and (passes + 1) * problems <= history.most_blocks
        proposal = super()._initial_design(given, left, rng)
        if not (is_asking and self._can_run_every_problem()):
            return proposal
        settings = [setting for setting, _ in proposal.entries] if proposal else []
        if passes:
            results = history.results() if history.made() else None
            if results is None or any(repeats_of(results)):
                return proposal
            ran = results.setting[~results.failed & (results.problem == 0)]
            size = max(len(settings), min(self.schedule.settings, left // len(blocks)))
            known = [history.settings[place] for place in dict.fromkeys(ran.tolist())]
            count = -(-REPEATED // len(blocks)) if settings else size
            settings = (known[:count] + settings)[:size]
        entries = history.missing(settings, [passes * problems + block for block in blocks])
        return Proposal(Stage.START, entries, self.budget) if entries else proposal

    def _values(self, results: Results) -> Values:
        history = self.history
        costs = np.full((len(history.problems), len(history.settings)), np.nan)
        costs[results.problem, results.setting] = results.cost
        places = np.flatnonzero(~np.isnan(costs).any(axis=0))
        objective = history.objective(results)
        losses = objective.block_losses(objective.sign * costs[:, places], np.arange(len(costs)))
        return Values(places, losses.mean(axis=0))

    def _unplanned(self) -> dict[str, Entry]:
        """For each setting that has not had every problem under any seed, the blocks it lacks."""
        history, problems = self.history, len(self.history.problems)
        is_planned = np.zeros((len(history.settings), problems), bool)
        for place, block in history.keys:
            is_planned[place, block % problems] = True
        return {
            canonical(setting): (setting, np.flatnonzero(~own).tolist())
            for setting, own in zip(history.settings, is_planned, strict=True)
            if not own.all()
        }

    def _round_size(self) -> int:
        """In settings."""
        assert self.study.search
        problems = len(self.history.problems)
        if runs := self.study.search.round:
            return max(runs // problems, 1)
        settings = self.budget / problems
        size = max(settings / CONSTANTS.exact_rounds, 1 + (settings >= CONSTANTS.exact_pairs_from))
        return min(round(size), CONSTANTS.most_settings)

    def _exploring(
        self, values: Values, start: WarmStart, turn: int, runs: int, given: list[Setting], rng: Rng
    ) -> tuple[list[Entry], WarmStart]:
        """A round of at most so many runs, and the warm start for the next."""
        history, problems, unplanned = self.history, len(self.history.problems), self._unplanned()

        def is_known(setting: Setting) -> bool:
            return history.knows(setting) and canonical(setting) not in unplanned

        count, chosen = self._round_size(), list(given)
        planned = len(history.settings) - len(unplanned)
        wanted = max(min(2 * len(self.study.factors) + 2, self.schedule.start // problems), 3)
        if self.transfer:
            most = (count - len(chosen)) * runs / self.budget
            hints = self.transfer.challengers(history.results(), most, CONSTANTS.global_kappa, rng)
            chosen += [own for own in hints if own not in chosen]
        if planned < wanted:
            count = max(count, wanted - planned)
            chosen += [setting for setting, _ in unplanned.values()]
        elif len(chosen) < count and len(values.places) > 2 and np.ptp(values.losses):
            rows = self.model.rows
            unvalued = np.setdiff1d(np.arange(len(rows)), values.places)
            out = [place for place in unvalued if is_known(history.settings[place])]
            polisher = Polisher(
                self.encoding, rows[values.places], values.losses, rows[out], start, rng
            )
            # With one seed, nothing has shown that there is no noise.
            is_smooth = history.most_blocks > problems or not polisher.is_rough
            near = (count + turn % 2) // 2 if is_smooth else 0
            chosen += polisher.nearby(near, is_known)
            chosen += polisher.anywhere(
                count - len(chosen), lambda own: is_known(own) or own in chosen
            )
            start = polisher.warm_start
        count = min(count, runs // problems)
        origins = [history.settings[place] for place in values.places[np.argsort(values.losses)]]
        settings = spread_out(self.encoding, count, chosen[:count], is_known, rng, origins)
        every = list(range(problems))
        return [unplanned.get(canonical(own), (own, every)) for own in settings], start

    def _check_of(self, best: Setting) -> list[Entry]:
        """The incumbent under the first seed on every problem, and under two seeds on one.

        A target may have noise in some settings only, and then the best result would be luck.
        """
        history, problems = self.history, len(self.history.problems)
        place = history.place(best)
        has_another = any(own == place and block >= problems for own, block in history.keys)
        blocks = problems + (not has_another and history.most_blocks > problems)
        return history.missing([best], range(blocks))

    def _exact(
        self, values: Values, done: list[Proposal], left: int, given: list[Setting], rng: Rng
    ) -> Proposal | None:
        """The next round, or None once the winner is known."""
        history, start = self.history, warm_start_of(done)
        spare = 0 if self.stop else left - self._runs_to_simplify(is_exact=True)
        best = (
            history.settings[values.places[values.losses.argmin()]] if len(values.places) else None
        )
        check = (
            self._check_of(best) if best and start.get("checked") != self.study.most_runs else []
        )
        # It is checked while there are still runs for the finals, in case it does show noise.
        is_due = spare <= self.schedule.final + self._round_size() * len(history.problems)
        entries: list[Entry] = []
        if not (check and is_due):
            entries, start = self._exploring(values, start, len(done), max(spare, 0), given, rng)
        if not entries and check and len(check[0][1]) <= left:
            entries, start = check, start | {"checked": self.study.most_runs}
        if not entries:
            return None
        return Proposal(Stage.MODEL, entries, self.budget, best or incumbent_of(done), start)

    def _next(self, done: list[Proposal], left: int, given: list[Setting], rng: Rng) -> Proposal:
        history, problems = self.history, len(self.history.problems)
        self._is_exact = False
        if all(each.stage == Stage.EARLIER for each in done) or not self._can_run_every_problem():
            return super()._next(done, left, given, rng)
        results = history.results()
        has_one_seed = history.most_blocks == problems and problems <= self.schedule.blocks
        if has_one_seed or repeats_of(results).are_exact:
            is_simplifying = any(each.stage == Stage.SIMPLIFY for each in self._own(done))
            values = self._values(results)
            if not is_simplifying and (exact := self._exact(values, done, left, given, rng)):
                return exact
            self._is_exact = bool(history.that_ran(range(problems)))
        if self._is_exact:
            return self._closing(self._posterior(done), done, left, rng)
        return super()._next(done, left, given, rng)
