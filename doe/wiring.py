"""Wiring: a study, its folder and its store, its runs, its confirmation, its report."""

from __future__ import annotations

import math
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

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
from doe.store.results import ResultFiles, stored_seconds
from doe.store.reuse import usable
from doe.study.reading import read_study
from doe.study.runs import Run
from doe.study.schema import SlurmSpec
from doe.study.study import Study
from doe.targets.outcome import Outcome
from doe.workers.answers import infinite_reason

MAX_JOBS = 1024
Report = Callable[["for_studies.Findings", Path], object]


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


def conduct(study: Study, folder: Path, options: Options, report: Report | None) -> Completed:
    """Make the runs that the folder lacks, and have ``report`` write the findings there."""
    say = options.say
    with (
        _stoppable(folder, options),
        claimed(folder, say),
        store_of(study, folder, writing=True) as stored,
    ):
        notes = settle_target(study, stored, options)
        engine = engine_for(study, folder, stored, options)
        for line in filter(
            None, [study.fallback_notice, *outline(engine, stored, options), *notes]
        ):
            say(line)
        files = ResultFiles(engine, folder)
        try:
            with Executor(engine, stored, options, files) as executor:
                executor.run()
        finally:
            held = files.close()
        is_wanted = report or not options.quiet
        findings = engine.findings() if is_wanted and engine.has_results else None
        if report and findings:
            held += write_unless_held(partial(report, findings), folder)
            write_next(study, findings, folder)
        if held:
            progress.say(out_of_date(held, options.again))

    finished = engine.tuning.finished() + engine.confirmation.finished()
    for line in _closing_words(study, finished, engine.has_results, options):
        say(line)
    for doubt in engine.doubts():  # even in a quiet study, since the answer may be wrong
        progress.say(f"Warning: {doubt}")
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
    """Run what is missing of a study, given as a file or a mapping, and return the table of
    ``runs.csv``.

    The arguments are the command's. In a mapping, the target may be a function itself, paths are
    relative to the working folder, and ``out`` defaults to ``results/study``. Raises
    ``agavrp.InputError`` for a mistake in the study, and ``StudyError`` if its first runs all fail.
    """
    resolved = read_study(study)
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
