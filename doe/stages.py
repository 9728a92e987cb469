"""The stages of a study: its design, race or search, and then the confirmation."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from analysis import for_studies
from analysis.for_studies import setting_text
from doe import progress
from doe.executor import Executor
from doe.search.batches import batches
from doe.search.confirmation import ablation_runs, confirmation_runs
from doe.store.folder import begin_results
from doe.store.keys import Run
from doe.store.proposals import Journal
from doe.store.record import write_record
from doe.store.table import RunTable


def _complete(executor: Executor, runs: list[Run], table: RunTable, title: str) -> None:
    new = sum(run.key not in executor.outcomes for run in runs)
    with progress.shown(title, new, executor.options.quiet) as shown:
        executor.complete(runs, table, shown)
    table.rewrite()


def tune(executor: Executor, journal: Journal, table: RunTable, folder: Path) -> None:
    """A round is in the journal before any of its runs begins."""
    study, shown = executor.study, None
    title = "Search" if study.search else "Race" if study.race else "Runs"
    with ExitStack() as stack:
        for runs in batches(study, executor.outcomes, journal):
            new = sum(run.key not in executor.outcomes for run in runs)
            executor.start_if_needed(runs)
            if not table.runs:
                executor.begin()
                begin_results(study, folder, journal)
            journal.save()
            if not new:
                table.runs += runs
                continue
            write_record(study, folder, journal, finished=False)
            to_come = study.most_runs - len(table.runs) - len(runs)
            shown = shown or stack.enter_context(
                progress.shown(title, new + to_come, executor.options.quiet)
            )
            shown.best = setting_text(journal.best or {})
            executor.complete(runs, table, shown)
    journal.save()
    table.rewrite()
    write_record(study, folder, journal, finished=False)


def confirm(
    executor: Executor,
    table: RunTable,
    findings: Callable[[], for_studies.Findings],
    mark_confirmed: Callable[[], None],
) -> None:
    """``findings`` are of the runs so far.

    The ablation leads to the setting that the confirmation has settled on.
    """
    study = executor.study
    _complete(executor, confirmation_runs(study, findings()), table, "Confirmation")
    if study.confirm and study.confirm.ablation:
        mark_confirmed()
        _complete(executor, ablation_runs(study, findings()), table, "Ablation")
