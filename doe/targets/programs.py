"""Programs as targets: what a command and an irace runner share. No shell is involved."""

import math
import os
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from doe.targets.base import RunError, Runner, ending, file_digest, path_from, signal_of
from doe.targets.imports import is_own
from doe.targets.output import plain, run_and_read
from doe.targets.own import OwnTarget

KEPT_ERRORS = 2000  # characters


def number_in(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise RunError(f"unreadable output: {text[:80]!r} is not a cost") from None


def last_line(output: str) -> str:
    if not output.strip():
        raise RunError("unreadable output: nothing was printed")
    return output.strip().splitlines()[-1].strip()


class Program(OwnTarget):
    exit_codes: Sequence[int] = (0,)  # those that mean success
    works_in_worker = False
    reads_errors = False  # whether the error stream is read if nothing else is printed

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

    def fixed_words(self) -> list[str]:
        """Those of its command line that are the same in every run."""
        return []

    def follow(self) -> None:
        """Find the helpers: the user's modules and programs that its words and scripts name."""
        from doe.targets.scripts import files_reached

        entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        roots = [root for entry in ["", *entries] if is_own(root := self.home / entry)]
        # A program from the system's path is watched, but what it calls is not the user's code.
        files = [self.home / path for path in self.sources if not Path(path).is_absolute()]
        known = {(self.home / path).resolve() for path in self.sources}
        home = self.home.resolve()
        for path in files_reached(self.fixed_words(), files, home, roots) - known:
            self.helpers[path_from(home, path)] = file_digest(path)
        self.programs = self.helpers

    def arguments(
        self, problem: str, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> list[str]:
        raise NotImplementedError

    def parse(self, output: str) -> Any:
        raise NotImplementedError

    def readable(self, output: str) -> str:
        """What ``parse`` is given."""
        return plain(output)

    def worth_keeping(self, going: str, staying: str) -> str:
        """What ``parse`` will need of the early part of a long output."""
        return ""

    def run(
        self, problem: str, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> Any:
        self.require_unchanged(self.sources | self.programs)
        words = self.arguments(problem, settings, seed, cutoff)
        return self.answer(words, self.parse)

    def answer(self, words: list[str], parse: Callable[[str], Any]) -> Any:
        """Run these words, and parse what they print."""
        printed, *errors = run_and_read(
            words, self.worth_keeping, self.stopwatch, self.reads_errors
        )
        if errors and printed.text.strip():
            print(errors[0].text[-KEPT_ERRORS:], end="", file=sys.stderr)
        elif errors:
            printed = errors[0]
        code, output, last_printed = printed
        try:
            if code not in self.exit_codes:
                # Last words count however the program then ends, but not a line that is cut off.
                if last_printed < (self.stopwatch.told_to_stop or math.inf):
                    raise RunError(f"the command {ending(code)}", signal_of(code))
                output = output.rpartition("\n")[0]
            return parse(self.readable(output))
        except RunError:
            print(plain(output[-(KEPT_ERRORS if [printed] == errors else 500) :]), file=sys.stderr)
            raise

    def load(self) -> Runner:
        return self.run
