"""Two rules that the ranking, the tests, the race, the search and the confirmation all share: what
a failed run costs, and when costs tie.
"""

import math
import numbers
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError

NOISE = 1e-11  # two costs tie if they differ by less than this share of the larger
FAILURE_REACH = 10

Failures = str | float | Mapping[str, float]  # as a user gives it


class Penalty(NamedTuple):
    """What a failed run costs: nothing known (``cost`` is None), a given number, or no count
    at all.
    """

    cost: float | None = None
    drop: bool = False


def penalty_of(failures: Failures, sign: int, timeout: float | None) -> Penalty:
    """From ``worst``, ``drop``, a number, or ``{par: k}``, which is k times the timeout."""
    if failures in ("worst", "drop"):
        return Penalty(drop=failures == "drop")
    is_par = isinstance(failures, Mapping) and list(failures) == ["par"]
    number = failures["par"] if isinstance(failures, Mapping) and is_par else failures
    if (
        isinstance(number, bool)
        or not isinstance(number, numbers.Real)
        or not math.isfinite(number)
    ):
        raise InputError(f"failures is worst, drop, a number or {{par: 10}}, not {failures!r}")
    if not is_par:
        return Penalty(float(number))
    if number < 1 or sign < 0:
        raise InputError("par is for a time that is minimised, and is 1 or more")
    if timeout is None:
        raise InputError(
            "par multiplies the timeout, which is not known here; give failures as a number"
        )
    return Penalty(float(number) * timeout)


def scored(
    cost: np.ndarray,
    failed: np.ndarray,
    problem: np.ndarray,
    sign: int,
    penalty: Penalty,
    cut_off: np.ndarray | None = None,
) -> np.ndarray:
    """The costs, with each failure worse than every success on its problem, and NaN for runs that
    do not count.

    A failure costs the penalty, if there is one; else, if it was ``cut_off`` at a known cost (its
    time), that cost; else it lies ten times as far from the problem's best success as the worst
    success does. Where all successes tie, their size stands in for that distance. Without any
    success, only a known cost counts.
    """
    signed = sign * np.asarray(cost, float)
    successes = pd.Series(np.where(failed, np.nan, signed))
    if penalty.drop or not failed.any():
        return sign * successes.to_numpy()
    groups = successes.groupby(problem)
    best, worst = groups.transform("min").to_numpy(), groups.transform("max").to_numpy()
    reach = np.where(ties(best, worst), np.where(worst == 0, 1, np.abs(worst)), worst - best)
    if penalty.cost is not None:
        charge = np.where(sign * penalty.cost <= worst, worst + reach / 100, sign * penalty.cost)
    else:
        charge = best + FAILURE_REACH * reach
        if cut_off is not None:
            charge = np.where(cut_off & np.isfinite(signed) & ~(signed <= worst), signed, charge)
    return sign * np.where(failed, charge, signed)


def ties(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Each pair is judged by its own size, so that one huge cost never makes others tie."""
    return np.abs(one - other) <= NOISE * np.maximum(np.abs(one), np.abs(other))


def levelled(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The values, with those of a group that tie made exactly equal. NaN stays."""
    order = np.lexsort((values, group))
    ordered = values[order]
    is_new = np.ones(len(values), bool)
    is_new[1:] = ~ties(ordered[1:], ordered[:-1]) | (np.diff(group[order]) != 0)
    result = np.empty(len(values))
    result[order] = ordered[is_new][np.cumsum(is_new) - 1]
    return result
