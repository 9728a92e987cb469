"""A search for speed, which caps the runs of settings that cannot compete.

It is the guided search, but for three things. Its start runs random settings under a low cap. In
later rounds the incumbents get the whole cutoff, and the challengers a few times what the
incumbents need, as in adaptive capping (Hutter and others, 2009). And its surrogate takes a capped
run as a lower bound. The finals and the simplification are never capped, so a setting that is quick
but sometimes stalls is found out.

Problems often differ far more than settings do. So the incumbent runs a round's blocks one round
ahead, as their pilot, and the caps go by what it needed. No round has to wait for that.
"""

import math
from collections import Counter

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from analysis.for_studies import Results, Risk, compared_efforts
from doe.search import caps
from doe.search.candidates import spread_out
from doe.search.constants import CONSTANTS
from doe.search.guided import Rng, Search
from doe.search.history import History
from doe.search.model import Model, Posterior
from doe.search.proposals import Proposal, Stage
from doe.search.schedule import Allowance


class CensoredModel(Model):
    caution = 0.0
    late_width = 1.0  # it sees means of efforts, in which stalls already count in full

    def to_learn_from(self, results: Results) -> Results:
        capped = np.array([own.status == "capped" for own in self.history.made().values()])
        study, basis = self.history.study, self.encoding.layout.points(self.rows).basis
        penalty = study.spec.penalty.cost or study.target.limits.cutoff or 0.0
        return compared_efforts(results, capped, Risk(basis, penalty, self.caution))


def _caution(spent: float) -> float:
    """The search first finds where runs are quick, and only then moves towards safety."""
    ends = CONSTANTS.bold_share, 1 - CONSTANTS.uncapped_share
    return CONSTANTS.last_caution * float(np.interp(spent, ends, (0, 1))) ** 2


class CappedSearch(Search):
    kappas = CONSTANTS.capped_kappas

    def __init__(self, history: History) -> None:
        super().__init__(history)
        self.model: CensoredModel = CensoredModel(history)

    def _lacking(self) -> int:
        """Nothing, since this search ends its start by the effort and not by a number of runs."""
        return 0

    def _repeats_nothing(self, posterior: Posterior) -> bool:
        everywhere = self.history.that_ran(range(len(self.history.problems)))
        return bool(everywhere) and super()._repeats_nothing(posterior)

    def _start_caps(self, runs: pd.DataFrame, done: list[Proposal]) -> np.ndarray:
        """With a budget in runs alone, a run is too dear to spend on finding the first cap."""
        history, cutoff = self.history, self.study.target.limits.cutoff
        starts = [own for each in done if each.stage == Stage.START for own, _ in each.entries]
        at_random = runs[runs["setting"].isin([*map(history.place, starts)])]
        at_random = at_random.drop_duplicates("setting")  # or the pilots would count most
        first = CONSTANTS.first_cap * cutoff if cutoff and self.study.is_metered else math.inf
        if at_random["had_cap"].any() or (len(at_random) and math.isinf(first)):
            return caps.start_caps(runs, at_random, len(history.problems))
        return np.full(len(history.problems), first)

    def _is_starting(self, runs: pd.DataFrame, done: list[Proposal], allowance: Allowance) -> bool:
        """The start goes on longer while hardly any setting has finished."""
        if any(each.stage not in (Stage.EARLIER, Stage.START) for each in done):
            return False
        spent = 1 - allowance.left / allowance.budget
        if runs.loc[runs["finished"], "setting"].nunique() < CONSTANTS.start_finishers:
            return spent < CONSTANTS.longest_start_share
        is_varied = len(self.history.settings) >= CONSTANTS.most_start_settings
        return spent < CONSTANTS.start_share and not is_varied

    def _start(self, cap: float, done: list[Proposal], allowance: Allowance) -> Proposal | None:
        """A small round, so that the cap can move soon. None if too few settings are new."""
        history, cutoff = self.history, self.study.target.limits.cutoff
        dearest = min(cap, cutoff or math.inf)
        by_effort = allowance.effort / dearest if allowance.effort and dearest < math.inf else 0
        runs = CONSTANTS.start_round_share * (by_effort or allowance.budget)
        is_steady = len(history.measured()) >= CONSTANTS.start_finishers
        blocks = int(
            np.clip(runs // CONSTANTS.start_round, 1, CONSTANTS.start_blocks * is_steady or 1)
        )
        blocks = min(blocks, history.most_blocks)
        count = min(
            int(np.clip(runs // blocks, 4, CONSTANTS.start_round)), allowance.left // blocks
        )
        rng = np.random.default_rng([abs(self.study.spec.seed), len(done)])
        origins = history.settings[::-1]
        settings = spread_out(
            self.encoding, count, self._given()[:count], history.knows, rng, origins
        )
        if len(settings) < 2 and history.keys:
            return None
        entries = history.missing(settings, history.next_blocks(blocks))
        return Proposal(Stage.START, entries, self.budget)

    def _piloted(self) -> list[tuple[int, int]]:
        """The runs on the blocks that only a pilot has run, by setting and block."""
        used = Counter(block for _, block in self.history.keys)
        last = max((block for block, runs in used.items() if runs > 1), default=-1)
        return [run for run in self.history.keys if run[1] > last]

    def _guided(
        self, posterior: Posterior, runs: int, progress: float, given: list[Setting], rng: Rng
    ) -> Proposal:
        """It takes all the blocks that have had a pilot, with fewer settings if those are dear."""
        history, usual = self.history, self.schedule
        self.schedule = usual._replace(blocks=max(usual.blocks, len(self._piloted())))
        sizes = caps.problem_sizes(caps.efforts_of(history), len(history.problems))
        if sizes and self.study.is_metered:
            problems = np.array(history.next_blocks(self.schedule.blocks)) % len(history.problems)
            dearness = np.clip(np.exp(sizes.size[problems]).mean(), 1, CONSTANTS.dearest_round)
            runs = max(round(runs / dearness), min(runs, 4 * len(problems)))
        guided = super()._guided(posterior, runs, progress, given, rng)
        self.schedule = usual
        return guided

    def _finalists(self, posterior: Posterior, count: int) -> list[int]:
        """They differ in any factors, so that one is left if the favourite stalls."""
        coordinates = self.encoding.layout.points(self.model.rows).coordinates
        ranked = posterior.ranked[: CONSTANTS.finalists_from]
        field = ranked[:1]
        for place in ranked:
            distance = np.linalg.norm(coordinates[field] - coordinates[place], axis=1).min()
            field += [place] if distance > CONSTANTS.finalist_distance else []
        return list(dict.fromkeys(field + ranked))[:count]

    def _start_pilot(self, runs: pd.DataFrame) -> Setting | None:
        """The baseline, or else the quickest of the settings that have always finished."""
        history, baseline = self.history, self.study.baseline
        always = runs[runs.groupby("setting")["finished"].transform("all")]
        if baseline and (
            not history.knows(baseline) or always["setting"].eq(history.place(baseline)).any()
        ):
            return baseline
        share = always["effort"] / runs.groupby("block")["effort"].transform("mean")[always.index]
        means = share.groupby(always["setting"]).mean().dropna()
        return history.settings[int(means.idxmin())] if len(means) else None

    def _with_pilot(
        self, proposal: Proposal, pilot: Setting | None, count: int, allowance: Allowance
    ) -> Proposal:
        """The last pilot runs all of this round's blocks, and the new one so many after them."""
        history, entries = self.history, list(proposal.entries)
        blocks = sorted({block for _, own in entries for block in own})
        ahead = range(blocks[-1] + 1, blocks[-1] + 1 + count)
        is_new = blocks[-1] >= history.next_blocks(1)[0] and ahead.stop <= history.most_blocks
        kept = CONSTANTS.uncapped_share * allowance.budget
        if not is_new or allowance.left - proposal.runs - len(blocks) - count < kept:
            return proposal
        last = [history.settings[place] for place, _ in self._piloted()[-1:]]
        if last and last[0] not in [setting for setting, _ in entries]:
            entries += history.missing(last, blocks)
        return proposal._replace(entries=entries + history.missing([pilot] if pilot else [], ahead))

    def _within(self, done: list[Proposal], allowance: Allowance) -> Proposal:
        self.model.caution = _caution(1.0 if self.stop else 1 - allowance.left / allowance.budget)
        runs = caps.efforts_of(self.history)
        is_first = all(each.stage == Stage.EARLIER for each in done)
        if is_first or (not self.stop and self._is_starting(runs, done, allowance)):
            cap = float(np.median(self._start_caps(runs, done)))
            if start := self._start(cap, done, allowance):
                count = max(len(own) for _, own in start.entries)
                return self._with_pilot(start, self._start_pilot(runs), count, allowance)
        proposal = super()._within(done, allowance)
        if proposal.stage != Stage.MODEL or len(self.history.problems) <= self.schedule.blocks:
            return proposal
        return self._with_pilot(proposal, proposal.best, self.schedule.blocks, allowance)

    def with_caps(self, proposal: Proposal, done: list[Proposal]) -> Proposal:
        """The incumbents, and the settings that the study names, keep the whole cutoff."""
        if proposal.stage not in (Stage.START, Stage.MODEL):
            return proposal
        history, problems = self.history, len(self.history.problems)
        runs = caps.efforts_of(history)
        if proposal.stage == Stage.MODEL and (~runs["had_cap"]).sum() >= CONSTANTS.fewest_finishers:
            by_problem = caps.challenger_caps(runs, problems)
        else:
            by_problem = self._start_caps(runs, done)
        named = self.study.design.settings
        own_caps: list[list[float | None]] = [
            [None] * len(blocks)
            if history.knows(setting) or setting in named
            else [caps.as_given(by_problem[block % problems], history) for block in blocks]
            for setting, blocks in proposal.entries
        ]
        return proposal._replace(caps=own_caps)
