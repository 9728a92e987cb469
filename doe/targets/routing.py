"""The built-in routing solver as a target.

Problems travel with their runs, so workers need no shared disk.
"""

import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import solver
from agavrp.base.errors import InputError
from doe.targets.base import MissingProblemError, Problem, Runner, Target
from solver.catalogue import named
from solver.catalogue.published import UnavailableError
from solver.params import POLISH_REVISION, REVISION, params_from

# Keys of ``fixed`` that say how problems are read, and are not parameters.
READING = (
    "rounding",
    "decimal",
    "depot",
    "capacity",
    "vehicles",
    "route_limit",
    "stop_cost",
    "fixed_cost",
    "unit_cost",
)
_REVISION_KEY = "routing solver, revision"


class RoutingTarget(Target):
    def __init__(self, folder: Path, fixed: dict[str, Any]) -> None:
        super().__init__(None, {_REVISION_KEY: REVISION})
        self.home, self.polish = folder, bool(fixed.get("polish", True))
        self.polish_revision = POLISH_REVISION
        self.splits = {bool(fixed.get("split"))}  # which kinds of run to compile for
        self.reading = {name: value for name, value in fixed.items() if name in READING}

    def revision_for(self, settings: Mapping[str, Any]) -> str:
        polishes = settings.get("polish", True)
        return f"second stage {self.polish_revision}" if polishes else ""

    def check_level(self, name: str, level: Any) -> None:
        if name in READING and name not in self.reading:
            raise InputError(
                f"{name} changes the problem rather than the solver, so it can only be fixed"
            )
        if name not in READING:
            params = params_from({name: level})
            if name == "split":
                self.splits.add(params.split)

    def problem(self, name: str) -> Problem:
        if not (named.has(name) or (self.home / name).exists()):
            raise InputError(
                f"the problem {name!r} is no file, and the catalogue has only {named.NAMES}"
            )
        try:
            problem = solver.load(name if named.has(name) else self.home / name, **self.reading)
        except UnavailableError as error:
            raise MissingProblemError(str(error)) from None
        digest = hashlib.sha256()
        for part in (
            problem.demands,
            problem.distances,
            problem.capacity,
            problem.fixed_cost,
            problem.unit_cost,
            problem.coordinates,
            problem.route_limit,
            problem.stop_cost,
        ):
            digest.update(np.asarray(part, "<f8").tobytes())
        return Problem(name, digest.hexdigest(), problem)

    def prepare(self, say: Callable[[str], None]) -> None:
        from solver.solving import prepare

        for split in sorted(self.splits):
            prepare(self.polish, say, split=split)

    def load(self) -> Runner:
        revisions = {"the routing solver": (REVISION, self.description[_REVISION_KEY])}
        if self.polish:
            revisions["the second stage"] = POLISH_REVISION, self.polish_revision
        for part, (here, wanted) in revisions.items():
            if here != wanted:
                raise InputError(
                    f"{part} has revision {here} where it runs and {wanted} in the study, so their"
                    " costs would differ"
                )
        self.prepare(print)
        return self._run

    def _run(
        self, problem: Any, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> dict[str, Any]:
        params = params_from({name: settings[name] for name in settings if name not in READING})
        with self.stopwatch:
            result = solver.solve(problem, params, seed)
        return {"cost": result.cost, "generations": result.generations, "reason": result.reason}
