"""Wiring: a study, its folder and its store, its runs, its confirmation, its report."""

from __future__ import annotations

import math
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import joblib
import pandas as pd

from agavrp.base.errors import InputError
from agavrp.base.text import plural
from analysis import for_studies
from doe import progress
from doe.engine.engine import Engine
from doe.executor import Executor, Options, failure_text, settle_target
from doe.next_study import write_next
from doe.preview import outline
from doe.search.ledger import clock_from
from doe.store.database import Store
from doe.store.folder import claimed, folder_for, store_of
from doe.store.journal import stored_proposals
from doe.store.locked_files import out_of_date, write_unless_held
from doe.store.restarts import why_it_starts_again
from doe.store.results import ResultFiles, stored_seconds
from doe.store.reuse import usable
from doe.study.from_python import pairs_like_ranges
from doe.study.reading import read_study
from doe.study.runs import Run
from doe.study.schema import SlurmSpec
from doe.study.study import Study
from doe.targets.manual import ManualTarget
from doe.targets.outcome import Outcome
from doe.workers.answers import infinite_reason

MAX_JOBS = 1024
Report = Callable[["for_studies.Findings", Path], object]
Kind = TypeVar("Kind", bound=Executor)


class Completed(NamedTuple):
    runs: pd.DataFrame
    findings: for_studies.Findings | None  # if some run gave a result, and they are to be shown
    clean: bool  # whether some run gave a result, as a timeout may be, and none failed


def worker_count(jobs: int | None) -> int:
    if jobs in (None, -1):
        return joblib.cpu_count()
    if not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, or -1 for every core, not {jobs!r}")
    return jobs


def slurm_for(study: Study, wanted: bool | None, scheduler: str | None) -> SlurmSpec | None:
    """The study's key ``slurm`` holds unless the user says otherwise, or names a scheduler."""
    if wanted and scheduler:
        raise InputError("runs go either to Slurm or to a scheduler's address, not to both")
    if scheduler or wanted is False:
        return None
    return study.slurm or (SlurmSpec() if wanted else None)


@contextmanager
def _stoppable(folder: Path, options: Options) -> Iterator[None]:
    """SIGTERM stops a study as Ctrl-C does."""
    in_main = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, signal.default_int_handler)
        for number in (signal.SIGINT, signal.SIGTERM)
        if in_main
    }
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            f"Stopped. Finished runs are kept in {folder}; {options.again} to go on."
        ) from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _closing_words(
    study: Study, finished: list[tuple[Run, Outcome]], has_results: bool, options: Options
) -> Iterator[str]:
    timeouts = sum(outcome.status == "timeout" for _, outcome in finished)
    limits = study.target.limits
    if limits.counts_timeouts and timeouts:
        limit = limits.shown(limits.cutoff) if limits.cutoff else f"{limits.timeout:g} s"
        yield f"{plural(timeouts, 'run')} reached the cutoff of {limit}."
    if broken := [(run, outcome) for run, outcome in finished if limits.failed(outcome)]:
        yield (
            f"{plural(len(broken), 'run')} failed; {options.spelt('retry_failed')} runs them"
            f" again. {failure_text(*broken[0])}"
        )
    elif timeouts and not has_results:
        yield "No run gave a result in that time, so there is nothing to compare."
    elif not has_results:
        yield f"No run was feasible. {failure_text(*finished[0])}"
    unbeatable = infinite_reason(-study.spec.sign * math.inf)
    if infinite := [(run, outcome) for run, outcome in finished if outcome.reason == unbeatable]:
        yield (
            f"{plural(len(infinite), 'run')} had an infinite cost at the good end; if that is the"
            f" optimum, return a finite one. {failure_text(*infinite[0])}"
        )


def engine_for(study: Study, folder: Path, store: Store, options: Options) -> Engine:
    """The study's engine, with all that the folder holds of it."""
    outcomes = usable(store, options.retry_failed, study.target)
    proposals = stored_proposals(study, folder, store)
    return Engine(study, outcomes, proposals, clock_from(stored_seconds(study, folder)))


class Sitting(ExitStack, Generic[Kind]):
    """A study that is open in its folder, which no other may write to until this is closed."""

    def __init__(self, study: Study, folder: Path, options: Options, kind: type[Kind]) -> None:
        super().__init__()
        self.study = study
        self.folder = folder
        self.options = options
        self._held: list[Path] = []  # files that another program keeps from being written
        with ExitStack() as stack:
            stack.enter_context(claimed(folder, options.say))
            self.store = stack.enter_context(store_of(study, folder, writing=True))
            self.notes = settle_target(study, self.store, options)
            self.engine = engine_for(study, folder, self.store, options)
            self.notes += why_it_starts_again(study, folder, self.engine.proposals)
            files = ResultFiles(self.engine, folder)
            self.executor: Kind = kind(self.engine, self.store, options, files)
            stack.enter_context(self.executor)
            self.executor.callback(lambda: self._held.extend(files.close()))
            self.push(stack.pop_all())

    def outline(self) -> list[str]:
        """What the study is, and how much of it is left."""
        lines = [self.study.fallback_notice, *outline(self.engine, self.store, self.options)]
        return list(filter(None, [*lines, *self.notes]))

    def conclude(self, report: Report | None) -> for_studies.Findings | None:
        """End the workers, put the tables in order, and have ``report`` write the findings."""
        self.executor.close()
        findings = self.engine.findings() if report and self.engine.has_results else None
        if report and findings:
            self._held += write_unless_held(partial(report, findings), self.folder)
            write_next(self.study, findings, self.folder)
        if self._held:
            progress.say(out_of_date(self._held, self.options.again))
        return findings


def warn_of_doubts(engine: Engine) -> None:
    """Even in a quiet study, since the answer may be wrong."""
    for doubt in engine.doubts():
        progress.say(f"Warning: {doubt}")


def _by_hand(study: Study, folder: Path, options: Options) -> Completed | None:
    """Take in the sheet, and hand out the next. None once no more runs are wanted.

    The study is opened again in between, since a corrected cost may change what it asks for.
    """
    from doe.by_hand.exchange import HandingOut, TakingIn

    if study.search and study.search.time:
        raise study.document.error(
            ("search", "time"), "runs made by hand take their own time: give a 'budget' of runs"
        )
    with Sitting(study, folder, replace(options, retry_failed=False), TakingIn) as taking:
        rows = taking.executor.take()
    with Sitting(study, folder, options, HandingOut) as sitting:
        lines = sitting.outline()
        if not (request := sitting.executor.hand_out(rows)):
            return None
        sitting.conclude(None)
    for line in lines:
        options.say(line)
    print(request, flush=True)
    return Completed(sitting.engine.frame(), None, clean=True)


def conduct(study: Study, folder: Path, options: Options, report: Report | None) -> Completed:
    """Make the runs that the folder lacks, and have ``report`` write the findings there."""
    say = options.say
    if isinstance(study.target, ManualTarget) and (waiting := _by_hand(study, folder, options)):
        return waiting
    with _stoppable(folder, options), Sitting(study, folder, options, Executor) as sitting:
        engine = sitting.engine
        for line in sitting.outline():
            say(line)
        sitting.executor.run()
        findings = sitting.conclude(report)
    if not (findings or options.quiet) and engine.has_results:
        findings = engine.findings()

    finished = engine.tuning.finished() + engine.confirmation.finished()
    for line in _closing_words(study, finished, engine.has_results, options):
        say(line)
    warn_of_doubts(engine)
    failed = any(study.target.limits.failed(outcome) for _, outcome in finished)
    timed_out = any(outcome.status == "timeout" for _, outcome in finished)
    return Completed(engine.frame(), findings, (engine.has_results or timed_out) and not failed)


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    report: bool = True,
    quiet: bool = False,
    slurm: bool | None = None,
) -> pd.DataFrame:
    """Make the runs that a study still lacks, as ``agavrp run`` does.

    Parameters
    ----------
    study : path or mapping
        A study file, an irace scenario, or a study file's keys as a mapping. In a mapping the
        target may be a function itself, and paths are from the working folder. A pair such as
        ``(0.0, 1.0)`` is two levels here, and not a range as in ``tune``.
    out : path, optional
        The result folder: by default ``results/NAME``, or ``results/study`` for a mapping.
    jobs : int, optional
        Runs at a time: by default the study's ``jobs``, or else one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to send the runs to.
    retry_failed : bool
        Make the runs that failed or timed out again.
    report : bool
        Write the report and its tables.
    quiet : bool
        Show neither progress nor the answer.
    slurm : bool, optional
        Whether the runs go to Slurm: by default, if the study has that key.

    Returns
    -------
    pandas.DataFrame
        The table of ``runs.csv``, which ``analyse`` takes as it is.

    Raises
    ------
    agavrp.InputError
        For a mistake in the study.
    doe.StudyError
        If its first runs all fail.

    Examples
    --------
    >>> def run(problem, settings, seed):
    ...     return settings["size"]
    >>> study = {"target": run, "problems": ["p"], "factors": {"size": [1, 2]}}
    >>> runs = agavrp.run_study(study, out="results/sizes", jobs=1, report=False, quiet=True)
    >>> runs["cost"].tolist()
    [1.0, 2.0]
    """
    resolved = read_study(study)
    for warning in pairs_like_ranges(study) if isinstance(study, Mapping) else ():
        warnings.warn(warning, stacklevel=2)
    options = Options(
        worker_count(resolved.jobs if jobs is None else jobs),
        scheduler,
        retry_failed,
        quiet,
        slurm_for(resolved, slurm, scheduler),
        from_python=True,
    )
    folder = folder_for(resolved, None if out is None else Path(out))
    done = conduct(resolved, folder, options, for_studies.write_report if report else None)
    if done.findings:
        options.say(f"\n{done.findings!r}")
    if resolved.fallback_notice:
        options.say(resolved.fallback_notice)
    return done.runs
