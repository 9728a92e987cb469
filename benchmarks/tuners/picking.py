"""Each tuner: from a task, a budget of runs and a seed to the setting that it picks."""

import random
from typing import Any

import numpy as np

from benchmarks.simulating import simulated
from benchmarks.tuners.irace import pick_of_irace
from benchmarks.tuners.tasks import PROBLEMS, Setting, Task

TRIAL = 5  # problems for each of Optuna's trials
SAMPLE = 10  # problems for each setting of the random search
RACED = 128  # Sobol points


def _ours(task: Task, keys: dict[str, Any]) -> Setting:
    keys |= {"problems": list(PROBLEMS), "factors": task.factors}
    runs = simulated(keys, lambda problem, setting, seed: task.cost(int(problem), setting, seed))
    return runs.attrs["course"]["leaders"][-1][1]


def search(task: Task, budget: int, seed: int) -> Setting:
    return _ours(task, {"search": {"budget": budget}, "seed": seed})


def race(task: Task, budget: int, seed: int) -> Setting:
    design = {"type": "sobol", "points": RACED}
    return _ours(task, {"race": {"budget": budget}, "design": design, "seed": seed})


def _suggested(task: Task, trial: Any) -> Setting:
    setting: Setting = {}
    for name, factor in task.factors.items():
        if any(setting[parent] not in levels for parent, levels in factor.get("when", {}).items()):
            continue
        if "levels" in factor:
            setting[name] = trial.suggest_categorical(name, factor["levels"])
        else:
            suggest = trial.suggest_int if "integer" in factor else trial.suggest_float
            setting[name] = suggest(name, factor["low"], factor["high"], log="log" in factor)
    return setting


def _optuna(task: Task, budget: int, seed: int, sampler: str, size: int) -> Setting:
    """Every trial runs the same problems and seeds, so that trials compare."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rng = random.Random(seed)
    blocks = [(problem, rng.randrange(2**31)) for problem in rng.sample(PROBLEMS, size)]

    def objective(trial: Any) -> float:
        setting = _suggested(task, trial)
        return float(np.mean([task.cost(problem, setting, own) for problem, own in blocks]))

    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    study.optimize(objective, budget // size)
    return study.best_params


def tpe(task: Task, budget: int, seed: int) -> Setting:
    return _optuna(task, budget, seed, "TPESampler", TRIAL)


def at_random(task: Task, budget: int, seed: int) -> Setting:
    return _optuna(task, budget, seed, "RandomSampler", SAMPLE)


def irace(task: Task, budget: int, seed: int) -> Setting:
    def run(problem: int, setting: Setting, own_seed: int, bound: float) -> float:
        return task.cost(problem, setting, own_seed)

    return pick_of_irace(task.factors, len(PROBLEMS), run, {"maxExperiments": budget, "seed": seed})
