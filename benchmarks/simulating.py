"""A study run in this process on a cost function, without workers or a store."""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from agavrp.space.factors import Setting
from doe.engine.engine import Engine, Phase
from doe.study.reading import read_study
from doe.study.runs import Run
from doe.targets.outcome import Outcome

Cost = Callable[[str, Setting, int], float | Outcome]  # problem, setting, seed; NaN is a failure


def driven(keys: Mapping[str, Any], cost: Cost) -> Engine:
    """The engine of a study with these keys, once it has been told all that it asks."""
    engine = Engine(read_study({"target": math.hypot, **keys}))
    while runs := engine.ask():
        for run in runs:
            result = cost(run.problem.name, run.setting, run.seed)
            if not isinstance(result, Outcome):
                result = Outcome("failed") if math.isnan(result) else Outcome("ok", result)
            engine.tell(run, result)
    return engine


def simulated(keys: Mapping[str, Any], cost: Cost) -> pd.DataFrame:
    return driven(keys, cost).frame()


def for_speed(keys: Mapping[str, Any], effort: Callable[[Run], float]) -> Engine:
    """As ``driven``, for a target that needs so much effort and stops at each run's cutoff."""
    never_called = {"python": f"{__file__}:simulated", "cost": "effort"}
    engine = Engine(read_study({"target": never_called, **keys}))
    limits = engine.study.target.limits
    while runs := engine.ask():
        for run in runs:
            used = min(effort(run), limits.cutoff_for(run.cutoff) or math.inf)
            engine.tell(run, limits.measured(used, run.cutoff))
    return engine


class Workers:
    """Workers on a simulated clock, whose runs take log-normal times with a mean of 1.65 s."""

    def __init__(self, count: int, cost: Callable[[Run], float], seed: int = 1) -> None:
        self.count = count
        self.cost = cost
        self.now = 0.0
        self.busy = 0.0
        self.times = random.Random(seed)

    def work(self, engine: Engine, until: float = math.inf) -> None:
        """Runs that are out at ``until`` are lost, as in a kill."""
        out: list[tuple[float, int, float, Run]] = []
        waiting: list[Run] = []  # a search in rounds gives a whole round at once
        numbers = itertools.count()
        while engine.phase != Phase.FINISHED and self.now < until:
            while len(out) < self.count:
                waiting += [] if waiting else engine.take(self.count - len(out))
                if not waiting:
                    break
                seconds = self.times.lognormvariate(0, 1)
                heapq.heappush(out, (self.now + seconds, next(numbers), seconds, waiting.pop(0)))
            if out:
                self.now, _, seconds, run = heapq.heappop(out)
                self.busy += seconds
                engine.tell(run, Outcome("ok", self.cost(run), seconds))
