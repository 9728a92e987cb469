"""Programs as targets: what a command and an irace runner share. No shell is involved."""

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from doe.targets.base import RunError, Runner, Target, ending, signal_of
from doe.targets.output import plain, run_and_read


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
    exit_codes: Sequence[int] = (0,)  # those that mean success
    works_in_worker = False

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

    def readable(self, output: str) -> str:
        """What ``parse`` is given."""
        return plain(output)

    def worth_keeping(self, going: str, staying: str) -> str:
        """What ``parse`` will need of the early part of a long output."""
        return ""

    def run(self, problem: str, settings: dict[str, Any], seed: int) -> Any:
        self.require_unchanged(self.sources)
        code, output = run_and_read(self.arguments(problem, settings, seed), self.worth_keeping)
        try:
            if code not in self.exit_codes:
                raise RunError(f"the command {ending(code)}", signal_of(code))
            return self.parse(self.readable(output))
        except RunError:
            print(plain(output[-500:]), file=sys.stderr)
            raise

    def load(self) -> Runner:
        return self.run
