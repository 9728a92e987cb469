"""The engine: ask it for runs, and tell it their outcomes.

A study with workers is a loop over it, and so is a simulation. What it asks for depends only on the
study, the outcomes and the proposals that it is given, so it can be made again and go on. An
eager search also goes by the order of the outcomes, and one with a time by its clock.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Any

import pandas as pd

from agavrp.base.errors import InputError
from analysis import for_studies
from doe.engine import shares
from doe.engine.confirmation import (
    MOST_FALLBACKS,
    Plan,
    ablation_runs,
    confirmation_plan,
    confirmation_runs,
    fallback_runs,
    has_ablation,
)
from doe.engine.queue import RunQueue
from doe.engine.record import record_of
from doe.engine.table import RunTable, usage_columns
from doe.search.ledger import Clock, Ledger
from doe.search.proposals import Proposal
from doe.study.goals import ResponseWatch
from doe.study.runs import Run, blocks_of, outcome_of, planned
from doe.study.study import Study
from doe.targets.conditions import doubts_about
from doe.targets.outcome import Outcome

ASKED_AT_ONCE = 4  # by ``ask``, of a search that is eager or goes by the clock


class Phase(StrEnum):
    TUNING = "tuning"  # the design, the race or the search
    CONFIRMATION = "confirmation"
    ABLATION = "ablation"
    FINISHED = "finished"


def tuning_batches(
    study: Study,
    outcomes: dict[str, Outcome],
    proposals: list[Proposal],
    ledger: Ledger | None = None,
) -> Iterator[list[Run]]:
    """A design is one batch. A race or a search has one for each round.

    Without a ledger, no round is added to ``proposals``.
    """
    if study.race or study.search:
        from doe.search.rounds import rounds  # a design need not wait for the surrogate's imports

        return rounds(study, outcomes, proposals, ledger)
    blocks = blocks_of(study.problems, study.spec.replications)
    return iter([planned(study, study.design.settings, blocks)])


class Engine:
    """One study from its first run to its last. ``outcomes`` are those already known, by key."""

    def __init__(
        self,
        study: Study,
        outcomes: dict[str, Outcome] | None = None,
        proposals: Iterable[Proposal] = (),
        clock: Clock | None = None,
    ) -> None:
        self.study = study
        self.outcomes = {} if outcomes is None else outcomes
        self.proposals = list(proposals)
        self.phase = Phase.TUNING
        self.tuning = RunTable(study.factors, self.outcomes, usage_columns(study))
        self.confirmation = RunTable(study.factors, self.outcomes, usage_columns(study))
        self.ledger = Ledger(study, clock)
        self._queue = RunQueue(self.ledger, self.outcomes, study.target.limits.cutoff)
        self._responses = ResponseWatch(study.goals, study.document)
        self._batches = self._all_batches()

    def _fresh_batch(self, phase: Phase, runs: list[Run], share: float) -> Iterator[list[Run]]:
        """A confirmation or an ablation. If a budget cuts it short, its whole blocks count."""
        self.phase = phase
        self.ledger.share = share
        before = self.confirmation.runs
        self.confirmation.runs = before + runs
        if self.study.is_metered:
            yield shares.block_by_block(self.study, runs)
            self.confirmation.runs = before + shares.whole_blocks(runs, self.outcomes)
        else:
            yield runs

    def _fallbacks(self, plan: Plan) -> Iterator[list[Run]]:
        """While no candidate has kept the limits, a safer setting joins the confirmation."""
        study = self.study
        for _ in range(MOST_FALLBACKS if study.goals.limits and self.confirmation.runs else 0):
            confirmed = set(map(shares.block_of, self.confirmation.runs))
            runs = fallback_runs(study, self._findings(has_fresh_runs=True), plan)
            if not (runs := [run for run in runs if shares.block_of(run) in confirmed]):
                return
            yield from self._fresh_batch(Phase.CONFIRMATION, runs, 1.0)

    def _all_batches(self) -> Iterator[list[Run]]:
        """An empty batch says that the runs that are out must end first."""
        study = self.study
        self.ledger.share = shares.tuning_share(study)
        for runs in tuning_batches(study, self.outcomes, self.proposals, self.ledger):
            self.tuning.runs += runs
            self._responses.see(filter(None, (outcome_of(run, self.outcomes) for run in runs)))
            yield runs
        self._responses.see([], is_last=True)
        while self.ledger.unfinished:
            yield []
        if study.confirm and self.has_results:
            findings = self.findings()
            plan = confirmation_plan(study, findings, self.outcomes)
            if study.is_metered and not findings.is_noiseless:
                plan = shares.filling(study, plan, self.ledger.finished)
            runs = confirmation_runs(study, plan)
            yield from self._fresh_batch(Phase.CONFIRMATION, runs, shares.confirmation_share(study))
            yield from self._fallbacks(plan)
            if has_ablation(study) and self.confirmation.runs:
                self.phase = Phase.ABLATION
                runs = ablation_runs(study, self.findings(), plan)
                confirmed = set(map(shares.block_of, self.confirmation.runs))
                runs = [run for run in runs if shares.block_of(run) in confirmed]
                yield from self._fresh_batch(Phase.ABLATION, runs, 1.0)
        self.phase = Phase.FINISHED

    def advance(self) -> None:
        """Plan until a run can go out, or the runs that are out must end first, or all is done."""
        queue = self._queue
        while not queue.has_next() and not queue.planned:
            if queue.out and not (self.study.is_eager and self.phase == Phase.TUNING):
                return
            runs = next(self._batches, None)
            if runs is None or (queue.out and not runs):
                return
            queue.add(runs)

    def take(self, free: int) -> list[Run]:
        """Runs of the present phase that are not out yet, for so many free workers.

        They are all that can go, unless the clock or later outcomes may still change which do.
        """
        queue, phase, runs = self._queue, self.phase, list[Run]()
        is_sparing = self.study.is_eager or math.isfinite(self.ledger.most_seconds)
        self.advance()
        while self.phase == phase and (len(runs) < free or not is_sparing) and queue.has_next():
            runs.append(queue.take())
        return runs

    def take_back(self) -> None:
        """The runs that are out were never begun."""
        self._queue.put_back(list(self._queue.out.values()))

    def runs_to_make(self) -> int:
        """How many of the runs that are planned have no outcome yet."""
        queue = self._queue
        return len(queue.out) + sum(not outcome_of(run, self.outcomes) for run in queue.planned)

    def ask(self) -> list[Run]:
        """The runs that are wanted now, those still out included. None are left at the end."""
        out = self._queue.out
        while not out and self.phase != Phase.FINISHED:
            self.take(ASKED_AT_ONCE)
        if len(out) < ASKED_AT_ONCE:
            self.take(ASKED_AT_ONCE - len(out))
        return list(out.values())

    def tell(self, run: Run, outcome: Outcome) -> Outcome:
        """Return the outcome as the study counts it, under its limits."""
        if run.key not in self._queue.out:
            cause = "has been told already" if run.key in self.outcomes else "was not asked for"
            raise InputError(f"this run {cause}: {run.setting} on {run.problem.name}")
        counted = self.study.target.limits.judged(outcome)
        self.outcomes[run.key] = counted.after(self.outcomes.get(run.key))
        self._queue.finish(run, counted)
        self._responses.see([counted])
        return counted

    @property
    def has_results(self) -> bool:
        return any(outcome.status == "ok" for _, outcome in self.tuning.finished())

    @property
    def is_confirmed(self) -> bool:
        """Whether the confirmation, if the study has one, has all its runs."""
        return self.phase in (Phase.ABLATION, Phase.FINISHED)

    def record(self) -> dict[str, Any]:
        is_finished = self.phase == Phase.FINISHED
        record = record_of(self.study, self.proposals, is_finished)
        if is_finished:
            record["warnings"] += self.doubts()
        if is_finished and self.study.is_metered and not self.confirmation.runs:
            record["confirm"] = None
        return record

    def doubts(self) -> list[str]:
        """Why the answer may be less sure than it seems, a sentence each."""
        finished = self.tuning.finished() + self.confirmation.finished()
        doubts = doubts_about([outcome for _, outcome in finished], self.study.target.limits)
        was_due = self.study.confirm and self.has_results and self.phase == Phase.FINISHED
        if was_due and self.study.is_metered and not self.confirmation.runs:
            doubts.append("The budget ended before the answer could be checked on fresh seeds.")
        return doubts

    def frame(self) -> pd.DataFrame:
        """The table of ``runs.csv``, with what the analysis needs in its ``attrs``."""
        frame = self.tuning.frame()
        frame.attrs = for_studies.attributes_of(self.record())
        return frame

    def findings(self) -> for_studies.Findings:
        """The analysis of the runs so far."""
        return self._findings(self.is_confirmed and bool(self.confirmation.runs))

    def _findings(self, has_fresh_runs: bool) -> for_studies.Findings:
        fresh = self.confirmation.with_text_levels() if has_fresh_runs else None
        runs = self.tuning.with_text_levels()
        return for_studies.Findings(for_studies.experiment_from(self.record(), runs, fresh))
