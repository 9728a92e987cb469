"""Going on with a study while one of its files cannot be written, as Excel has it open."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.base.text import listed, write_bytes


def is_held(error: Exception) -> bool:
    return any(isinstance(cause, PermissionError) for cause in (error, error.__context__))


def write_unless_held(write: Callable[[Path], object], folder: Path) -> list[Path]:
    """Have ``write`` put its files in the folder; return those that are held."""
    try:
        write(folder)
        return []
    except (PermissionError, InputError) as error:
        if not is_held(error):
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
                if not is_held(error):
                    raise
                held.append(path)
    return held


def out_of_date(held: list[Path], again: str) -> str:
    verb, them = ("is", "it") if len(held) == 1 else ("are", "them")
    return (
        f"{listed(list(map(str, held)))} {verb} out of date, as another program has {them} open."
        f" Every run is stored: close {them}, and {again}."
    )
