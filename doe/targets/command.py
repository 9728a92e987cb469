"""A command as a target."""

import json
import os
import re
import sys
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agavrp.base.errors import InputError
from agavrp.commands.template import Word, active, words_of
from doe.targets.base import RunError, path_from, plain_number
from doe.targets.imports import with_imports
from doe.targets.limits import TIMES
from doe.targets.output import WINDOW_BYTES, plain
from doe.targets.programs import Program, last_line, number_in

if TYPE_CHECKING:
    from doe.targets.spec import TargetSpec


def _compiled(pattern: str, holds_cost: bool) -> re.Pattern[str]:
    try:
        compiled = re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise InputError(f"the pattern is not a regular expression: {error}") from None
    if holds_cost and not compiled.groups:
        raise InputError("the pattern needs brackets round the cost, as in 'Best cost: (\\S+)'")
    return compiled


class CommandTarget(Program):
    """A command whose output has the cost.

    If the cost is a time, the output is read only where there is a pattern, which must then match.
    """

    def __init__(self, folder: Path, spec: "TargetSpec", names: Sequence[str]) -> None:
        """``names`` are those of the factors and the fixed values."""
        command = spec.command or []
        super().__init__(
            folder,
            {"command": command[0] if len(command) == 1 else command, "pattern": spec.pattern},
        )
        self.pattern = _compiled(spec.pattern, spec.cost not in TIMES) if spec.pattern else None
        self.names, self.switches = set(names), set[str]()
        self.words = words_of(command, [*names, "problem", "seed", "python", "scratch", "cutoff"])
        used = {name for word in self.words for name in word.names}
        if unused := [name for name in names if name not in used]:
            raise InputError(f"the command never uses {{{unused[0]}}}")
        self.needs_scratch = "scratch" in used - self.names
        self.hears_cutoff = "cutoff" in used - self.names
        program, *others = self.words
        if not program.names:
            self.find_program(program.texts[0])
        self.watch(word.texts[0].rpartition("=")[2] for word in others if not word.names)
        for script in [folder / file for file in self.sources if file.endswith(".py")]:
            self.watch(path_from(folder, path) for path in with_imports(script, script.parent))

    def check_level(self, name: str, level: Any) -> None:
        """Any level will do, but those such as ``-luby`` show that the factor is a switch."""
        if isinstance(level, str) and re.match(r"--?[^\W\d]", level):
            self.switches.add(name)

    def fixed_words(self) -> list[str]:
        return [word.texts[0] for word in self.words if not word.names]

    def arguments(
        self, problem: str, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> list[str]:
        ours = {"python": sys.executable, "problem": problem, "seed": seed}
        ours["scratch"] = str(self.scratch)
        ours["cutoff"] = cutoff and plain_number(cutoff)
        values = {name: ours[name] for name in ours if name not in self.names} | settings
        words = active(self.words, values, self.switches)
        if self.own_folder:
            return [self._from_anywhere(word, values, word is words[0]) for word in words]
        return [word.filled(values) for word in words]

    def _from_anywhere(self, word: Word, values: dict[str, Any], is_program: bool) -> str:
        """The word, with a full path for a file or folder of the study's that it names."""
        text = word.filled(values)
        switch, equals, value = text.partition("=")
        for start, name in (("", text), (switch + equals, value)):
            path = os.path.join(str(self.folder), name)  # noqa: PTH118 (it keeps a last slash)
            # A bare word may be a subcommand or a level that happens to share a folder's name.
            if "problem" in word.names or "/" in name or os.sep in name:
                is_path = os.path.exists(path)  # noqa: PTH110 (the text may be too long for a name)
            else:
                is_path = not (is_program or name.isdigit()) and os.path.isfile(path)  # noqa: PTH113
            if name and is_path:
                return start + path
        return text

    def readable(self, output: str) -> str:
        """As it was printed, if the pattern looks for the very codes that would be removed."""
        if self.pattern and re.search(r"\\r|\\x1[bB]|\\033|[\r\x1b]", self.pattern.pattern):
            return output
        text = plain(output)
        if self.pattern and text != output and not self.pattern.search(text):
            return output
        return text

    def worth_keeping(self, going: str, staying: str) -> str:
        """The lines of the last match that begins in the text that is going."""
        if not self.pattern:
            return ""
        going = self.readable(going)
        text = going + self.readable(staying)
        matches = (found for found in self.pattern.finditer(text) if found.start() < len(going))
        if not (last := deque(matches, maxlen=1)):
            return ""
        start, end = going.rfind("\n", 0, last[0].start()) + 1, going.find("\n", last[0].end()) + 1
        return going[start : end or None][-8 * WINDOW_BYTES :]

    def parse(self, output: str) -> Any:
        if self.pattern:
            if not (last := deque(self.pattern.finditer(output), maxlen=1)):
                raise RunError("unreadable output: the pattern does not match")
            named = {name: number_in(text) for name, text in last[0].groupdict().items() if text}
            if self.limits.is_timed or "cost" in named:
                return named
            if self.clock and "effort" in named:
                return named
            return named | {"cost": number_in(last[0][1] or "")}
        if self.limits.is_timed:
            return None
        line = last_line(output)
        try:
            return json.loads(line) if line.startswith("{") else number_in(line)
        except json.JSONDecodeError:
            raise RunError(f"unreadable output: {line[:80]!r} is not JSON") from None
