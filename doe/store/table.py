"""``runs.csv`` and ``confirmation.csv``, which grow as runs arrive."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import write_text
from agavrp.sheets.sheet import as_text_cell
from doe.engine.table import RunTable, response_names
from doe.store.locked_files import is_held
from doe.study.runs import Run
from doe.targets.outcome import Outcome


def _csv_text(rows: Iterable[list[Any]]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return as_text_cell(value)
        return "" if isinstance(value, float) and math.isnan(value) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)
    return text.getvalue()


class TableFile:
    """The CSV file of a table of runs. Arrivals are appended, and ``rewrite`` puts them in order.

    While another program holds the file it falls ``behind``, and a later ``rewrite`` catches up.
    """

    def __init__(self, path: Path, table: RunTable) -> None:
        self.path = path
        self.table = table
        self.behind = False
        self._responses: list[str] = []
        self._rows: int | None = None  # in the file

    @contextmanager
    def _unless_held(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, InputError) as error:
            if not is_held(error):
                raise
            self.behind = True

    def rewrite(self) -> None:
        table, finished = self.table, self.table.finished()
        if not table.runs:
            return
        self._responses = table.responses()
        rows = (table.row(run, outcome, self._responses) for run, outcome in finished)
        with self._unless_held():
            write_text(self.path, _csv_text([table.columns(self._responses), *rows]))
            self.behind = False
            self._rows = len(finished)

    def catch_up(self) -> None:
        """Write the file if it lacks runs, such as those that a new batch found stored."""
        if self._rows != len(self.table.finished()):
            self.rewrite()

    def append(self, run: Run, outcome: Outcome) -> None:
        if self.behind or self._rows is None:
            return
        if response_names(outcome) - set(self._responses):
            self.rewrite()
            return
        # One write, so that a kill leaves no half row.
        with self._unless_held(), self.path.open("ab", buffering=0) as file:
            file.write(_csv_text([self.table.row(run, outcome, self._responses)]).encode())
            self._rows += 1
