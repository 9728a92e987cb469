"""Programs as targets: what they share, and a command template. No shell is involved."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from agavrp.errors import InputError, suggestion
from doe.targets.base import RunError, Runner, Target, ending, signal_of
from doe.targets.function import with_imports

OUTPUT_BYTES = 16 << 20  # read from the end of a program's output
_SHELL_WORDS = ("|", "||", "&&", "&", ";", "<", ">", ">>", "2>", "2>&1")


def argument(value: Any) -> str:
    """Text as it is, numbers without an exponent, and the rest as JSON."""
    if isinstance(value, float):
        return format(Decimal(repr(value)), "f")
    return (
        value
        if isinstance(value, str)
        else json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    )


def number_in(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise RunError(f"unreadable output: {text[:80]!r} is not a cost") from None


def last_line(output: str) -> str:
    if not output.strip():
        raise RunError("unreadable output: nothing was printed")
    return output.strip().splitlines()[-1].strip()


class Program(Target):
    def find_program(self, name: str) -> None:
        assert self.folder
        beside = os.sep in name or "/" in name
        if not (found := shutil.which(self.folder / name if beside else name)):
            exists = (self.folder / name).is_file()
            hint = (
                "; make it executable (chmod +x)"
                if beside
                else f"; to run the one beside the study, write ./{name}"
            )
            raise InputError(
                f"the program {name!r} cannot be {'run' + hint if exists else 'found'}"
            )
        # Which differs between environments that do the same.
        if not Path(found).name.startswith("python"):
            self.watch([name if beside else found])

    def arguments(self, problem: str, settings: dict[str, Any], seed: int) -> list[str]:
        raise NotImplementedError

    def parse(self, output: str) -> Any:
        raise NotImplementedError

    def run(self, problem: str, settings: dict[str, Any], seed: int) -> Any:
        self.require_unchanged(self.sources)
        # Unlike a pipe, it does not wait for children left in the background.
        with tempfile.TemporaryFile() as file:
            code = subprocess.run(
                self.arguments(problem, settings, seed), stdout=file, check=False
            ).returncode
            file.seek(max(0, file.seek(0, os.SEEK_END) - OUTPUT_BYTES))
            output = file.read().decode("utf-8-sig", errors="replace")
        try:
            if code:
                raise RunError(f"the command {ending(code)}", signal_of(code))
            return self.parse(output)
        except RunError:
            print(output[-500:], file=sys.stderr)
            raise

    def load(self) -> Runner:
        return self.run


class CommandTarget(Program):
    def __init__(
        self,
        folder: Path,
        command: list[str],
        pattern: str | None,
        factors: Sequence[str],
        fixed: Sequence[str],
    ) -> None:
        super().__init__(
            folder, {"command": command[0] if len(command) == 1 else command, "pattern": pattern}
        )
        self.names = list(dict.fromkeys([*factors, *fixed, "problem", "seed", "python"]))
        try:
            self.pattern = re.compile(pattern, re.MULTILINE) if pattern else None
        except re.error as error:
            raise InputError(f"the pattern is not a regular expression: {error}") from None
        if self.pattern and not self.pattern.groups:
            raise InputError("the pattern needs brackets round the cost, as in 'Best cost: (\\S+)'")
        # Placeholders become \0number\0 before the words are split, as a factor's name may hold
        # spaces or quotes.
        known = "|".join(map(re.escape, self.names))
        marked = [
            re.sub(
                rf"\{{({known})\}}|\{{\{{(\w+)\}}\}}|(?<!\$)\{{([^\W\d][\w -]*)\}}",
                self._mark,
                part,
            )
            for part in command
        ]
        try:
            self.words = shlex.split(marked[0]) if len(marked) == 1 else marked
        except ValueError as error:
            raise InputError(f"the command cannot be split into words: {error}") from None
        if not self.words or (
            len(marked) == 1
            and any(word in _SHELL_WORDS for word in marked[0].split())
            and set(self.words) & set(_SHELL_WORDS)
        ):
            raise InputError(
                "the command must be one program and its arguments; put pipes and redirections in a"
                " script"
            )
        for name in (*factors, *fixed):
            if not any(f"\0{self.names.index(name)}\0" in word for word in self.words):
                raise InputError(f"the command never uses {{{name}}}")
        if "\0" not in self.words[0]:
            self.find_program(self.words[0])
        files = [word.rpartition("=")[2] for word in self.words[1:] if "\0" not in word]
        self.watch(files)
        for script in [folder / file for file in self.sources if file.endswith(".py")]:
            self.watch(
                os.path.relpath(path, folder) for path in with_imports(script, script.parent)
            )

    def _mark(self, found: re.Match[str]) -> str:
        name, doubled, unknown = found.groups()
        if unknown:
            raise InputError(
                f"{{{unknown}}} in the command is not a factor; {suggestion(unknown, self.names)}"
            )
        return f"{{{doubled}}}" if doubled else f"\0{self.names.index(name)}\0"

    def arguments(self, problem: str, settings: dict[str, Any], seed: int) -> list[str]:
        values = {"python": sys.executable, "problem": problem, "seed": seed} | settings
        return [
            re.sub("\0(\\d+)\0", lambda found: argument(values[self.names[int(found[1])]]), word)
            for word in self.words
        ]

    def parse(self, output: str) -> Any:
        if self.pattern:
            if not (matches := list(self.pattern.finditer(output))):
                raise RunError("unreadable output: the pattern does not match")
            named = {
                name: number_in(text) for name, text in matches[-1].groupdict().items() if text
            }
            return named if "cost" in named else named | {"cost": number_in(matches[-1][1] or "")}
        line = last_line(output)
        try:
            return json.loads(line) if line.startswith("{") else number_in(line)
        except json.JSONDecodeError:
            raise RunError(f"unreadable output: {line[:80]!r} is not JSON") from None
