"""A study run in this process on a cost function, without workers or a store."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from agavrp.space.factors import Setting
from doe.search.batches import batches
from doe.store.proposals import Journal
from doe.store.record import frame_attributes
from doe.study.reading import read_study
from doe.targets.base import Outcome

Cost = Callable[[str, Setting, int], float]  # problem, setting, seed; NaN is a failure


def simulated(keys: Mapping[str, Any], cost: Cost) -> pd.DataFrame:
    study, outcomes, rows = read_study({"target": math.hypot, **keys}), dict[str, Outcome](), []
    journal = Journal(study)
    for runs in batches(study, outcomes, journal):
        for run in runs:
            result = cost(run.problem.name, run.setting, run.seed)
            outcome = outcomes[run.key] = (
                Outcome("failed") if math.isnan(result) else Outcome("ok", result)
            )
            where = {"problem": run.problem.name, "seed": run.seed}
            rows.append(run.setting | where | {"status": outcome.status, "cost": result} | run.tags)
    table = pd.DataFrame(rows)
    table = table.reindex(columns=list(dict.fromkeys([*study.factors, *table.columns])))
    table.attrs = frame_attributes(study, journal)
    return table
