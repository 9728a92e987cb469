"""A first study, guessed from a command line that runs the solver once.

Options with a number become factors, with that number as the baseline. A seed and a problem file
become placeholders. The user is told every guess, and edits the file.
"""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import listed
from agavrp.base.yaml_text import study_text
from agavrp.commands import template
from doe.study.document import Document
from doe.study.reading import study_from

FULL_UP_TO = 4  # factors; more are screened
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SWITCH = re.compile(r"--?[A-Za-z][\w.-]*")
_JOINED = re.compile(r"(-{0,2}[A-Za-z][\w.-]*)=(.+)")
_PLACEHOLDER = re.compile(r"(?<![{$])\{([^\W\d][\w -]*)\}")
_OURS = ("problem", "seed", "scratch", "python")
_COLUMNS = ("problem", "replication", "status", "cost", "seconds", "reason")
# More of these is always better or changes no result, so there is nothing to tune.
_LIMITS = re.compile(
    r"(^|_)((run|max|wall|cpu)?time(out|limit)?|seconds|cutoff|budget|(max)?iter(ation)?s?"
    r"|generations|evaluations|evals|threads|jobs|verb(ose|osity)?|tries)(_|$)"
)
_PROGRAMS = (".py", ".sh", ".r", ".jl", ".jar", ".exe", ".js", ".pl", ".rb")
_SETTINGS = (".toml", ".yaml", ".yml", ".ini", ".cfg", ".conf", ".log")


@dataclass
class _Draft:
    folder: Path  # of the study file
    factors: dict[str, list[Any]] = field(default_factory=dict)
    baseline: dict[str, Any] = field(default_factory=dict)
    kept: list[str] = field(default_factory=list)

    def path(self, word: str) -> str:
        """Commands run in the study file's folder."""
        if Path(word).is_absolute() or self.folder == Path.cwd():
            return word
        moved = Path(os.path.relpath(word, self.folder)).as_posix()
        return moved if "/" in moved else f"./{moved}"

    def value(self, switch: str, text: str) -> str:
        name = re.sub(r"\W", "_", switch.lstrip("-"))
        if not _NUMBER.fullmatch(text):
            return text
        if "seed" in name.lower():
            return "{seed}"
        if _LIMITS.search(name.lower()):
            self.kept.append(switch)
            return text
        while name in (*_OURS, *_COLUMNS, *self.factors):
            name += "_2"
        self.baseline[name] = int(text) if text.lstrip("+-").isdigit() else float(text)
        self.factors[name] = _around(self.baseline[name])
        return f"{{{name}}}"


def _around(value: float) -> list[Any]:
    """Half and twice it. A number between 0 and 1 may be a rate, so its odds are moved instead."""
    if isinstance(value, int):
        return [0, 1] if value == 0 else sorted([value // 2 or value, 2 * value])
    if value in (0, 1):
        return [0.5, 1.0] if value else [0.0, 0.1]
    if 0 < value < 1:
        odds, digits = value / (1 - value), max(2, len(f"{value:.12g}".lstrip("0.")) + 1)
        return [float(f"{each / (1 + each):.{digits}g}") for each in (odds / 2, odds * 2)]
    return sorted([value / 2, value * 2])


def _pieces(words: Sequence[str], draft: _Draft) -> Iterator[tuple[str, str]]:
    """Each word as its start, which stays, and its value."""
    for before, word in zip(["", *words], words, strict=False):
        if joined := _JOINED.fullmatch(word):
            yield f"{joined[1]}=", draft.value(*joined.groups())
        else:
            yield "", draft.value(before, word) if _SWITCH.fullmatch(before) else word


def _is_file(word: str) -> bool:
    return len(word) < 250 and Path(word).is_file()


def _problem_at(pieces: Sequence[tuple[str, str]]) -> int | None:
    """The last file that is no program and no file of settings; one by itself rather than an
    option's.
    """
    files = [
        place
        for place, (_, value) in enumerate(pieces)
        if place and _is_file(value) and not value.lower().endswith(_PROGRAMS + _SETTINGS)
    ]
    alone = [
        place
        for place in files
        if not (pieces[place][0] or _SWITCH.fullmatch(pieces[place - 1][1]))
    ]
    return max(alone or files, default=None)


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w{}@%+=:,./-]+", word) else shlex.quote(word)


def command_as_study(
    words: Sequence[str], problems: Sequence[str], path: Path
) -> tuple[str, list[str]]:
    """The text of a study file at ``path``, and what was guessed."""
    draft, notes = _Draft(path.resolve().parent), []
    words = template.split(words[0]) if len(words) == 1 else words
    named = [name for word in words for name in _PLACEHOLDER.findall(word)]
    if own := [name for name in dict.fromkeys(named) if name not in _OURS]:
        draft.factors = {name: [1, 2] for name in own}
        notes.append(f"Put your own levels for {listed(own)} in place of 1 and 2.")
    pieces = [("", word) for word in words] if own else list(_pieces(words, draft))
    if not draft.factors:
        raise InputError(
            "the command has nothing to tune: give it options with numbers, as in --alpha 0.5, or"
            " placeholders, as in --alpha {alpha}"
        )
    if "problem" not in named and (place := _problem_at(pieces)) is not None:
        file = Path(pieces[place][1])
        problems = problems or [
            file.with_name(f"*{file.suffix}" if file.suffix else file.name).as_posix()
        ]
        pieces[place] = pieces[place][0], "{problem}"
    parts = [start + (draft.path(value) if _is_file(value) else value) for start, value in pieces]
    command = " ".join(map(_quoted, parts))
    if draft.baseline:
        notes.append("The levels are guesses around the command's values, which are the baseline.")
    if draft.kept:
        notes.append(f"Left as given, since they look like limits: {listed(draft.kept)}.")
    notes += [
        f"Put {{{name}}} in the command where it takes its {name}."
        for name in _OURS[:2]
        if f"{{{name}}}" not in command
    ]
    if not problems:
        notes.append("List your problems in place of problem-1.")
    notes.append(
        "The command's last line of output must be its cost; add goal: maximize if more is better."
    )
    is_path = [bool(re.search(r"[*?]", each)) or Path(each).exists() for each in problems]
    values = {
        "target": {"command": command},
        "problems": [
            draft.path(each) if moves else each
            for each, moves in zip(problems, is_path, strict=True)
        ]
        or ["problem-1"],
        "factors": draft.factors,
        "design": {"type": "fraction", "resolution": 4}
        if len(draft.factors) > FULL_UP_TO
        else None,
        "replications": 3,
        "baseline": draft.baseline,
    }
    values = {key: value for key, value in values.items() if value}
    try:
        study_from(Document(str(path), draft.folder, path.stem, values=values))
    except InputError as error:
        notes.append(f"It cannot run yet: {str(error).removeprefix(f'{path}: ')}")
    return study_text(notes, values), notes
