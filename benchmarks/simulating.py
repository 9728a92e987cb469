"""A study run in this process on a cost function, without workers or a store."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from agavrp.space.factors import Setting
from doe.engine.engine import Engine
from doe.study.reading import read_study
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
