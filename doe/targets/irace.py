"""An irace target-runner as a target."""

import json
import os
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agavrp.errors import InputError, suggestion
from agavrp.specs import Spec
from doe.targets.base import RunError
from doe.targets.programs import Program, argument, last_line, number_in


class IraceKeys(Spec):
    """The keys under ``target`` that are for an irace runner."""

    irace: str | None = None
    switches: dict[str, str] = {}  # noqa: RUF012 (pydantic copies it)


class IraceTarget(Program):
    """``runner CONFIG_ID INSTANCE_ID SEED INSTANCE SWITCH_AND_VALUE...`` prints ``cost`` or ``cost
    time``.
    """

    def __init__(self, folder: Path, keys: IraceKeys, names: Sequence[str]) -> None:
        runner, switches = str(keys.irace), keys.switches
        super().__init__(folder, {"irace": runner, "switches": switches})
        if unknown := [name for name in switches if name not in names]:
            name = unknown[0]
            raise InputError(
                f"there is a switch for {name!r}, which is not a factor; {suggestion(name, names)}"
            )
        self.runner, self.switches = runner, switches
        self.find_program(runner if os.sep in runner else f".{os.sep}{runner}")

    def arguments(self, problem: str, settings: dict[str, Any], seed: int) -> list[str]:
        assert self.folder
        # The two numbers come from content, so that a run is the same wherever it stands in the
        # study.
        ids = [
            1 + zlib.crc32(json.dumps(part, sort_keys=True).encode()) % (2**31 - 1)
            for part in (settings, problem)
        ]
        instance = self.folder / problem if os.path.exists(self.folder / problem) else problem  # noqa: PTH110
        words = [str(word) for word in (self.folder / self.runner, *ids, seed, instance)]
        for name, value in settings.items():
            if value is not None:  # irace leaves an inactive parameter out
                *apart, joined = (
                    re.split(r"\s+", self.switches[name].lstrip())
                    if name in self.switches
                    else (f"--{name}", "")
                )
                words += [*apart, *filter(None, [joined + argument(value)])]
        return words

    def parse(self, output: str) -> Any:
        words = last_line(output).split()
        if len(words) > 2:
            raise RunError(
                f"unreadable output: {' '.join(words)[:80]!r} is not 'cost' or 'cost time'"
            )
        return dict(zip(("cost", "time"), map(number_in, words), strict=False))
