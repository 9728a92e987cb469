"""The scales on which costs are compared: as they are, their logarithms, or their ranks within a
problem.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from analysis.data.runs import Runs, checked, per_problem
from analysis.data.scoring import levelled, ties

SCALES = ("auto", "raw", "log", "rank")
_OF_RAW_COSTS = ("failures", "scale", "cost_is_time")


def has_logarithm(runs: Runs) -> bool:
    return bool((runs.cost[~runs.failed] > 0).all() and not runs.failed.all())


def rescaled(runs: Runs, scale: str) -> Runs:
    """Ranks run from 0 to 1, and costs that tie share one. ``auto`` leaves costs as they are."""
    if scale not in SCALES:
        raise InputError(f"scale is auto, raw, log or rank, not {scale!r}")
    if scale == "rank":
        groups = pd.Series(levelled(runs.cost, runs.problem)).groupby(runs.problem)
        return replace(
            runs, cost=((groups.rank() - 0.5) / groups.transform("size")).to_numpy(), scale=scale
        )
    if scale == "log":
        if not has_logarithm(runs):
            raise InputError(f"scale log needs every {runs.response} to be above 0; try scale rank")
        lowest = runs.cost[runs.cost > 0].min()  # when maximising, a failure may lie below 0
        return replace(
            runs, cost=np.log(np.where(runs.cost > 0, runs.cost, lowest / 10)), scale=scale
        )
    return runs


def magnitude(runs: Runs) -> np.ndarray:
    """For each problem, a power of two near its largest cost: dividing by it is exact, and no
    square overflows.
    """
    return np.ldexp(0.5, np.frexp(per_problem(runs, np.abs(runs.cost), "max"))[1])


def is_flat(runs: Runs) -> np.ndarray:
    """For each problem, whether all its runs tie."""
    return ties(per_problem(runs, runs.cost, "min"), per_problem(runs, runs.cost, "max"))


def standard_costs(runs: Runs) -> np.ndarray:
    """Costs in standard deviations from their problem's mean; 0 on a problem where all tie.

    The luck of a shared seed moves all settings alike, so it is no part of the deviation.
    """
    cost = pd.Series(runs.cost / magnitude(runs)[runs.problem])
    centred = (cost - cost.groupby(runs.problem).transform("mean")).to_numpy()
    spread = per_problem(runs, centred, "std")
    if runs.seed_block is not None:
        within = cost - cost.groupby(runs.seed_block).transform("mean")
        own = per_problem(runs, within.to_numpy(), "std")
        spread = np.where(own > 1e-6 * spread, own, spread)
    return centred / np.where(is_flat(runs), np.inf, spread)[runs.problem]


def standardise(runs: pd.DataFrame, response: str = "cost", **options: Any) -> pd.DataFrame:
    """Put the response in standard deviations from its problem's mean.

    Parameters
    ----------
    runs
        A table with a row for each run.
    response
        The column of results.
    **options
        ``problem``, ``goal``, ``failures`` and ``scale``, as for ``nac``.

    Returns
    -------
    pandas.DataFrame
        The runs that count. On a problem where all runs tie, the response is 0.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 2, 3] * 2, "problem": list("pppqqq")})
    >>> runs["cost"] = [10, 11, 12, 300, 100, 200]
    >>> analysis.standardise(runs)["cost"].tolist()
    [-1.0, 0.0, 1.0, 1.0, -1.0, 0.0]
    """
    counted = on_asked_scale(runs, (), response, **options)
    table = counted.table.copy()
    table[response] = standard_costs(counted)
    table.attrs = {key: value for key, value in runs.attrs.items() if key not in _OF_RAW_COSTS}
    return table


def on_asked_scale(
    table: pd.DataFrame, factors: Any, response: str, scale: str | None = None, **options: Any
) -> Runs:
    """``checked``, on the scale that the user or the study has set."""
    return rescaled(
        checked(table, factors, response, **options), scale or table.attrs.get("scale", "auto")
    )
