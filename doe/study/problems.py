"""From the keys ``problems``, ``holdout`` and ``fallback`` to problems."""

import glob
import os
import re
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import decode, listed, read_bytes
from doe.study.document import Document, Place
from doe.study.schema import ListSpec, NamesSpec, StudySpec, validated
from doe.targets.base import MissingProblemError, Problem, Target

MAX_LIST_BYTES = 20_000_000


def _files_in(folder: Path) -> list[str]:
    """At any depth, but for those that are hidden."""
    paths = glob.glob("**", root_dir=folder, recursive=True)  # noqa: PTH207
    return sorted(Path(path).as_posix() for path in paths if (folder / path).is_file())


def _entries(path: Path, place: Place, document: Document) -> dict[str, Place]:
    """The lines of a list, without comments. Each place is entered in the document."""
    text, notes = decode(read_bytes(path, MAX_LIST_BYTES), path)
    document.notes.extend(notes)
    entries: dict[str, Place] = {}
    repeats = []
    for number, line in enumerate(text.split("\n"), 1):
        if (entry := re.sub(r"(^|\s)#.*", "", line).strip()) in entries:
            repeats.append(entry)
        elif entry:
            own = entries[entry] = (*place, "line", number)
            document.lines[own], document.files[own] = number, str(path)
    if repeats:
        document.notes.append(f"{path} repeats {listed(repeats, 3)}; each problem is taken once.")
    return entries


def listed_names(given: dict[str, Any], place: Place, document: Document) -> dict[str, Place]:
    """The problems of ``{list: FILE, folder: FOLDER}``, as paths from the study file."""
    keys = validated(ListSpec, given, document, place)
    if keys.folder and not os.path.isdir(document.folder / keys.folder):  # noqa: PTH112
        raise document.error((*place, "folder"), f"there is no folder {keys.folder!r}")
    if keys.list and not os.path.isfile(document.folder / keys.list):  # noqa: PTH113
        raise document.error((*place, "list"), f"there is no file {keys.list!r}")
    if keys.list:
        entries = _entries(document.folder / keys.list, place, document)
    elif keys.folder:
        entries = dict.fromkeys(_files_in(document.folder / keys.folder), place)
    else:
        raise document.error(
            place, f"{place[0]} needs names, or {{list: FILE}} or {{folder: FOLDER}}"
        )
    if not entries:
        raise document.error(place, f"there are no problems in {keys.list or keys.folder!r}")
    folder = Path(keys.folder or ".").as_posix()
    start = "" if folder == "." else f"{folder}/"
    return {start + entry: own for entry, own in entries.items()}


def problem_names(key: str, spec: StudySpec, document: Document) -> dict[str, Place]:
    """Patterns are replaced by the files that they match, as paths from the study file."""
    given = getattr(spec, key)
    if isinstance(given, dict):
        return listed_names(given, (key,), document)
    names: dict[str, Place] = {}
    for index, entry in enumerate(getattr(validated(NamesSpec, {key: given}, document), key)):
        is_pattern = glob.has_magic(entry) and not os.path.exists(document.folder / entry)  # noqa: PTH110
        matches = []
        if is_pattern:
            matches = sorted(glob.glob(entry, root_dir=document.folder, recursive=True))  # noqa: PTH207
        if is_pattern and not matches and ("*." in entry or "/*" in entry):
            raise document.error((key, index), f"no file matches {entry!r}")
        for name in [Path(match).as_posix() for match in matches] or [entry]:
            if names.setdefault(name, (key, index)) != (key, index):
                raise document.error((key, index), f"the problem {name!r} is repeated")
    return names


def found_problems(names: dict[str, Place], target: Target, document: Document) -> list[Problem]:
    """A mistake is reported ahead of a problem that only cannot be had here, which a fallback would
    hide.
    """
    problems, missing = [], None
    for name, place in names.items():
        try:
            problems.append(target.problem(name))
        except MissingProblemError as error:
            missing = missing or MissingProblemError(document.error(place, error))
        except InputError as error:
            raise document.error(place, error) from None
    if missing:
        raise missing
    return problems


def note_folders(problems: list[Problem], document: Document) -> None:
    names = [own.name for own in problems if os.path.isdir(document.folder / own.name)]  # noqa: PTH112
    if names:
        subject = "is a folder, and counts" if len(names) == 1 else "are folders, and each counts"
        pattern = f"{names[0].rstrip('/')}/*"
        document.notes.append(
            f"{listed(names, 3)} {subject} as one problem. To make each file in it a problem, write"
            f" {pattern!r}."
        )
