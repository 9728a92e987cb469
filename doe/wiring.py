"""Wiring: a study, its folder and its store, its runs, its confirmation, its report."""

import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import pandas as pd

from agavrp.errors import InputError
from agavrp.text import plural
from analysis.for_studies import Findings, read_folder, write_report
from doe.executor import Executor, Options, failure_text
from doe.preview import outline
from doe.search.batches import batches
from doe.search.confirmation import confirmation_runs
from doe.store import database
from doe.store.folder import STORE, begin_results, claimed, folder_for
from doe.store.record import frame_attributes, write_record
from doe.store.table import RunTable
from doe.study.reading import read_study
from doe.study.study import Study

MAX_JOBS = 1024


class Completed(NamedTuple):
    runs: pd.DataFrame
    findings: Findings | None  # if a report was asked for, and some run gave a result
    clean: bool  # whether some run gave a result and none failed


def worker_count(jobs: int | None) -> int:
    if jobs in (None, -1):
        return joblib.cpu_count()
    if not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, or -1 for every core, not {jobs!r}")
    return jobs


@contextmanager
def _stoppable(folder: Path) -> Iterator[None]:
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
            f"Stopped. Finished runs are kept in {folder}; run the same command again to go on."
        ) from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def conduct(study: Study, folder: Path, options: Options, report: bool) -> Completed:
    say = options.say
    with (
        _stoppable(folder),
        claimed(folder, say),
        database.opened(folder / STORE, writing=True) as stored,
    ):
        for line in filter(None, [study.fallback_notice, *outline(study, stored, options)]):
            say(line)
        with Executor(study, stored, options) as executor:
            tuning, confirming = (
                RunTable(folder / name, study.factors, executor.outcomes)
                for name in ("runs.csv", "confirmation.csv")
            )
            for number, runs in enumerate(batches(study, executor.outcomes), 1):
                if number == 1:
                    executor.start_if_needed(runs)
                    stored.begin(study)
                    begin_results(study, folder)
                executor.complete(runs, tuning, f"Round {number}" if study.race else "Runs")
            has_results = any(outcome.status == "ok" for _, outcome in tuning.finished())
            if study.confirm and has_results:
                executor.complete(
                    confirmation_runs(study, Findings(read_folder(folder))),
                    confirming,
                    "Confirmation",
                )
        write_record(study, folder, finished=True)
        findings = Findings(read_folder(folder)) if report and has_results else None
        if findings:
            write_report(findings, folder)

    finished = tuning.finished() + confirming.finished()
    if broken := [(run, outcome) for run, outcome in finished if outcome.broke]:
        say(
            f"{plural(len(broken), 'run')} failed; --retry-failed runs them again."
            f" {failure_text(*broken[0])}"
        )
    elif not has_results:
        say(f"No run was feasible. {failure_text(*finished[0])}")
    frame = tuning.frame()
    frame.attrs = frame_attributes(study)
    return Completed(frame, findings, has_results and not broken)


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    report: bool = True,
    quiet: bool = False,
) -> pd.DataFrame:
    """Run what is missing of a study, given as a file or a mapping, and return the table of
    ``runs.csv``.

    The arguments are the command's. In a mapping, the target may be a function itself, paths are
    relative to the working folder, and ``out`` defaults to ``results/study``. Raises
    ``agavrp.InputError`` for a mistake in the study, and ``StudyError`` if its first runs all fail.
    """
    options = Options(worker_count(jobs), scheduler, retry_failed, quiet)
    resolved = read_study(study)
    runs = conduct(
        resolved, folder_for(resolved, None if out is None else Path(out)), options, report
    ).runs
    if resolved.fallback_notice:
        options.say(resolved.fallback_notice)
    return runs
