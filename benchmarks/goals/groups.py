"""Whether ``groups`` get separate settings just when they want them, and how good those are.

Each study has a solver of its own, with six problems in two groups. Where the groups differ, they
want other ends of one factor, and in half of the studies another method too.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis import analyse
from analysis.advice.next_study import plan
from benchmarks.goals import noise
from benchmarks.simulating import driven

STUDIES = 100
KINDS = (
    *(f"{plan}-{truth}" for plan in ("search", "design", "table") for truth in ("alike", "differ")),
    "unnamed-alike",
    "unnamed-differ",
)
BUDGET = 300
METHODS = ["swap", "insert", "chain"]
GROUPS = {"small": ["s1", "s2", "s3"], "large": ["x1", "x2", "x3"]}
PATTERNS = {"small": ["s*"], "large": ["x*"]}
RANGES = {name: {"low": 0, "high": 1} for name in ("a", "b", "c", "d", "idle")} | {
    "method": METHODS
}
GRID = {"a": [0.1, 0.3, 0.5, 0.7, 0.9], "b": [0.2, 0.5, 0.8], "method": METHODS}


class Solver:
    def __init__(self, seed: int, differ: bool) -> None:
        rng = np.random.default_rng(seed)
        shared = dict(zip("abcd", rng.uniform(0.15, 0.85, 4), strict=True))
        ends = rng.permutation([rng.uniform(0.1, 0.3), rng.uniform(0.7, 0.9)])
        methods = rng.permutation(METHODS)[[0, int(rng.integers(2))]]
        self.best = {
            name: shared | {"method": methods[0]} | ({"a": end, "method": method} if differ else {})
            for name, end, method in zip(GROUPS, ends, methods, strict=True)
        }
        self.noise = rng.uniform(0.02, 0.06)
        # Large problems cost more, and each problem feels the factors more or less than others.
        self.problems = {
            problem: (name, size * rng.lognormal(0, 0.3), rng.lognormal(0, 0.25))
            for (name, problems), size in zip(GROUPS.items(), (100, 2000), strict=True)
            for problem in problems
        }

    def regret(self, group: str, setting: dict[str, Any]) -> float:
        best = self.best[group]
        a, b, c, d = (setting.get(name, best[name]) - best[name] for name in "abcd")
        wrong = setting["method"] != best["method"]
        return a**2 + 0.6 * b**2 + 0.4 * (c + d / 2) ** 2 + 0.3 * d**2 + 0.06 * wrong

    def run(self, problem: str, setting: dict[str, Any], seed: int) -> float:
        group, size, sensitivity = self.problems[problem]
        luck = noise.factor(self.noise, problem, sorted(setting.items()), seed)
        luck *= noise.factor(0.02, problem, seed)
        return size * (1 + sensitivity * self.regret(group, setting)) * luck

    def mean_regret(self, settings: dict[str, dict[str, Any]]) -> float:
        return float(np.mean([self.regret(*own) for own in settings.items()]))

    def are_right(self, settings: dict[str, dict[str, Any]]) -> bool:
        """Whether each group has its own method, and ``a`` within 0.2 of its own best."""
        return all(
            own["method"] == self.best[name]["method"]
            and abs(own["a"] - self.best[name]["a"]) < 0.2
            for name, own in settings.items()
        )


def _keys(solver: Solver, how: str, seed: int) -> dict[str, Any]:
    keys = {"problems": list(solver.problems), "seed": seed}
    if how in ("search", "unnamed"):
        return keys | {"factors": RANGES, "search": {"budget": BUDGET}}
    return keys | {"factors": GRID, "replications": 2}


def settings_of(solver: Solver, how: str, seed: int) -> dict[str, dict[str, Any]]:
    """A table is a design's runs, analysed without any confirmation."""
    keys = _keys(solver, how, seed)
    if how == "table":
        table = driven(keys, solver.run).frame()
        table.attrs = {}
        found = analyse(table, list(GRID), groups=PATTERNS)
    else:
        found = driven(keys | {"groups": PATTERNS}, solver.run).findings()
    return {name: own["setting"] for name, own in found.best["groups"].items()}


def _of_separate_searches(solver: Solver, seed: int) -> float:
    keys = _keys(solver, "search", seed) | {"search": {"budget": BUDGET // len(GROUPS)}}
    engines = {name: driven(keys | {"problems": own}, solver.run) for name, own in GROUPS.items()}
    return solver.mean_regret({name: own.proposals[-1].best or {} for name, own in engines.items()})


def _unnamed(differ: bool, seeds: Sequence[int]) -> str:
    """Of searches without the key: how often groups are proposed, and none of them is mixed."""
    proposed, pure = [], []
    for seed in seeds:
        solver = Solver(seed, differ)
        groups = plan(driven(_keys(solver, "unnamed", seed), solver.run).findings()).groups or {}
        proposed.append(bool(groups))
        pure.append(
            groups != {} and all(len({own[0] for own in each}) == 1 for each in groups.values())
        )
    text = f"groups are proposed in {np.mean(proposed):.0%}"
    return f"{text}, and unmixed ones in {np.mean(pure):.0%}" if differ else text


def measured(kind: str, seeds: Sequence[int]) -> str:
    how, truth = kind.split("-")
    if how == "unnamed":
        return _unnamed(truth == "differ", seeds)
    solvers = [Solver(seed, truth == "differ") for seed in seeds]
    answers = [(own, settings_of(own, how, seed)) for own, seed in zip(solvers, seeds, strict=True)]
    regrets = np.array([solver.mean_regret(own) for solver, own in answers])
    text = (
        f"separate settings in {np.mean([own['small'] != own['large'] for _, own in answers]):.0%}"
    )
    if truth == "differ":
        text += (
            f"; the right ones in {np.mean([solver.are_right(own) for solver, own in answers]):.0%}"
        )
    text += f"; mean regret {regrets.mean():.2%}"
    if kind == "search-differ":
        theirs = np.array(list(map(_of_separate_searches, solvers, seeds)))
        text += f" against {theirs.mean():.2%} for separate searches, lower in"
        text += f" {np.mean(regrets < theirs):.0%}"
    return text
