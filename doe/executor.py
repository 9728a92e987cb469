"""Making the planned runs that the store does not have yet."""

import math
import pickle
import random
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from itertools import starmap
from pathlib import Path

from agavrp.base.text import listed
from analysis.for_studies import ROLE, setting_text
from doe import progress
from doe.store import versions
from doe.store.database import Store
from doe.store.keys import Run
from doe.store.table import RunTable
from doe.study.schema import SlurmSpec
from doe.study.study import Study
from doe.targets.base import Outcome, Target
from doe.targets.function import PythonTarget
from doe.workers import backends
from doe.workers.pool import Job, Task
from doe.workers.sharing import FolderWatch

FIRST_RUNS = 10  # if this many fail before any succeeds, the target is taken to be broken


class StudyError(RuntimeError):
    """A study stopped because its first runs all failed. They are recorded."""


@dataclass(frozen=True)
class Options:
    jobs: int
    scheduler: str | None = None
    retry_failed: bool = False
    quiet: bool = False
    slurm: SlurmSpec | None = None
    from_python: bool = False  # and not from the command line

    @property
    def on_cluster(self) -> bool:
        return bool(self.scheduler or self.slurm)

    @property
    def side_by_side(self) -> bool:
        return self.on_cluster or self.jobs > 1

    def spelt(self, name: str, value: object = True) -> str:
        """An option as the user would give it."""
        if self.from_python:
            return f"{name}={value}"
        flag = f"--{name.replace('_', '-')}"
        return flag if value is True else f"{flag} {value}"

    @property
    def again(self) -> str:
        return "make the same call again" if self.from_python else "run the same command again"

    @property
    def say(self) -> Callable[[str], None]:
        return (lambda message: None) if self.quiet else progress.say


def settle_target(study: Study, store: Store, options: Options) -> list[str]:
    """Decide which stored runs are the target's and what a timeout means; return what to say."""
    target, notes = study.target, list[str]()
    if isinstance(target, PythonTarget):
        notes += versions.recognise(target, store)
    if target.clock or study.spec.penalty.cost is not None:
        target.cutoff = study.spec.timeout or math.inf
    if target.clock == "seconds" and options.side_by_side:
        alone = "one thread a machine" if options.on_cluster else options.spelt("jobs", 1)
        notes.append(
            "Runs side by side share cores, caches and memory, which may disturb their wall times."
            f" For steadier ones, use {alone} or 'cost: cpu_seconds'."
        )
    return notes


def _is_final(outcome: Outcome, target: Target, retry_failed: bool) -> bool:
    if target.cutoff and outcome.status == "timeout":
        return outcome.seconds >= target.cutoff  # else it was stopped at a shorter one
    return not (retry_failed and outcome.broke)


def usable(store: Store, retry_failed: bool, target: Target | None = None) -> dict[str, Outcome]:
    """The stored runs that need not be made again, by key."""
    target = target or Target(None, {})
    return {
        key: target.within_cutoff(outcome)
        for key, outcome in store.outcomes().items()
        if target.trusts(outcome) and _is_final(outcome, target, retry_failed)
    }


def failure_text(run: Run, outcome: Outcome) -> str:
    where = f"On {run.problem.name} with {setting_text(run.setting)} and seed {run.seed}"
    return f"{where}: {outcome.reason}\n{outcome.error_output}".strip()


class Executor(ExitStack):
    """Workers start with the first new run, and end when this is closed."""

    def __init__(self, study: Study, store: Store, options: Options, folder: Path) -> None:
        super().__init__()
        self.study, self.store, self.options, self.folder = study, store, options, folder
        self.outcomes = usable(store, options.retry_failed, study.target)
        self.has_worked = False
        self.watch: FolderWatch | None = None
        self.made, self.longest_run = 0, 0.0

    @cached_property
    def backend(self) -> backends.Backend:
        target, options = self.study.target, self.options
        job = Job(
            pickle.dumps(target), target.folder, self.study.spec.timeout, options.side_by_side
        )
        if options.side_by_side and target.folder and not target.own_folder:
            self.watch = self.enter_context(closing(FolderWatch(target.folder)))
        if options.scheduler:
            return self.enter_context(backends.cluster(job, options.scheduler, options.say))
        if options.slurm:
            logs = self.folder / "slurm"
            return self.enter_context(backends.on_slurm(job, options.slurm, logs, options.say))
        target.prepare(options.say)
        return self.enter_context(backends.local(job, options.jobs))

    def start_if_needed(self, runs: list[Run]) -> None:
        """So that a target or a cluster that cannot be reached is found out before the folder is
        changed.
        """
        if any(run.key not in self.outcomes for run in runs):
            _ = self.backend

    def begin(self) -> None:
        """Note in the store what the coming runs are made with."""
        self.store.begin(self.study)
        if isinstance(self.study.target, PythonTarget):
            versions.record(self.study.target, self.store)

    def _keep(self, run: Run, outcome: Outcome) -> Outcome:
        """Store the run, and return it as the study counts it."""
        target = self.study.target
        if outcome.imported and isinstance(target, PythonTarget):
            versions.record(target, self.store, outcome.imported)
        self.store.add(run, outcome, ROLE in run.tags)
        self.outcomes[run.key] = target.within_cutoff(outcome)
        self.made += 1
        self.longest_run = max(self.longest_run, outcome.seconds)
        return self.outcomes[run.key]

    def _warn_of_shared_files(self, is_last: bool) -> None:
        """Once, and even in a quiet study, since costs may be wrong."""
        is_due = self.made <= FIRST_RUNS or self.made.bit_count() == 1 or is_last
        if not (self.watch and is_due):
            return
        self.watch.look()
        # Until a few runs have ended, a long one may be at work on a file of its own.
        if not (is_last or self.made >= 2 * self.options.jobs):
            return
        if files := self.watch.shared(self.longest_run):
            progress.say(
                f"Warning: runs side by side write over {listed(files)}. If they read it back,"
                " their costs may be one another's. 'folder: own' in the target gives each run a"
                " folder of its own, and makes these runs again."
            )
            self.watch.close()
            self.watch = None

    def _task(self, number: int, run: Run) -> Task:
        """A baseline may have fixed values of its own."""
        fixed = {
            name: value for name, value in self.study.spec.fixed.items() if name not in run.setting
        }
        return Task(number, run.problem, run.setting | fixed, run.seed)

    def complete(self, runs: list[Run], table: RunTable, shown: progress.Progress) -> None:
        """Add the runs to the table, making in a seeded random order those that are new."""
        table.runs += runs
        new = [run for run in runs if run.key not in self.outcomes]
        if len(new) < len(runs) or not self.made or len(table.runs) == len(runs):
            table.rewrite()
        if not new:
            return
        target = self.study.target
        self.has_worked = self.has_worked or any(
            not target.failed(outcome) for _, outcome in table.finished()
        )
        random.Random(self.study.spec.seed).shuffle(new)
        try:
            with closing(self.backend(starmap(self._task, enumerate(new)))) as arrivals:
                for done, (number, arrived) in enumerate(arrivals, 1):
                    run = new[number]
                    outcome = self._keep(run, arrived)
                    table.append(run, outcome)
                    self.has_worked |= not target.failed(outcome)
                    shown.advance(target.failed(outcome))
                    self._warn_of_shared_files(done == len(new))
                    if not self.has_worked and shown.done < shown.total:
                        self._stop_if_broken(table, new, run)
        except BaseException:
            table.rewrite()
            raise

    def _stop_if_broken(self, table: RunTable, new: list[Run], last: Run) -> None:
        has_enough = len(table.runs) >= FIRST_RUNS
        if has_enough and all(early.key in self.outcomes for early in new[:FIRST_RUNS]):
            raise StudyError(
                f"Stopped: the first {FIRST_RUNS} runs all failed."
                f" {failure_text(last, self.outcomes[last.key])}\nOnce that is mended, add"
                f" {self.options.spelt('retry_failed')} to run them again."
            )
