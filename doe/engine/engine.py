"""The engine: ask it for runs, and tell it their outcomes.

A study with workers is a loop over it, and so is a simulation. What it asks for depends only on the
study, the outcomes and the proposals that it is given, so it can be made again and go on.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Any

import pandas as pd

from agavrp.base.errors import InputError
from analysis import for_studies
from doe.engine.confirmation import (
    ablation_runs,
    confirmation_plan,
    confirmation_runs,
    has_ablation,
)
from doe.engine.record import record_of
from doe.engine.table import RunTable, usage_columns
from doe.search.proposals import Proposal
from doe.study.runs import Run, blocks_of, outcome_of, planned
from doe.study.study import Study
from doe.targets.conditions import doubts_about
from doe.targets.outcome import Outcome


class Phase(StrEnum):
    TUNING = "tuning"  # the design, the race or the search
    CONFIRMATION = "confirmation"
    ABLATION = "ablation"
    FINISHED = "finished"


def tuning_batches(
    study: Study, outcomes: dict[str, Outcome], proposals: list[Proposal], replay_only: bool = False
) -> Iterator[list[Run]]:
    """A design is one batch. A race or a search has one for each round."""
    if study.race or study.search:
        from doe.search.rounds import rounds  # a design need not wait for the surrogate's imports

        return rounds(study, outcomes, proposals, replay_only)
    blocks = blocks_of(study.problems, study.spec.replications)
    return iter([planned(study, study.design.settings, blocks)])


class Engine:
    """One study from its first run to its last. ``outcomes`` are those already known, by key."""

    def __init__(
        self,
        study: Study,
        outcomes: dict[str, Outcome] | None = None,
        proposals: Iterable[Proposal] = (),
    ) -> None:
        self.study = study
        self.outcomes = {} if outcomes is None else outcomes
        self.proposals = list(proposals)
        self.phase = Phase.TUNING
        self.tuning = RunTable(study.factors, self.outcomes, usage_columns(study))
        self.confirmation = RunTable(study.factors, self.outcomes, usage_columns(study))
        self._batches = self._all_batches()
        self._pending: dict[str, Run] = {}

    def _all_batches(self) -> Iterator[list[Run]]:
        study = self.study
        for runs in tuning_batches(study, self.outcomes, self.proposals):
            self.tuning.runs += runs
            yield runs
        if study.confirm and self.has_results:
            plan = confirmation_plan(study, self.findings(), self.outcomes)
            runs = confirmation_runs(study, plan)
            self.phase = Phase.CONFIRMATION
            self.confirmation.runs += runs
            yield runs
            if has_ablation(study):
                self.phase = Phase.ABLATION
                runs = ablation_runs(study, self.findings(), plan)
                self.confirmation.runs += runs
                yield runs
        self.phase = Phase.FINISHED

    def ask(self) -> list[Run]:
        """The runs that are wanted now, those still out included. None are left at the end."""
        while not self._pending and (runs := next(self._batches, None)) is not None:
            self._pending = {run.key: run for run in runs if not outcome_of(run, self.outcomes)}
        return list(self._pending.values())

    def tell(self, run: Run, outcome: Outcome) -> Outcome:
        """Return the outcome as the study counts it, under its limits."""
        if self._pending.pop(run.key, None) is None:
            cause = "has been told already" if run.key in self.outcomes else "was not asked for"
            raise InputError(f"this run {cause}: {run.setting} on {run.problem.name}")
        counted = self.study.target.limits.judged(outcome)
        self.outcomes[run.key] = counted.after(self.outcomes.get(run.key))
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
        return record

    def doubts(self) -> list[str]:
        """Why the runs so far may not be comparable, a sentence each."""
        finished = self.tuning.finished() + self.confirmation.finished()
        return doubts_about([outcome for _, outcome in finished], self.study.target.limits)

    def frame(self) -> pd.DataFrame:
        """The table of ``runs.csv``, with what the analysis needs in its ``attrs``."""
        frame = self.tuning.frame()
        frame.attrs = for_studies.attributes_of(self.record())
        return frame

    def findings(self) -> for_studies.Findings:
        """The analysis of the runs so far."""
        has_fresh_runs = self.is_confirmed and self.confirmation.runs
        fresh = self.confirmation.with_text_levels() if has_fresh_runs else None
        runs = self.tuning.with_text_levels()
        return for_studies.Findings(for_studies.experiment_from(self.record(), runs, fresh))
