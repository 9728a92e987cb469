"""Making the planned runs that the store does not have yet."""

import pickle
import random
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property

from analysis.for_studies import ROLE, setting_text
from doe import progress
from doe.store.database import Store
from doe.store.keys import Run
from doe.store.table import RunTable
from doe.study.study import Study
from doe.targets.base import Outcome, Target
from doe.workers import backends
from doe.workers.pool import Job, Task

FIRST_RUNS = 10  # if this many fail before any succeeds, the target is taken to be broken


class StudyError(RuntimeError):
    """A study stopped because its first runs all failed. They are recorded."""


@dataclass(frozen=True)
class Options:
    jobs: int
    scheduler: str | None = None
    retry_failed: bool = False
    quiet: bool = False

    @property
    def say(self) -> Callable[[str], None]:
        return (lambda message: None) if self.quiet else progress.say


def usable(store: Store, retry_failed: bool, target: Target | None = None) -> dict[str, Outcome]:
    """The stored runs that need not be made again, by key."""
    return {
        key: outcome
        for key, outcome in store.outcomes().items()
        if not (retry_failed and outcome.broke) and (target is None or target.trusts(outcome))
    }


def failure_text(run: Run, outcome: Outcome) -> str:
    where = f"On {run.problem.name} with {setting_text(run.setting)} and seed {run.seed}"
    return f"{where}: {outcome.reason}\n{outcome.error_output}".strip()


class Executor(ExitStack):
    """Workers start with the first new run, and end when this is closed."""

    def __init__(self, study: Study, store: Store, options: Options) -> None:
        super().__init__()
        self.study, self.store, self.options = study, store, options
        self.outcomes = usable(store, options.retry_failed, study.target)
        self.has_worked = False

    @cached_property
    def backend(self) -> backends.Backend:
        target, options = self.study.target, self.options
        job = Job(
            pickle.dumps(target),
            target.folder,
            self.study.spec.timeout,
            bool(options.scheduler) or options.jobs > 1,
        )
        if options.scheduler:
            return self.enter_context(backends.cluster(job, options.scheduler, options.say))
        target.prepare(options.say)
        return self.enter_context(backends.local(job, options.jobs))

    def start_if_needed(self, runs: list[Run]) -> None:
        """So that a target or a cluster that cannot be reached is found out before the folder is
        changed.
        """
        if any(run.key not in self.outcomes for run in runs):
            _ = self.backend

    def complete(self, runs: list[Run], table: RunTable, title: str) -> None:
        """Add the runs to the table, making in a seeded random order those that are new."""
        table.runs += runs
        table.rewrite()
        new = [run for run in runs if run.key not in self.outcomes]
        if not new:
            return
        self.has_worked |= any(not outcome.broke for _, outcome in table.finished())
        random.Random(self.study.spec.seed).shuffle(new)
        tasks = (
            Task(number, run.problem, run.setting | self.study.spec.fixed, run.seed)
            for number, run in enumerate(new)
        )
        backend, failed = self.backend, 0
        try:
            with (
                progress.shown(title, len(new), self.options.quiet) as show,
                closing(backend(tasks)) as arrivals,
            ):
                for done, (number, outcome) in enumerate(arrivals, 1):
                    run = new[number]
                    self.store.add(run, outcome, ROLE in run.tags)
                    self.outcomes[run.key] = outcome
                    table.append(run, outcome)
                    failed += outcome.broke
                    self.has_worked |= not outcome.broke
                    show(done, failed)
                    if (
                        not self.has_worked
                        and done < len(new)
                        and all(early.key in self.outcomes for early in new[:FIRST_RUNS])
                    ):
                        raise StudyError(
                            f"Stopped: the first {FIRST_RUNS} runs all failed."
                            f" {failure_text(run, outcome)}\nOnce that is mended, add"
                            " --retry-failed to run them again."
                        )
        finally:
            table.rewrite()
