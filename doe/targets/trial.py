"""A command that is run once to see what it does, in a worker as any run would be."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from doe.targets.base import RunError, ending
from doe.targets.output import plain, run_and_read
from doe.targets.programs import Program


class Trial(NamedTuple):
    """What the command did."""

    code: int | None  # None if it was stopped at the time limit
    output: str
    error_output: str
    seconds: float
    cpu_seconds: float


class TrialTarget(Program):
    """It leaves the command's exit code, output and error output in the file ``record``."""

    def __init__(self, folder: Path, words: list[str], record: Path) -> None:
        super().__init__(folder, {})
        self.words = words
        self.record = record

    def run(
        self, problem: str, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> Any:
        printed, errors = run_and_read(self.words, self.worth_keeping, self.stopwatch, True)
        self.record.write_text(json.dumps([printed.code, plain(printed.text), plain(errors.text)]))
        if printed.code < 0:  # only a run that fails is counted as stopped at its limit
            raise RunError(f"the command {ending(printed.code)}")
        return 0
