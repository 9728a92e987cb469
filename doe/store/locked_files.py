"""Going on with a study while one of its files cannot be written, as Excel has it open."""

from __future__ import annotations

import copy
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.base.text import listed, write_bytes
from analysis import for_studies
from analysis.for_studies import read_folder
from doe.store.keys import Run
from doe.store.table import RunTable
from doe.targets.base import Outcome


def _is_held(error: Exception) -> bool:
    return any(isinstance(cause, PermissionError) for cause in (error, error.__context__))


class PatientTable(RunTable):
    """While the file is held it falls ``behind``, and a later ``rewrite`` catches up."""

    behind = False

    @contextmanager
    def _unless_held(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, InputError) as error:
            if not _is_held(error):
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


def findings_of(folder: Path, tables: list[PatientTable]) -> for_studies.Findings:
    """Never from a table that is behind."""
    if not any(table.behind for table in tables):
        return for_studies.Findings(read_folder(folder))
    with tempfile.TemporaryDirectory() as elsewhere:
        shutil.copy(folder / "study.json", elsewhere)
        for table in map(copy.copy, tables):
            if table.runs:
                table.path = Path(elsewhere, table.path.name)
                table.rewrite()
        return for_studies.Findings(read_folder(Path(elsewhere)))


def catch_up(tables: list[PatientTable]) -> list[Path]:
    """Return the files that are still held."""
    for table in tables:
        if table.behind:
            table.rewrite()
    return [table.path for table in tables if table.behind]


def write_unless_held(write: Callable[[Path], object], folder: Path) -> list[Path]:
    """Have ``write`` put its files in the folder; return those that are held."""
    try:
        write(folder)
        return []
    except (PermissionError, InputError) as error:
        if not _is_held(error):
            raise
    held = []
    with tempfile.TemporaryDirectory() as elsewhere:
        write(Path(elsewhere))
        for file in sorted(filter(Path.is_file, Path(elsewhere).rglob("*"))):
            path = folder / file.relative_to(elsewhere)
            try:
                path.parent.mkdir(exist_ok=True)
                write_bytes(path, file.read_bytes())
            except InputError as error:
                if not _is_held(error):
                    raise
                held.append(path)
    return held


def out_of_date(held: list[Path], again: str) -> str:
    verb, them = ("is", "it") if len(held) == 1 else ("are", "them")
    return (
        f"{listed(list(map(str, held)))} {verb} out of date, as another program has {them} open."
        f" Every run is stored: close {them}, and {again}."
    )
