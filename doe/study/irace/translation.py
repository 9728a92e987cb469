"""A scenario on its way to a study: its options, the document that they fill, and their paths."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.commands.irace_flags import Flag
from doe.study.document import Document, Place
from doe.study.irace.files import Line
from doe.study.irace.options import Options
from doe.targets.base import path_from


class Translation:
    """The document's paths are from ``folder``."""

    def __init__(self, path: Path, folder: Path, flags: Sequence[Flag]) -> None:
        self.path = path
        self.document = Document(str(path), folder, path.stem)
        self.values = self.document.values
        self.notes = self.document.notes
        self.options = Options(path, flags, self.notes)

    def mark(self, place: Place, line: Line | None) -> None:
        """Note the line that a mistake at this place of the study is to be reported at."""
        if line:
            self.document.lines[place] = line.number
            self.document.files[place] = str(line.path)

    def error(self, option: str, cause: str) -> InputError:
        line = self.options.lines.get(option)
        return line.error(cause) if line else InputError(f"{self.path}: {cause}")

    def _path(self, option: str, given: str) -> Path:
        """A path in the file is from that file, and one in a flag from the working folder."""
        name = os.path.expanduser(given)  # noqa: PTH111
        if self.options.is_flag(option) and not Path(name).is_absolute():
            name = path_from(self.path.parent.resolve(), Path.cwd() / name)
        return self.path.parent / name

    def find(self, option: str, default: str = "", kind: str = "file") -> Path | None:
        """The file or folder that an option names, which must exist."""
        if not (given := self.options.text(option) or default):
            return None
        path = self._path(option, given)
        if not (os.path.isfile if kind == "file" else os.path.isdir)(path):
            raise self.error(option, f"{option}: there is no {kind} {given!r}")
        return path

    def relative(self, path: Path) -> str:
        """From the study's folder, unless the scenario gave in full a path outside its own."""
        parent = self.path.parent
        home = parent.resolve()
        whole = home / path.relative_to(parent) if path.is_relative_to(parent) else path
        if whole.is_relative_to(home):
            whole = Path(path_from(self.document.folder, whole))
        return whole.as_posix()

    def program(self, option: str, default: str = "", path_first: bool = False) -> str:
        """The program that an option names, which may be on the system's path; or else nothing."""
        given = self.options.text(option)
        is_on_path = given and Path(given).name == given and shutil.which(given)
        if is_on_path and (path_first or not self._path(option, given).is_file()):
            return given
        if not (path := self.find(option, default)):
            return ""
        name = self.relative(path)
        return name if "/" in name else f"./{name}"
