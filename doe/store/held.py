"""Going on with a study while a table of its runs cannot be written, as Excel has it open."""

import copy
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from agavrp.errors import InputError
from analysis.for_studies import Findings, read_folder
from doe.store.keys import Run
from doe.store.table import RunTable
from doe.targets.base import Outcome


class PatientTable(RunTable):
    """While the file is held it falls ``behind``, and a later ``rewrite`` catches up."""

    behind = False

    @contextmanager
    def _unless_held(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, InputError) as error:
            if not any(isinstance(cause, PermissionError) for cause in (error, error.__context__)):
                raise
            self.behind = True

    def rewrite(self) -> None:
        with self._unless_held():
            super().rewrite()
            self.behind = False

    def append(self, run: Run, outcome: Outcome) -> None:
        if not self.behind:
            with self._unless_held():
                super().append(run, outcome)


def findings_of(folder: Path, tables: list[PatientTable]) -> Findings:
    """Never from a table that is behind."""
    if not any(table.behind for table in tables):
        return Findings(read_folder(folder))
    with tempfile.TemporaryDirectory() as elsewhere:
        shutil.copy(folder / "study.json", elsewhere)
        for table in map(copy.copy, tables):
            if table.runs:
                table.path = Path(elsewhere, table.path.name)
                table.rewrite()
        return Findings(read_folder(Path(elsewhere)))


def catch_up(tables: list[PatientTable], say: Callable[[str], None]) -> None:
    for table in tables:
        if table.behind:
            table.rewrite()
        if table.behind:
            say(
                f"{table.path} is out of date, as another program has it open. Every run is stored:"
                " close it, and run the same command again."
            )
