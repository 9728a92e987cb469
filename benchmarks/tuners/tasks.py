"""What the tuners are given: a space, and a cost for a setting on a problem with a seed."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import solver
from benchmarks.tuners import solvers
from solver.catalogue.demos import generate

Setting = dict[str, Any]
PROBLEMS, UNSEEN = range(1, 41), range(1001, 1401)


class Task(NamedTuple):
    factors: dict[str, Setting]
    cost: Callable[[int, Setting, int], float]  # problem, setting, seed

    def score(self, setting: Setting) -> float:
        """On problems and seeds that no tuner has seen."""
        return float(np.mean([self.cost(problem, setting, problem) for problem in UNSEEN]))


def _range(low: float, high: float, *kinds: str, **when: list[str]) -> Setting:
    return {"low": low, "high": high, **dict.fromkeys(kinds, True)} | (
        {"when": when} if when else {}
    )


def _levels(*levels: str, **when: list[str]) -> Setting:
    return {"levels": list(levels)} | ({"when": when} if when else {})


ANNEALING = {
    "rule": _levels("metropolis", "threshold", "barker"),
    "cooling": _levels("geometric", "power", "none"),
    "order": _levels("random", "scan"),
    "reheats": _levels("off", "on"),
    "heat": _range(0.003, 30, "log"),
    "end": _range(0.0001, 1, "log", cooling=["geometric"]),
    "power": _range(0.2, 8, "log", cooling=["power"]),
    "cycles": _range(2, 50, "log", "integer", reheats=["on"]),
    "fading": _range(0.3, 1, reheats=["on"]),
    "start": _levels("current", "best", reheats=["on"]),
}
SWARM = {
    "topology": _levels("global", "ring"),
    "walls": _levels("stop", "reflect", "wrap"),
    "schedule": _levels("constant", "linear"),
    "kicking": _levels("off", "on"),
    "size": _range(4, 200, "log", "integer"),
    "inertia": _range(0, 1.1),
    "own": _range(0, 4),
    "social": _range(0, 4),
    "fastest": _range(0.05, 10, "log"),
    "reach": _range(1, 10, "integer", topology=["ring"]),
    "last_inertia": _range(0, 1, schedule=["linear"]),
    "kicks": _range(0.0001, 0.3, "log", kicking=["on"]),
}
ROUTING = {
    "pressure": _range(0, 100),
    "crossover_rate": _range(0, 1),
    "mutation_rate": _range(0.0002, 0.2, "log"),
    "inversion_rate": _range(0, 1),
    "heuristic_rate": _range(0, 1),
    "population": _range(4, 200, "log", "integer"),
    "split_penalty": _range(1, 1000, "log"),
}


def _annealing(problem: int, setting: Setting, seed: int) -> float:
    return solvers.anneal(
        problem,
        seed,
        ANNEALING["rule"]["levels"].index(setting["rule"]),
        ANNEALING["cooling"]["levels"].index(setting["cooling"]),
        setting["order"] == "scan",
        float(setting["heat"]),
        float(setting.get("end", 1)),
        float(setting.get("power", 1)),
        int(setting.get("cycles", 1)),
        float(setting.get("fading", 1)),
        setting.get("start") == "best",
    )


def _swarm(problem: int, setting: Setting, seed: int) -> float:
    given = {"last_inertia": setting["inertia"], "kicks": 0} | setting
    names = ("inertia", "last_inertia", "own", "social", "fastest", "kicks")
    size, walls = int(setting["size"]), SWARM["walls"]["levels"].index(setting["walls"])
    reach = int(setting.get("reach", size))
    return solvers.swarm(problem, seed, size, reach, walls, *(float(given[name]) for name in names))


@cache
def _routing_problem(number: int) -> solver.Problem:
    return solver.Problem(**generate(number, 20, 4, 0.8, None, True), vehicles=6)


def _routing(problem: int, setting: Setting, seed: int) -> float:
    """The paper's genetic algorithm, cut short. Without a solution, each customer costs a trip."""
    given, own = dict(setting), _routing_problem(problem)
    pressure = given.pop("pressure")
    params = solver.Params(scaling=(100 - pressure, 100 + pressure), decodes=800, polish=0, **given)
    return min(solver.solve(own, params, seed).cost, 2 * own.distances[0].sum())


TASKS = {
    "annealing": Task(ANNEALING, _annealing),
    "swarm": Task(SWARM, _swarm),
    "routing": Task(ROUTING, _routing),
}
