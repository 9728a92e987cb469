"""Handing out runs that are made elsewhere, and taking in their results."""

import math
import random
import re
from collections.abc import Mapping
from typing import Any

from analysis.for_studies import ROLE
from doe.executor import Executor
from doe.study.runs import Run, digest
from doe.targets.base import plain_number
from doe.targets.limits import Limits
from doe.targets.outcome import Outcome
from doe.workers.answers import failure_reason, interpret, interpret_effort

NAME_LENGTH = 13
ELSEWHERE = {"made": "elsewhere"}  # all that is known of such a run's conditions


def name_of(run: Run) -> str:
    """A short name for a run with its cutoff, which no spreadsheet takes for a number or a date."""
    cap = digest(repr(float(run.cutoff)))[:4] if run.cutoff else ""
    return f"r{run.key}"[:NAME_LENGTH] + cap


def is_a_name(text: str) -> bool:
    return bool(re.fullmatch(rf"r[0-9a-f]{{{NAME_LENGTH - 1},}}", text))


def _of_an_answer(answer: Any, limits: Limits, cutoff: float | None) -> Outcome:
    if answer is None:
        return Outcome("failed", reason="it was told to have failed")
    if isinstance(answer, BaseException):
        return Outcome("failed", reason=failure_reason(answer))
    values = dict(answer) if isinstance(answer, Mapping) else {"cost": answer}
    seconds = values.pop("seconds", None)
    if limits.is_timed:
        values.setdefault("cost", seconds)
    cost = values.get("cost", 0)
    if cost is None or (isinstance(cost, float) and math.isnan(cost)):
        if values.get("feasible", True):
            return Outcome("failed", reason=str(values.get("reason") or f"its cost was {cost}"))
        values.pop("cost")
    given = values if isinstance(answer, Mapping) else answer
    outcome = interpret_effort(given, cutoff) if limits.clock else interpret(given)
    if seconds is None:
        seconds = (outcome.effort or 0.0) if limits.is_timed else 0.0
    return outcome._replace(seconds=interpret(seconds).cost)


class Clerk(Executor):
    """An executor that makes no runs itself."""

    _out: set[str]  # the keys of the runs that the engine waits for

    def open(self) -> None:
        self._out = {run.key for run in self.engine.ask()}
        self._begin()
        self.files.save()

    def wanted(self) -> list[Run]:
        """The runs that are wanted now, those still out included, in a seeded random order."""
        planned = len(self.engine.tuning.runs), self.engine.phase
        runs = self.engine.ask()
        self._out = {run.key for run in runs}
        if planned != (len(self.engine.tuning.runs), self.engine.phase):
            self.files.save()
        random.Random(self.study.spec.seed).shuffle(runs)
        return runs

    def planned(self) -> dict[str, Run]:
        """Every run so far, finished or not, by its name."""
        return {
            name_of(run): run for run in self.engine.tuning.runs + self.engine.confirmation.runs
        }

    def stored_names(self) -> set[str]:
        """Those of all runs in the store, without their cutoffs."""
        return {f"r{key}"[:NAME_LENGTH] for key in self.engine.outcomes}

    def settings_of(self, run: Run) -> dict[str, Any]:
        return self._task(0, run).settings

    def cutoff_of(self, run: Run) -> float | None:
        cutoff = self.study.target.limits.cutoff_for(run.cutoff)
        return cutoff and plain_number(cutoff)

    def outcome(self, run: Run, answer: Any) -> Outcome:
        """From what a function might return, or None or an exception for a failure.

        Raises ``RunError`` if it is none of these.
        """
        limits = self.study.target.limits
        cutoff = limits.cutoff_for(run.cutoff)
        outcome = _of_an_answer(answer, limits, cutoff)
        outcome = outcome._replace(cutoff=cutoff, conditions=ELSEWHERE)
        return limits.judged(outcome) if limits.clock else outcome

    def tell(self, run: Run, outcome: Outcome) -> None:
        """A run that a budget has dropped since it went out is kept all the same."""
        if run.key in self._out:
            self._keep(run, outcome)
            self._out.remove(run.key)
        else:
            self.store.add(run, outcome, ROLE in run.tags)
            counted = self.study.target.limits.judged(outcome)
            self.engine.outcomes[run.key] = counted.after(self.engine.outcomes.get(run.key))
