"""How busy an eager search keeps its workers, and whether its picks are as good as in rounds.

python -m benchmarks.eager simulated [SEEDS]
python -m benchmarks.eager local|dask [SECONDS]

Runs take log-normal times (σ = 1). The first form has a simulated clock, on which choosing takes no
time. The others search for so many seconds with 16 processes or 64 Dask threads, whose runs sleep.
"""

import logging
import math
import random
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Scheduler, SpecCluster

import doe
from agavrp.space.factors import Setting
from benchmarks.busy import LOOPBACK, busy_threads, worker
from benchmarks.simulating import Workers
from doe.engine.engine import Engine
from doe.study.reading import read_study
from doe.study.runs import Run

STUDY = {"problems": list(range(10)), "factors": {name: {"low": 0, "high": 1} for name in "abcdef"}}
RUNS_FOR_A_WORKER = 60
TARGET = """
import random, time

def run(problem, settings, seed):
    began, luck = time.time(), random.Random(f"{problem} {settings} {seed}")
    time.sleep(luck.lognormvariate(0, 1) * 2)
    cost = 1 + sum((level - 0.3) ** 2 for level in settings.values()) + luck.random() / 4
    return {"cost": cost, "began": began, "ended": time.time()}
"""


def regret(setting: Setting) -> float:
    return sum((level - 0.3) ** 2 for level in setting.values())


def cost(run: Run) -> float:
    luck = random.Random(f"{run.problem.name} {run.setting} {run.seed}")
    return 1 + regret(run.setting) + luck.gauss(0, 0.1)


def simulated(seeds: int) -> None:
    for count in (16, 64):
        for eager in (False, True):
            search = {"budget": RUNS_FOR_A_WORKER * count, "eager": eager}
            busy, regrets = [], []
            for seed in range(seeds):
                keys = {"target": math.hypot, "search": search, "seed": seed}
                engine, workers = Engine(read_study(STUDY | keys)), Workers(count, cost, seed)
                workers.work(engine)
                busy.append(workers.busy / count / workers.now)
                regrets.append(regret(engine.proposals[-1].best or {}))
            error = np.std(regrets, ddof=1) / math.sqrt(seeds)
            print(
                f"{count} workers, {'eager' if eager else 'in rounds'}: {np.mean(busy):.0%} busy,"
                f" regret {np.mean(regrets):.4f} ± {error:.4f}",
                flush=True,
            )


def real(on_dask: bool, seconds: int) -> None:
    count = 64 if on_dask else 16
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        where: dict[str, Any] = {"jobs": count}
        if on_dask:
            scheduler = {"cls": Scheduler, "options": LOOPBACK}
            workers = {number: worker(count // 2) for number in range(2)}
            cluster = SpecCluster(workers, scheduler, silence_logs=logging.ERROR)
            where = {"scheduler": stack.enter_context(cluster).scheduler_address}
        Path(folder, "target.py").write_text(TARGET)
        keys = {"target": {"python": f"{folder}/target.py:run"}, "search": {"time": seconds}}
        runs = doe.run_study(STUDY | keys, out=Path(folder, "out"), report=False, **where)
    began, ended = runs["began"].to_numpy(), runs["ended"].to_numpy()
    for what, end in (("to the last start", began.max()), ("to the last end", ended.max())):
        share = busy_threads(began, ended, began.min(), end) / count
        print(f"From the first run {what}: {share:.0%} busy over {end - began.min():.0f} s")


def main(kind: str = "simulated", size: str = "") -> None:
    if kind == "simulated":
        simulated(int(size or 10))
    else:
        real(kind == "dask", int(size or 300))


if __name__ == "__main__":
    main(*sys.argv[1:])
