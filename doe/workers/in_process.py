"""Runs in the caller's own process, where a debugger works and nothing has to be pickled."""

import bdb
import copy
import os
import traceback
from collections import deque
from collections.abc import Iterator

from doe.targets.base import RunError, Target
from doe.targets.conditions import conditions_of
from doe.targets.outcome import Outcome
from doe.workers.answers import failure_reason, interpret, interpret_effort, users_frames
from doe.workers.pool import ERROR_OUTPUT_BYTES, Task
from doe.workers.stopwatch import WorkerStopwatch
from doe.workers.stream import Arrival, Backend


class InProcessBackend(Backend):
    """It cannot stop a run, so it is for studies without a limit on time or memory."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.runner = target.load()
        self.conditions = conditions_of(target.limits, os.environ, 1, True)
        self.waiting: deque[Task] = deque()
        self.first_error: Exception | None = None  # that the function raised

    @property
    def workers(self) -> int:
        return 1

    def _accept(self, tasks: list[Task]) -> None:
        self.waiting.extend(tasks)

    def _withdraw(self) -> int:
        count = len(self.waiting)
        self.waiting.clear()
        return count

    def _failed(self, error: Exception) -> Outcome:
        if isinstance(error, RunError):
            return Outcome("failed", reason=failure_reason(error))
        self.first_error = self.first_error or error.with_traceback(users_frames(error))
        text = "".join(traceback.format_exception(type(error), error, users_frames(error)))
        output = text[-ERROR_OUTPUT_BYTES:].encode(errors="replace").decode().replace("\0", "")
        return Outcome("failed", reason=failure_reason(error), error_output=output.strip())

    def _run(self, task: Task) -> Outcome:
        target, limits = self.target, self.target.limits
        cutoff = limits.cutoff_for(task.cutoff) if target.hears_cutoff else limits.cutoff
        target.stopwatch = stopwatch = WorkerStopwatch(target, lambda message: None)
        try:
            # A copy, since the function may change a list that is one of the study's levels.
            settings = copy.deepcopy(task.settings)
            answer = self.runner(task.problem.payload, settings, task.seed, cutoff)
            if limits.clock == "effort":
                outcome = interpret_effort(answer, cutoff)
            else:
                outcome = interpret(answer, stopwatch.cost)
        except bdb.BdbQuit:
            raise
        except Exception as error:
            outcome = self._failed(error)
        effort = stopwatch.cost if limits.is_timed else outcome.effort
        outcome = outcome._replace(seconds=stopwatch.seconds, cutoff=cutoff, effort=effort)
        return limits.judged(outcome._replace(conditions=self.conditions))

    def _collect(self, patience: float) -> Iterator[Arrival]:
        task = self.waiting.popleft()
        yield task.number, self._run(task)
