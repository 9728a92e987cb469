"""The true hypervolume of the front from 200 runs, beside Optuna's TPE and NSGA-II with 400.

Each tuner's front is the settings that it reports, at their true values. The area is a share of
the task's box, from 0 to its reference point.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.goals import noise
from benchmarks.simulating import driven
from doe.targets.outcome import Outcome

STUDIES = 10
OUR_RUNS, THEIR_RUNS = 200, 400
Setting = dict[str, Any]


class Task(NamedTuple):
    factors: dict[str, Any]
    truth: Callable[[Setting], tuple[float, float]]
    reference: tuple[float, float]
    noise: tuple[float, float] = (0, 0)

    def measured(self, setting: Setting, seed: int) -> list[float]:
        pairs = enumerate(zip(self.truth(setting), self.noise, strict=True))
        keys = sorted(setting.items()), seed
        return [value * noise.factor(deviation, at, *keys) for at, (value, deviation) in pairs]


def _broken_front(setting: Setting) -> tuple[float, float]:
    """ZDT3 of Zitzler, Deb and Thiele (2000), with its optimum moved inside the ranges."""
    first, *others = (setting[f"x{at}"] for at in range(6))
    apart = [abs(own - best) for own, best in zip(others, (0.2, 0.7, 0.4, 0.85, 0.3), strict=True)]
    g = 1 + 9 * sum(apart) / len(apart)
    return 1 + g * (1 - math.sqrt(first / g) - first / g * math.sin(10 * math.pi * first)), first


def _annealing(setting: Setting) -> tuple[float, float]:
    """A gap in per cent against seconds. The best temperature and width grow with the work."""
    work = math.log10(setting["steps"])
    gap = 12 * (setting["steps"] / 100) ** -0.3 * (0.6 + 1.2 / setting["width"] ** 0.6)
    gap *= 1 + 0.5 * (math.log10(setting["temperature"]) - 0.4 * work + 2) ** 2
    gap *= 1 + 2 * (setting["cooling"] - 0.7) ** 2 + (setting["greed"] - 0.3) ** 2
    return gap, 0.05 + setting["steps"] * setting["width"] ** 0.8 * (1 + setting["greed"]) / 20000


def _portfolio(setting: Setting) -> tuple[float, float]:
    """Each method owns a part of the front."""
    work, method = setting["steps"] / 1000, setting["method"]
    if method == "descent":
        gap, time = 6 + 3 * work**-0.5, 0.02 * work
    elif method == "tabu":
        gap = 2.5 + 7 * work**-0.5 * (1 + math.log(setting["tenure"] / 12) ** 2)
        time = 0.05 * work * (1 + setting["tenure"] / 50)
    else:
        gap = 0.3 + 16 * work**-0.6 * (1 + 8 * (setting["mutation"] - 0.25) ** 2)
        gap *= 1 + 0.4 * math.log(setting["population"] / (8 * work**0.4)) ** 2
        time = 0.1 * work
    gap *= {"two": 1.3, "or": 1.0, "three": 0.85}[setting["moves"]]
    return gap, 0.01 + time * {"two": 0.5, "or": 1.0, "three": 3.0}[setting["moves"]]


_SHARE = {"low": 0, "high": 1}
_STEPS = {"low": 100, "high": 100000, "log": True, "integer": True}
TASKS = {
    "broken": Task({f"x{at}": _SHARE for at in range(6)}, _broken_front, (2.5, 1.1)),
    "noisy": Task(
        {
            "steps": _STEPS,
            "width": {"low": 1, "high": 20, "log": True},
            "temperature": {"low": 0.001, "high": 10, "log": True},
            "cooling": _SHARE,
            "greed": _SHARE,
            "idle": _SHARE,
        },
        _annealing,
        (12, 10),
        noise=(0.15, 0.1),
    ),
    "conditional": Task(
        {
            "method": ["descent", "tabu", "genetic"],
            "moves": ["two", "or", "three"],
            "steps": _STEPS,
            "tenure": {
                "low": 2,
                "high": 100,
                "log": True,
                "integer": True,
                "when": "method == 'tabu'",
            },
            "mutation": _SHARE | {"when": "method == 'genetic'"},
            "population": {"low": 4, "high": 200, "log": True, "when": "method == 'genetic'"},
        },
        _portfolio,
        (12, 10),
    ),
}
KINDS = tuple(TASKS)


def hypervolume(task: Task, settings: Sequence[Setting]) -> float:
    area, top = 0.0, 1.0
    for first, second in sorted(
        map(tuple, np.array(list(map(task.truth, settings))) / task.reference)
    ):
        if first < 1 and second < top:
            area, top = area + (1 - first) * (top - second), second
    return area


def ours(task: Task, seed: int) -> list[Setting]:
    """No confirmation is run, so that the runs are 200 in all."""

    def run(_: str, setting: Setting, seed: int) -> Outcome:
        cost, seconds = task.measured(setting, seed)
        return Outcome("ok", cost, seconds)

    keys = {"factors": task.factors, "problems": ["one"], "seed": seed, "confirm": False}
    keys |= {"search": {"budget": OUR_RUNS}, "tradeoff": "seconds"}
    front = driven(keys, run).findings().tradeoff
    assert front is not None
    return front[list(task.factors)].to_dict("records")


def optunas(task: Task, sampler: str, seed: int) -> list[Setting]:
    import optuna

    def objective(trial: optuna.Trial) -> list[float]:
        for name, own in task.factors.items():
            if isinstance(own, list):
                trial.suggest_categorical(name, own)
            elif "when" not in own or own["when"] == f"method == '{trial.params['method']}'":
                suggest: Any = trial.suggest_int if own.get("integer") else trial.suggest_float
                suggest(name, own["low"], own["high"], log=own.get("log", False))
        return task.measured(trial.params, 1000 * seed + trial.number)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        directions=["minimize"] * 2, sampler=getattr(optuna.samplers, sampler)(seed=seed)
    )
    study.optimize(objective, THEIR_RUNS)
    return [trial.params for trial in study.best_trials]


def measured(kind: str, seeds: Sequence[int]) -> str:
    task = TASKS[kind]
    fronts = {"agavrp": [ours(task, seed) for seed in seeds]}
    for name, sampler in (("TPE", "TPESampler"), ("NSGA-II", "NSGAIISampler")):
        fronts[name] = [optunas(task, sampler, seed) for seed in seeds]
    areas = {name: [hypervolume(task, front) for front in own] for name, own in fronts.items()}
    return "; ".join(
        f"{name} {np.mean(own):.4f} ({min(own):.4f} to {max(own):.4f})"
        for name, own in areas.items()
    )
