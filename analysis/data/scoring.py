"""From a run to its score, and when scores tie.

The ranking, the tests, the race, the search and the confirmation all go by these two rules.
"""

import math
import numbers
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from analysis.data.columns import CAPPED, FAILURES

NOISE = 1e-11  # two costs tie if they differ by less than this share of the larger
FAILURE_REACH = 10

Failures = str | float | Mapping[str, float]  # as a user gives it


class Penalty(NamedTuple):
    """What a failed run costs: nothing known (``cost`` is None), a number, or no count at all."""

    cost: float | None = None
    drop: bool = False


class Timeout(NamedTuple):
    """Where a run's time ends, and what the run then costs."""

    cutoff: float
    cost: float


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


class Scores(NamedTuple):
    """An entry for each run."""

    cost: np.ndarray  # in the response's unit; NaN for a run that does not count
    failed: np.ndarray
    censored: np.ndarray  # whether the cost is only a lower bound, as the run was capped


def scored(
    cost: np.ndarray,
    status: np.ndarray,
    problem: np.ndarray,
    sign: int,
    penalty: Penalty,
    used: np.ndarray | None = None,
) -> Scores:
    """What each run counts as. A failure is worse than every success on its problem.

    Where the cost is a time or an effort, ``used`` is how much of it each run took. That is the
    cost of a run that was cut short: in full at the study's cutoff, and as a lower bound if it was
    capped.

    A failure costs the penalty, if there is one. Else a timeout costs its time, if that is known.
    Else it lies ten times as far from the problem's best success as the worst success does. Where
    all successes tie, their size stands in for that distance. Without any success, only a known
    cost counts.
    """
    censored = status == CAPPED
    timed_out = status == "timeout"
    failed = np.isinf(cost) | np.isin(status, FAILURES)
    signed = sign * (cost if used is None else np.where(timed_out | censored, used, cost))
    successes = pd.Series(np.where(failed, np.nan, signed))
    if penalty.drop or not failed.any():
        return Scores(sign * successes.to_numpy(), failed, censored)
    groups = successes.groupby(problem)
    best, worst = groups.transform("min").to_numpy(), groups.transform("max").to_numpy()
    with np.errstate(over="ignore"):
        reach = np.where(ties(best, worst), np.where(worst == 0, 1, np.abs(worst)), worst - best)
        if penalty.cost is not None:
            charge = np.where(
                sign * penalty.cost <= worst, worst + reach / 100, sign * penalty.cost
            )
        else:
            is_known = timed_out & np.isfinite(signed) & ~(signed <= worst)
            charge = np.where(is_known, signed, best + FAILURE_REACH * reach)
    return Scores(sign * np.where(failed, charge, signed), failed, censored)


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
