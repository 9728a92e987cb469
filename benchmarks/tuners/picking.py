"""Each tuner: from a task, a budget of runs and a seed to the setting that it picks."""

import json
import random
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.simulating import simulated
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


def _parameter(name: str, factor: Setting) -> str:
    """A line of irace's parameter file."""
    if "levels" in factor:
        kind, values = "c", factor["levels"]
    else:
        kind = ("i" if "integer" in factor else "r") + (",log" if "log" in factor else "")
        values = [f"{factor[end]:f}".rstrip("0").rstrip(".") for end in ("low", "high")]
    conditions = [
        f" | {parent} %in% c({json.dumps(levels)[1:-1]})"
        for parent, levels in factor.get("when", {}).items()
    ]
    return f'{name} "" {kind} ({", ".join(values)}){"".join(conditions)}'


def irace(task: Task, budget: int, seed: int) -> Setting:
    """With its defaults. R asks for each run on its output, and reads the cost from its input."""
    parameters = "\n".join(_parameter(name, factor) for name, factor in task.factors.items())
    script = Path(__file__).with_name("irace.R")
    call = ["Rscript", str(script), parameters, *map(str, (budget, seed, len(PROBLEMS)))]
    with subprocess.Popen(call, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        for line in filter(lambda line: line.startswith("@"), child.stdout):
            problem, own_seed, *pairs = line[1:].split()
            words = dict(pair.split("=") for pair in pairs if not pair.endswith("=NA"))
            setting = {
                name: word if "levels" in task.factors[name] else float(word)
                for name, word in words.items()
            }
            if problem == "best":
                return setting
            print(task.cost(int(problem), setting, int(own_seed)), file=child.stdin, flush=True)
    raise RuntimeError("irace ended without a setting")
