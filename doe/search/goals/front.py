"""The search under ``tradeoff``: each round fills the largest gaps in the front."""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from agavrp.space.factors import Setting
from analysis.for_studies import unbeaten
from doe.search import candidates
from doe.search.constants import CONSTANTS
from doe.search.goals.hypervolume import improvements, reference_for
from doe.search.goals.limited import LimitedSearch
from doe.search.goals.responses import MEMORY, Fit, Responses, wall
from doe.search.guided import Rng
from doe.search.model import Posterior
from doe.search.proposals import Proposal, Stage


def _layers(values: np.ndarray, most: int) -> np.ndarray:
    """0 for the front, 1 for the front of the others, and so on up to ``most``."""
    layer, values = np.full(len(values), most), values.copy()
    for number in range(most):
        front = unbeaten(values)
        layer[front], values[front] = number, np.nan
    return layer


class FrontSearch(LimitedSearch):
    """The settings that return in each round are those of the front that have run least."""

    fits: list[Fit]  # of the objective, and of the second response
    values: np.ndarray  # [setting, 2]; NaN for a setting that is out
    front: np.ndarray  # from the best on the objective

    def _posterior(self, done: list[Proposal]) -> Posterior:
        results, second, size = (
            self.history.results(),
            self.study.goals.second,
            len(self.model.rows),
        )
        assert second
        self.responses = Responses(self.model, done, results)
        self.overrun = self.responses.overrun_of_settings()
        first = self.responses.of_objective()
        self.fits = [first, self.responses.of(*second) or first]
        runs = np.bincount(results.setting, minlength=size)
        always_fails = np.bincount(results.setting, results.failed, size) == runs
        is_out = self.overrun > max(self.overrun.min(), 0)
        is_out |= always_fails & ~(always_fails | is_out).all()
        self.values = np.column_stack([np.where(is_out, np.nan, own.value) for own in self.fits])
        self.front = unbeaten(self.values)
        turn = (runs + (np.arange(size) + len(done)) * 0.618 % 1) / (runs.max() + 1)
        expected = _layers(self.values, 4) + turn + wall(self.overrun)
        memory = {MEMORY: self.responses.warm_start}
        return Posterior(results, None, memory, expected, np.zeros(size), always_fails)

    def _warped(self, values: np.ndarray) -> np.ndarray:
        pairs = zip(self.fits, values.T, strict=True)
        return np.column_stack([fit.surrogate.warp(own) for fit, own in pairs])

    def _judged(self, rows: np.ndarray, kappa: float) -> tuple[np.ndarray, np.ndarray]:
        """``[row, expected or hopeful, response]``, and how far each row overruns the limits."""
        rival = int(self.front[len(self.front) // 2])
        both = [fit.surrogate.with_hope(rows, rival, kappa) for fit in self.fits]
        overrun = self.responses.overrun_at(rows, rival, CONSTANTS.limit_hope * kappa)
        return np.transpose(both), overrun

    def _pool(self, ranked: list[int], kappa: float, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
        """Rows and their values, each generation bred from the front of those before."""
        encoding, known, count = self.encoding, self.model.rows[ranked], CONSTANTS.candidates
        parents = known[: max(len(self.front), CONSTANTS.parents)]
        new = candidates.from_anywhere(encoding, int(count * CONSTANTS.random_share), rng)
        rows, values, overrun = known[:0], np.zeros((0, 2, 2)), np.zeros(0)
        for _ in range(CONSTANTS.front_generations):
            near = candidates.changed(encoding, rng.permutation(parents), known, count // 2, rng)
            new = np.vstack([new, near])
            own, beyond = self._judged(new, kappa)
            rows, values = np.vstack([rows, new]), np.vstack([values, own])
            overrun, new = np.append(overrun, beyond), new[:0]
            if not len(rows):
                break
            kept = np.flatnonzero(overrun <= max(np.sort(overrun)[:10][-1], 0))
            kept = kept[np.minimum(*(_layers(values[kept, at], 2) for at in (0, 1))) < 2]
            rows, values, overrun = rows[kept], values[kept], overrun[kept]
            parents = rows
        return rows, values

    def _picks(self, values: np.ndarray, rng: Rng) -> Iterator[int]:
        """Rows one by one, each taken to have given what was expected of it.

        They take turns: safe and hopeful, in the responses' own units and on the surrogates'
        scales, where a tenth of the time is as far from the whole as from a hundredth. The first
        is for one end of the front.
        """
        is_left = np.ones(len(values), bool)
        known = self.values[~np.isnan(self.values).any(axis=1)]
        end = int(rng.random() < CONSTANTS.second_end_share)
        pick = int(np.argmin(values[:, :, end].mean(axis=1)))
        ways = cycle([(0, False), (1, True), (0, True), (1, False)])
        for hope, is_warped in islice(ways, int(rng.integers(4)), None):
            yield pick
            is_left[pick], known = False, np.vstack([known, values[pick, 0]])
            if not is_left.any():
                return
            scaled = self._warped if is_warped else np.asarray
            seen = scaled(known)
            reference = reference_for(seen[unbeaten(seen)], seen)
            safe, bold = (improvements(scaled(values[:, at]), seen, reference) for at in (hope, 1))
            pick = int(np.lexsort((bold, safe, is_left))[-1])

    def _challengers(
        self, posterior: Posterior, count: int, kappa: float, rng: Rng
    ) -> list[Setting]:
        if count < 1 or not any(fit.surrogate.process for fit in self.fits):
            return []
        rows, values = self._pool(posterior.ranked, CONSTANTS.front_hope * kappa, rng)
        settings = [self.encoding.setting(row) for row in rows]
        allows, knows = self.encoding.space.allows, self.history.knows
        new = [place for place, own in enumerate(settings) if not knows(own) and allows(own)]
        chosen: list[Setting] = []
        for pick in self._picks(values[new], rng) if new else ():
            chosen += [] if settings[new[pick]] in chosen else [settings[new[pick]]]
            if len(chosen) == count:
                break
        return chosen

    def _guided(
        self, posterior: Posterior, runs: int, progress: float, given: list[Setting], rng: Rng
    ) -> Proposal:
        proposal = super()._guided(posterior, runs, progress, given, rng)
        return proposal._replace(best=self.history.settings[self.front[0]])

    def _final(self, posterior: Posterior, raced: list[Proposal], left: int, rng: Rng) -> Proposal:
        """Nobody wins here, so one last round measures settings from all along the front again."""
        history, best = self.history, self.history.settings[self.front[0]]
        count = min(len(self.front), left // max(self.schedule.blocks, 2))
        if raced or count < 2 or self._repeats_nothing(posterior):
            return Proposal(Stage.END, [], self.budget, best, posterior.warm_start)
        places = self.front[np.linspace(0, len(self.front) - 1, count).round().astype(int)]
        field = [history.settings[place] for place in places]
        entries = history.missing(field, history.next_blocks(left // count))
        stage = Stage.RACE if entries else Stage.END
        return Proposal(stage, entries, self.budget, best, posterior.warm_start, field)
