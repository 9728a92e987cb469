"""No program at all: the user makes each run, and tells the study its result."""

from pathlib import Path

from agavrp.base.errors import InputError
from doe.targets.base import Runner, Target


class ManualTarget(Target):
    hears_cutoff = True

    def __init__(self, folder: Path) -> None:
        super().__init__(folder, {"manual": True})

    def load(self) -> Runner:
        raise InputError("a manual target has no program that a worker could run")
