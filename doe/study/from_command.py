"""A first study, guessed from a command line that runs the solver once.

Options with a number and flags become factors, with the command's values as the baseline. A seed
and a problem file become placeholders. The user is told every guess, and may edit the file.
"""

import os
import re
import shlex
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import duration, listed
from agavrp.base.yaml_text import study_text
from agavrp.commands import template
from agavrp.space.factors import RESERVED
from agavrp.space.levels import is_number
from doe.study import guessed_levels
from doe.study.document import Document
from doe.study.guessed_cost import cost_keys
from doe.study.reading import study_from
from doe.study.study import Study
from doe.targets.trial import Trial

FULL_UP_TO = 4  # factors
SCREENED_UP_TO = 6  # factors; more are searched
MOST_RUNS = 2000  # of a factorial design
RUNS_FOR_A_FACTOR = 50  # of a search, within the next two
BUDGETS = (300, 1000)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SWITCH = re.compile(r"--?[A-Za-z][\w.-]*")
_JOINED = re.compile(r"(-{0,2}[A-Za-z][\w.-]*)=(.+)")
_GLUED = re.compile(r"-[A-Za-z]\d+|-X.*")  # a switch and its value, as in -O2
_SURELY_A_FLAG = re.compile(r"--?(no|use|with|without|enable|disable)[-_].+")
_PLACEHOLDER = re.compile(r"(?<![{$])\{([^\W\d][\w -]*)\}")
_OURS = ("problem", "seed", "scratch", "python")
_PROGRAMS = (".py", ".sh", ".r", ".jl", ".jar", ".exe", ".js", ".pl", ".rb")
_SETTINGS = (".toml", ".yaml", ".yml", ".ini", ".cfg", ".conf", ".log")
_OUTPUT = re.compile(r"(?<![a-z])(out(put)?|results?|sol(ution)?|proof|drat)(?![a-z])", re.I)

Attempt = Callable[[list[str]], Trial]  # runs a command once


def _name_of(switch: str) -> str:
    return re.sub(r"\W", "_", switch.lstrip("-"))


@dataclass
class _Draft:
    folder: Path  # of the study file
    factors: dict[str, list[Any]] = field(default_factory=dict)
    baseline: dict[str, Any] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)

    def path(self, word: str) -> str:
        """Commands run in the study file's folder."""
        if Path(word).is_absolute() or self.folder == Path.cwd():
            return word
        moved = Path(os.path.relpath(word, self.folder)).as_posix()
        return moved if "/" in moved else f"./{moved}"

    def _factor(self, name: str, levels: list[Any], given: Any) -> str:
        while name in (*_OURS, "cutoff", *RESERVED, *self.factors):
            name += "_2"
        self.factors[name] = levels
        self.baseline[name] = given
        return f"{{{name}}}"

    def flag(self, switch: str) -> str:
        if guessed_levels.is_reporting(_name_of(switch)) or _GLUED.fullmatch(switch):
            return switch
        self.flags.append(switch)
        return self._factor(_name_of(switch), [switch, ""], switch)

    def value(self, switch: str, text: str) -> str:
        name = _name_of(switch)
        if (levels := guessed_levels.on_and_off(text)) and not guessed_levels.is_reporting(name):
            return self._factor(name, levels, {"true": True, "false": False}.get(text, text))
        if not _NUMBER.fullmatch(text):
            return text
        if "seed" in name.lower():
            return "{seed}"
        if guessed_levels.is_limit(name):
            self.kept.append(switch)
            return text
        number = int(text) if text.lstrip("+-").isdigit() else float(text)
        return self._factor(name, guessed_levels.levels_around(name, number), number)


def _flags_at(words: Sequence[str]) -> Iterator[int]:
    """The places of the switches that have no value, but for those of an interpreter."""
    script = next((at for at, word in enumerate(words) if word.lower().endswith(_PROGRAMS)), 0)
    if any(map(_NUMBER.fullmatch, words[:script])) or any(map(_JOINED.fullmatch, words[:script])):
        script = 0  # it is the solver's input
    joins_values = any(word[:1] == "-" and _JOINED.fullmatch(word) for word in words) and not any(
        map(_NUMBER.fullmatch, words)
    )
    for place, (word, after) in enumerate(zip(words, [*words[1:], "--"], strict=True)):
        stands_alone = after.startswith("-") and after != "-" and not _NUMBER.fullmatch(after)
        before_file = _is_file(after) and (
            _SURELY_A_FLAG.fullmatch(word) or (joins_values and len(word) > 2)
        )
        if place > script and _SWITCH.fullmatch(word) and (stands_alone or before_file):
            yield place


def _pieces(words: Sequence[str], draft: _Draft) -> Iterator[tuple[str, str]]:
    """Each word as its start, which stays, and its value."""
    flags = set(_flags_at(words))
    for place, (before, word) in enumerate(zip(["", *words], words, strict=False)):
        if place in flags:
            yield "", draft.flag(word)
        elif joined := _JOINED.fullmatch(word):
            yield f"{joined[1]}=", draft.value(*joined.groups())
        else:
            yield "", draft.value(before, word) if _SWITCH.fullmatch(before) else word


def _is_file(word: str) -> bool:
    return len(word) < 250 and Path(word).is_file()


def _problem_at(pieces: Sequence[tuple[str, str]], outputs: Collection[str]) -> int | None:
    """The place of the last file that is no program, file of settings or output.

    One that stands by itself is preferred to an option's. The study gives the command every file
    like this one, so taking an output for it would have them all written over.
    """
    files = [
        place
        for place, (_, value) in enumerate(pieces)
        if place and _is_file(value) and not value.lower().endswith(_PROGRAMS + _SETTINGS)
        if value not in outputs
    ]
    files = [place for place in files if not _OUTPUT.search(Path(pieces[place][1]).name)] or files
    alone = [
        place
        for place in files
        if not (pieces[place][0] or _SWITCH.fullmatch(pieces[place - 1][1]))
    ]
    return max(alone or files, default=None)


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w{}@%+=:,./-]+", word) else shlex.quote(word)


def _plan(draft: _Draft, problems: int) -> dict[str, Any]:
    """The factors and how their settings are chosen: all, a fraction of them, or by a search."""
    count = len(draft.factors)
    runs = 2 ** min(count, FULL_UP_TO) * problems * 3
    if count <= SCREENED_UP_TO and runs <= MOST_RUNS:
        design = {"type": "fraction", "resolution": 4} if count > FULL_UP_TO else None
        return {"factors": draft.factors, "design": design, "replications": 3}
    ranges = {
        name: guessed_levels.range_around(name, value)
        for name, value in draft.baseline.items()
        if is_number(value)
    }
    budget = min(max(RUNS_FOR_A_FACTOR * count, BUDGETS[0]), BUDGETS[1])
    return {"factors": draft.factors | ranges, "search": {"budget": budget}}


def _guesses(draft: _Draft, command: str, has_problems: bool) -> Iterator[str]:
    if draft.baseline:
        yield "The levels are guesses around the command's values, which are the baseline."
    if draft.flags:
        yield (
            f'The level "" leaves a flag out: {listed(draft.flags)}. If one is on by default, put'
            " the flag that turns it off there."
        )
    if draft.kept:
        yield f"Left as given, since they look like limits: {listed(draft.kept)}."
    for name in _OURS[:2]:
        if f"{{{name}}}" not in command:
            yield f"Put {{{name}}} in the command where it takes its {name}."
    if not has_problems:
        yield "List your problems in place of problem-1."


def _to_try(words: Sequence[str], study: Study) -> list[str]:
    """The user's own words, with any placeholders filled in but ``{scratch}``."""
    problem = study.problems[0].name
    if (file := study.document.folder / problem).exists():
        problem = os.path.relpath(file)
    values = {"problem": problem, "seed": "1", "python": sys.executable}
    return [_PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), word) for word in words]


def command_as_study(
    words: Sequence[str], problems: Sequence[str], path: Path, attempt: Attempt | None
) -> tuple[str, list[str]]:
    """The text of a study file at ``path``, and what was guessed."""
    words = template.split(words[0]) if len(words) == 1 else words
    values = [joined[2] if (joined := _JOINED.fullmatch(word)) else word for word in words]
    before = {value: Path(value).stat().st_mtime_ns for value in values if _is_file(value)}
    attempt = attempt and _once(attempt)
    drafted = _drafted(words, problems, path, attempt, ())
    outputs = [
        value
        for value in values
        if _is_file(value) and Path(value).stat().st_mtime_ns != before.get(value)
    ]
    return _drafted(words, problems, path, attempt, outputs) if outputs else drafted


def _once(attempt: Attempt) -> Attempt:
    trials: list[Trial] = []

    def first(words: list[str]) -> Trial:
        if not trials:
            trials.append(attempt(words))
        return trials[0]

    return first


def _drafted(
    words: Sequence[str],
    problems: Sequence[str],
    path: Path,
    attempt: Attempt | None,
    outputs: Collection[str],
) -> tuple[str, list[str]]:
    """``outputs`` are the files that the command is known to write."""
    draft, notes = _Draft(path.resolve().parent), []
    named = [name for word in words for name in _PLACEHOLDER.findall(word)]
    if own := [name for name in dict.fromkeys(named) if name not in _OURS]:
        draft.factors = {name: [1, 2] for name in own}
        notes.append(f"Put your own levels for {listed(own)} in place of 1 and 2.")
    pieces = [("", word) for word in words] if own else list(_pieces(words, draft))
    if not draft.factors:
        raise InputError(
            "the command has nothing to tune: give it flags, options with numbers, as in"
            " --alpha 0.5, or placeholders, as in --alpha {alpha}"
        )
    if "problem" not in named and (place := _problem_at(pieces, outputs)) is not None:
        file = Path(pieces[place][1])
        problems = problems or [
            file.with_name(f"*{file.suffix}" if file.suffix else file.name).as_posix()
        ]
        pieces[place] = pieces[place][0], "{problem}"
    parts = [start + (draft.path(value) if _is_file(value) else value) for start, value in pieces]
    command = " ".join(map(_quoted, parts))
    notes += _guesses(draft, command, bool(problems))
    names = [
        draft.path(each) if re.search(r"[*?]", each) or Path(each).exists() else each
        for each in problems
    ]

    def keys(problem_count: int, target: dict[str, Any], others: dict[str, Any]) -> dict[str, Any]:
        values = {"target": {"command": command} | target, "problems": names or ["problem-1"]}
        values |= _plan(draft, problem_count) | others | {"baseline": draft.baseline}
        return {key: value for key, value in values.items() if value}

    def read(values: dict[str, Any]) -> Study:
        return study_from(Document(str(path), draft.folder, path.stem, values=values))

    values = keys(1, {}, {})
    try:
        study = read(values)
    except InputError as error:
        cause = str(error).removeprefix(str(path)).partition(": ")[2]
        notes += [*cost_keys(None, words).notes, f"It cannot run yet: {cause}"]
        return study_text(notes, values), notes
    can_try = not own and (problems or "problem" not in named)
    cost = cost_keys(attempt(_to_try(words, study)) if attempt and can_try else None, words)
    notes += cost.notes
    values = keys(len(study.problems), cost.target, cost.study)
    if cost.seconds:
        runs = read(values).most_runs
        notes.append(
            f"If all are like the one tried, its {runs:,} runs take {duration(runs * cost.seconds)}"
            " of one core, before the confirmation."
        )
    return study_text(notes, values), notes
