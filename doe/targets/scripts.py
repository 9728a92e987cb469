"""Which of the user's files a command reaches through ``python -m`` and through its scripts."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from doe.targets.imports import is_own, module_files, own_modules, programs_named, texts_in

MOST_BYTES = 200_000  # of a script that is read for names
_SCRIPT_SUFFIXES = (".sh", ".r", ".jl", ".bat")
_MODULE = re.compile(r"(?:(?<!\S)-[BEIOPSsu]*m\s*|\b(?:import|from)\s+)([^\W\d][\w.]*)")
_PATH = re.compile(r"[\w./+-]+")


def _script_text(path: Path) -> str:
    """Without its lines of comment. Empty if the file is no script."""
    with suppress(OSError), path.open("rb") as file:
        data = file.read(MOST_BYTES)
        if data.startswith(b"#!") or path.suffix.lower() in _SCRIPT_SUFFIXES:
            return re.sub(r"(?m)^\s*#.*", "", data.decode(errors="replace"))
    return ""


def _modules_named(text: str, roots: Iterable[Path]) -> Iterator[Path]:
    for root in roots:
        for name in _MODULE.findall(text):
            yield from module_files(root, f"{name}.__main__")


def _reached_from(path: Path, folder: Path, roots: list[Path]) -> set[Path]:
    if path.suffix == ".py":
        return own_modules([path], [path.parent, *roots]) | programs_named(texts_in(path), folder)
    text = _script_text(path)
    # A path that begins with a variable, as "$HERE/solver" does, is tried without it.
    plain = re.sub(r"""(\$\w+|[})])["']?/""", " ", text)
    names = set(_PATH.findall(plain))
    found = programs_named(names, folder) | programs_named(names, path.parent)
    return found | set(_modules_named(text, [path.parent, *roots]))


def files_reached(
    words: list[str], files: Iterable[Path], folder: Path, roots: list[Path]
) -> set[Path]:
    """From the command's fixed words and the files that they name, however indirectly.

    ``roots`` are the folders in which Python would look for a module.
    """
    waiting = [*files, *_modules_named(" ".join(words), roots)]
    for word in filter(None, words):
        with suppress(OSError, ValueError):
            waiting += module_files(folder / word, "__main__")
    found = set()
    while waiting:
        path = waiting.pop().resolve()
        if path not in found and is_own(path):
            found.add(path)
            waiting += _reached_from(path, folder, roots)
    return found
