"""The loop that gives an engine's runs to workers, and stores what comes back."""

import math
import pickle
import random
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import starmap

import joblib

from agavrp.base.text import listed
from analysis.for_studies import ROLE, setting_text
from doe import progress
from doe.engine.engine import Engine, Phase
from doe.evaluation import Evaluation
from doe.search.proposals import incumbent_of
from doe.store import versions
from doe.store.database import Store
from doe.store.results import ResultFiles
from doe.study.budgets import effort_text, time_text
from doe.study.runs import Run
from doe.study.schema import SlurmSpec
from doe.study.study import Study
from doe.targets.conditions import crowded
from doe.targets.outcome import Outcome
from doe.targets.own import OwnTarget
from doe.workers import backends
from doe.workers.pool import Job, Task
from doe.workers.sharing import FolderWatch
from doe.workers.stream import Backend

FIRST_RUNS = 10  # if this many fail before any succeeds, the target is taken to be broken


class StudyError(RuntimeError):
    """A study stopped because its first runs all failed.

    The message shows one failure. The runs are recorded, and ``retry_failed`` makes them again.

    Examples
    --------
    >>> try:
    ...     agavrp.tune(lambda settings: None, {"x": (0.0, 1.0)}, budget=20, quiet=True)
    ... except doe.StudyError as error:
    ...     print(str(error).rpartition(": ")[2])
    the target returned None, which has no cost
    """


@dataclass(frozen=True)
class Options:
    jobs: int
    scheduler: str | None = None
    retry_failed: bool = False
    quiet: bool = False
    slurm: SlurmSpec | None = None
    from_python: bool = False  # and not from the command line
    decimal: str | None = None  # the mark of a sheet that is filled in by hand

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
    """Decide which stored runs are the target's, and return what to say."""
    target, notes = study.target, list[str]()
    if isinstance(target, OwnTarget):
        notes += versions.recognise(target, store)
    if target.clock == "seconds" and options.side_by_side:
        alone = "one thread a machine" if options.on_cluster else options.spelt("jobs", 1)
        notes.append(
            "Runs side by side share cores, caches and memory, which may disturb their wall times."
            f" For steadier ones, use {alone} or 'cost: cpu_seconds'."
        )
    return notes


def failure_text(run: Run, outcome: Outcome) -> str:
    where = f"On {run.problem.name} with {setting_text(run.setting)} and seed {run.seed}"
    return f"{where}: {outcome.reason}\n{outcome.error_output}".strip()


class Executor(ExitStack):
    """Makes an engine's runs. Workers start with the first new run, and end when this is closed."""

    def __init__(self, engine: Engine, store: Store, options: Options, files: ResultFiles) -> None:
        super().__init__()
        self.engine = engine
        self.study = engine.study
        self.store = store
        self.options = options
        self.files = files
        self.evaluation = (
            Evaluation(engine, store, self._task) if self.study.target.evaluator else None
        )
        self.has_worked = False
        self.watch: FolderWatch | None = None
        self.made = 0
        self.longest_run = 0.0

    @cached_property
    def backend(self) -> Backend:
        target, options = self.study.target, self.options
        job = Job(pickle.dumps(target), target.folder, target.limits, options.side_by_side)
        if options.side_by_side and target.folder and not (target.own_folder or target.evaluator):
            self.watch = self.enter_context(closing(FolderWatch(target.folder)))
        if options.scheduler:
            return self.enter_context(backends.cluster(job, options.scheduler, options.say))
        if options.slurm:
            logs = self.files.folder / "slurm"
            return self.enter_context(backends.on_slurm(job, options.slurm, logs, options.say))
        if target.limits.is_timed and options.jobs > (cores := joblib.cpu_count()):
            progress.say(crowded(options.jobs, cores, "this machine"))
        target.prepare(options.say)
        return self.enter_context(backends.local(job, options.jobs))

    def _begin(self) -> None:
        """Note in the store what the coming runs are made with."""
        self.store.begin(self.study)
        if isinstance(self.study.target, OwnTarget):
            versions.record(self.study.target, self.store)

    def _keep(self, run: Run, outcome: Outcome) -> Outcome:
        """Store the run, and return it as the study counts it."""
        target = self.study.target
        if outcome.imported and isinstance(target, OwnTarget):
            versions.record(target, self.store, outcome.imported)
        self.store.add(run, outcome, ROLE in run.tags)
        counted = self.engine.tell(run, outcome)
        self.files.append(run, counted)
        self.made += 1
        self.longest_run = max(self.longest_run, outcome.seconds)
        return counted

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
        return Task(number, run.problem, run.setting | fixed, run.seed, run.cutoff)

    def _stop_if_broken(self, first: list[Run], last: Run) -> None:
        outcomes = self.engine.outcomes
        has_ended = all(run.key in outcomes for run in first)
        if has_ended and len(self.engine.tuning.finished()) >= FIRST_RUNS:
            raise StudyError(
                f"Stopped: the first {FIRST_RUNS} runs all failed."
                f" {failure_text(last, outcomes[last.key])}\nOnce that is mended, add"
                f" {self.options.spelt('retry_failed')} to run them again."
            )

    def _take(self, free: int, taken: list[Run], shown: progress.Progress) -> list[Task]:
        """Tasks for the engine's next runs, in a seeded random order. The runs join ``taken``."""
        engine, rounds = self.engine, len(self.engine.proposals)
        runs = engine.take(free)
        if rounds != len(engine.proposals):
            self.files.save()
        if engine.phase == Phase.TUNING:
            shown.best = setting_text(incumbent_of(engine.proposals) or {})
        random.Random(self.study.spec.seed).shuffle(runs)
        tasks = list(starmap(self._task, enumerate(runs, len(taken))))
        taken += runs
        return tasks

    def _make(self, shown: progress.Progress) -> None:
        """Make a batch of runs or, where they go out one by one, the rest of the phase."""
        engine, study, limits = self.engine, self.study, self.study.target.limits
        self.has_worked = self.has_worked or any(
            not limits.failed(outcome) for _, outcome in engine.tuning.finished()
        )
        runs, phase = list[Run](), engine.phase

        def more(free: int) -> list[Task]:
            return self._take(free, runs, shown) if engine.phase == phase else []

        make = self.backend.arrivals
        if self.evaluation:
            make = partial(self.evaluation.arrivals, self.backend, runs)
        if study.is_metered or study.is_eager:
            left = engine.ledger.deadline - engine.ledger.clock()
            until = time.monotonic() + left if left > 0 else math.inf  # the engine then decides
            stream = make(more=more, until=until)
        else:
            stream = make(more(1))
        with closing(stream) as arrivals:
            for number, arrived in arrivals:
                failed = limits.failed(self._keep(runs[number], arrived))
                self.has_worked |= not failed
                shown.advance(failed)
                self._warn_of_shared_files(not engine.ledger.unfinished)
                if not self.has_worked and shown.done < shown.total:
                    self._stop_if_broken(runs[:FIRST_RUNS], runs[number])
        engine.take_back()

    def _spent(self) -> tuple[float, str]:
        """The share of the phase's budget that is gone, and the amounts in their own units."""
        engine, ledger, limits = self.engine, self.engine.ledger, self.study.target.limits
        shares, amounts = [ledger.finished / self.study.most_runs], []
        if math.isfinite(ledger.most_seconds):
            shares.append(ledger.clock() / ledger.deadline)
            amounts.append(f"{time_text(ledger.clock())} of {time_text(ledger.most_seconds)}")
        if math.isfinite(ledger.most_effort):
            shares.append(ledger.effort / ledger.effort_limit)
            used, most = (effort_text(own, limits) for own in (ledger.effort, ledger.most_effort))
            amounts.append(f"an effort of {used} of {most}")
        share = max(shares if engine.phase == Phase.TUNING else shares[1:])
        return share, f"{' and '.join(amounts)} spent"

    def _make_phase(self) -> None:
        engine, study, phase = self.engine, self.study, self.engine.phase
        title, total = phase.capitalize(), engine.runs_to_make()
        if phase == Phase.TUNING:
            title = "Search" if study.search else "Race" if study.race else "Runs"
            total += study.most_runs - len(engine.tuning.runs)
        gauge = self._spent if study.is_metered else None
        with progress.shown(title, max(total, 1), self.options.quiet, gauge) as shown:
            while engine.phase == phase:
                self._make(shown)
                engine.advance()
                self.files.save()

    def run(self) -> None:
        self.engine.advance()
        if self.engine.phase != Phase.FINISHED:
            _ = self.backend  # a target or cluster out of reach is found before the folder changes
        self._begin()
        self.files.save()
        with self.files.ticking():
            while self.engine.phase != Phase.FINISHED:
                self._make_phase()
