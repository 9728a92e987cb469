"""The files that show an engine's state: its journal, ``study.json`` and the tables of runs."""

import json
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from agavrp.base.text import write_text
from analysis.for_studies import REPORT_FILES
from doe.engine.engine import Engine, Phase
from doe.store.budgets import ClockFile
from doe.store.journal import Journal, journal_path
from doe.store.table import TableFile
from doe.study.runs import Run
from doe.study.study import Study
from doe.targets.outcome import Outcome


def stored_seconds(study: Study, folder: Path) -> float:
    """The time that a search has had in earlier sittings."""
    is_timed = study.search and study.search.time
    return ClockFile(journal_path(study, folder)).read() if is_timed else 0.0


class ResultFiles:
    """Nothing is written before the first ``save``."""

    def __init__(self, engine: Engine, folder: Path) -> None:
        self.engine = engine
        self.folder = folder
        self.journal = Journal(engine.study, folder)
        self.tuning = TableFile(folder / "runs.csv", engine.tuning)
        self.confirmation = TableFile(folder / "confirmation.csv", engine.confirmation)
        self.has_begun = False
        self._clock: ClockFile | None = None  # once a search by the clock has had runs to make

    def _remove_stale_files(self) -> None:
        """What an earlier study left here would not match the new table. Its runs stay stored."""
        if (self.folder / "study.json").exists():
            for name in (*REPORT_FILES, "runs.csv", "confirmation.csv"):
                with suppress(PermissionError):  # it is open in Excel, and is replaced later
                    (self.folder / name).unlink(missing_ok=True)

    def _write_record(self, record: dict[str, object]) -> None:
        text = json.dumps(record, indent=1, ensure_ascii=False)
        write_text(self.folder / "study.json", f"{text}\n")

    def _save_clock(self) -> None:
        engine, search = self.engine, self.engine.study.search
        if search and search.time and engine.phase != Phase.FINISHED:
            self._clock = self._clock or ClockFile(self.journal.path)
        if self._clock:
            self._clock.write(engine.ledger.clock)

    def ticking(self) -> AbstractContextManager[None]:
        """While this is open, a kill forgets next to nothing of the time that was spent."""
        ledger = self.engine.ledger
        if not self._clock:
            return nullcontext()
        return self._clock.ticking(ledger.clock, ledger.most_seconds)

    def save(self) -> None:
        """Call this after each ``ask``, so that a round is in the journal before its runs begin."""
        self._save_clock()
        self.journal.save(self.engine.proposals)
        if not self.has_begun:
            self._remove_stale_files()
            self.has_begun = True
        self._write_record(self.engine.record() | {"finished": False})
        self.tuning.catch_up()
        self.confirmation.catch_up()

    def append(self, run: Run, outcome: Outcome) -> None:
        is_tuning = self.engine.phase == Phase.TUNING
        (self.tuning if is_tuning else self.confirmation).append(run, outcome)

    def close(self) -> list[Path]:
        """Put the tables in order, and return those that another program holds."""
        if not self.has_begun:
            return []
        self._save_clock()
        tables = (self.tuning, self.confirmation)
        for table in tables:
            table.rewrite()
        self._write_record(self.engine.record())
        return [table.path for table in tables if table.behind]
