"""Whether the answer under ``subject_to`` keeps its limit, and is near the best that does.

Each study has a solver of its own. Its cost falls with its work, so the limit always binds.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from analysis import Findings, analyse
from benchmarks.goals import noise
from benchmarks.simulating import driven
from doe.targets.outcome import Outcome

STUDIES = 100
KINDS = ("search", "design", "table")
BUDGET = 300
METHODS = ["swap", "insert", "chain"]
RANGES = {
    "iterations": {"low": 10, "high": 10000, "log": True, "integer": True},
    "width": {"low": 1, "high": 32, "log": True},
    "rate": {"low": 0, "high": 1},
    "idle": {"low": 0, "high": 1},
    "method": METHODS,
}
GRID: dict[str, list[Any]] = {
    "iterations": [30, 100, 300, 1000, 3000],
    "width": [2, 6],
    "rate": [0.3, 0.7],
    "method": METHODS,
}


class Solver:
    """Its times scatter by 5% to 25% between runs, and its costs by 1% to 4%."""

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.sizes = {f"p{at}": rng.lognormal(0, 0.6) for at in range(rng.choice([1, 4, 8]))}
        self.speed = dict(zip(METHODS, rng.lognormal(0, 0.6, 3), strict=True))
        self.skill = dict(zip(METHODS, rng.lognormal(0, 0.25, 3), strict=True))
        self.best_rate = rng.uniform(0.2, 0.8)
        self.decay = rng.uniform(0.2, 0.4)
        self.time_noise = rng.uniform(0.05, 0.25)
        self.cost_noise = rng.uniform(0.01, 0.04)
        usual = self.time({"iterations": 500, "width": 4, "method": "swap"})
        self.limit = float(f"{usual * rng.lognormal(0, 0.5):.3g}")

    def time_on(self, size: float, setting: dict[str, Any]) -> Any:
        work = setting["iterations"] * setting["width"] ** (0.8 + 0.1 * np.log(size))
        return size * (0.02 + work * self.speed[setting["method"]] / 1000)

    def time(self, setting: dict[str, Any]) -> Any:
        return np.mean([self.time_on(size, setting) for size in self.sizes.values()], axis=0)

    def cost(self, setting: dict[str, Any]) -> Any:
        """As a multiple of each problem's optimum."""
        gap = 0.4 * (setting["iterations"] / 500) ** -self.decay * self.skill[setting["method"]]
        gap = gap * (0.5 + 1.5 / (1 + setting["width"]) ** 0.7)
        return 1 + gap + 0.5 * (setting["rate"] - self.best_rate) ** 2

    def run(self, problem: str, setting: dict[str, Any], seed: int) -> Outcome:
        keys, size = (problem, sorted(setting.items()), seed), self.sizes[problem]
        luck = noise.factor(self.cost_noise, *keys) * noise.factor(0.01, problem, seed)
        seconds = self.time_on(size, setting) * noise.factor(self.time_noise, "time", *keys)
        return Outcome("ok", float(100 * size * self.cost(setting) * luck), float(seconds))

    def best_allowed(self, kind: str) -> float:
        if kind == "search":
            iterations, width = np.meshgrid(np.geomspace(10, 10000, 2000), np.geomspace(1, 32, 100))
            grid = {"iterations": iterations, "width": width, "rate": self.best_rate}
            settings = [grid | {"method": method} for method in METHODS]
        else:
            settings = [dict(zip(GRID, own, strict=True)) for own in product(*GRID.values())]
        costs = [np.where(self.time(own) <= self.limit, self.cost(own), np.inf) for own in settings]
        return float(np.min(costs))


def findings_of(solver: Solver, kind: str, seed: int) -> Findings:
    """A table is a design's runs, analysed without any confirmation."""
    keys: dict[str, Any] = {"problems": list(solver.sizes), "seed": seed}
    limit = [f"seconds <= {solver.limit}"]
    if kind == "search":
        keys |= {"factors": RANGES, "search": {"budget": BUDGET}}
    else:
        keys |= {"factors": GRID, "replications": max(8 // len(solver.sizes), 2)}
    if kind != "table":
        return driven(keys | {"subject_to": limit}, solver.run).findings()
    table = driven(keys, solver.run).frame()
    table.attrs = {}
    return analyse(table, list(GRID), subject_to=limit)


def measured(kind: str, seeds: Sequence[int]) -> str:
    overruns, regrets = [], []
    for seed in seeds:
        solver = Solver(seed)
        setting = findings_of(solver, kind, seed).recommended
        overruns.append(solver.time(setting) / solver.limit - 1)
        regrets.append(solver.cost(setting) / solver.best_allowed(kind) - 1)
    return (
        f"breaks the limit by over 2% in {np.mean(np.array(overruns) > 0.02):.0%}; within 3% of the"
        f" best allowed setting in {np.mean(np.array(regrets) <= 0.03):.0%}; median"
        f" {np.median(regrets):.1%} from it, with {1 + np.median(overruns):.0%} of the time allowed"
    )
