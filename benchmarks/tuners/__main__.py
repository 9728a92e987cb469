"""The search beside irace, Optuna and random search: python -m benchmarks.tuners [SEEDS]

A tuner's regret is its pick's score on unseen problems, less the best score of any pick. A cell is
the mean regret over irace's at 1,000 runs, with its standard error. Needs Rscript with irace.
"""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.tuners import picking
from benchmarks.tuners.tasks import TASKS

TUNERS = [
    ("search", picking.search, 1000),
    ("search", picking.search, 333),
    ("irace", picking.irace, 1000),
    ("irace", picking.irace, 3000),
    ("Optuna's TPE", picking.tpe, 1000),
    ("race of Sobol points", picking.race, 1000),
    ("random search", picking.at_random, 1000),
]


def picks(name: str, seed: int) -> list[tuple[str, str, int, float]]:
    task = TASKS[name]
    return [(name, tuner, runs, task.score(pick(task, runs, seed))) for tuner, pick, runs in TUNERS]


def table(found: pd.DataFrame) -> pd.DataFrame:
    regret = found["score"] - found.groupby("task")["score"].transform("min")
    groups = regret.groupby([found["tuner"], found["runs"], found["task"]], sort=False)
    mean, error = groups.mean().unstack(sort=False), groups.sem().unstack(sort=False)
    unit = mean.loc["irace", 1000]
    cells = (mean / unit).map("{:.2f}".format) + (error / unit).map(" ± {:.2f}".format)
    return cells.assign(overall=np.exp(np.log(mean / unit).mean(axis=1)).round(2))


if __name__ == "__main__":
    seeds = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 10))
    results = Parallel(-1)(delayed(picks)(name, seed) for seed in seeds for name in TASKS)
    columns = ["task", "tuner", "runs", "score"]
    print(
        table(pd.DataFrame([row for rows in results for row in rows], columns=columns)).to_string()
    )
