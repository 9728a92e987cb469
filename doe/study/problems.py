"""From the keys ``problems``, ``holdout`` and ``fallback`` to problems."""

import glob
import os
from pathlib import Path

from agavrp.errors import InputError
from doe.study.document import Document, Place
from doe.study.schema import StudySpec
from doe.targets.base import MissingProblemError, Problem, Target


def problem_names(key: str, spec: StudySpec, document: Document) -> dict[str, Place]:
    """Patterns are replaced by the files that they match, as paths from the study file."""
    names: dict[str, Place] = {}
    for index, entry in enumerate(getattr(spec, key)):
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
