"""How many more seeds, or problems, would settle the question that a study leaves open."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from analysis.advice.evidence import Evidence
from analysis.data.columns import STUDY
from analysis.data.risk import ALPHA
from analysis.ranking.noise import anac_noise, paired_noise, steadied
from analysis.ranking.uncertainty import dunnett

POWER = 0.8
MOST_CONTENDERS = 5
MOST_TIMES = 10  # as many seeds as so far; a difference that needs more is not worth chasing
MOST_PROBLEMS = 1000


class Need(NamedTuple):
    needed: int  # seeds for each problem, or problems, in all
    difference: float  # that it shows with a chance of POWER, if it is real
    unit: str
    new_runs: int
    contenders: tuple[int, ...] = ()
    is_observed: bool = True  # or else, as the observed one is too small, the least in reach


def _least(first: int, last: int, is_enough: Callable[[int], bool]) -> int | None:
    """By bisection; None if even ``last`` is not enough."""
    if not is_enough(last):
        return None
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if is_enough(middle) else (middle + 1, last)
    return last


def _detectable(critical: float, free: float, variance: float) -> float:
    """The difference that a t test shows with the chance POWER: (critical + t_power) standard
    errors.
    """
    return (critical + stats.t.ppf(POWER, free)) * math.sqrt(variance)


def seeds_for_a_tie(found: Evidence) -> Need | None:
    """To tell the first from the middle one of its nearest rivals, in a study of those alone."""
    standings = found.standings
    runs, first, could = standings.runs, standings.first, standings.uncertainty.get("could_be_best")
    if (
        runs.race_round is not None
        or could is None
        or could.sum() < 2
        or standings.cells.count.max() < 2
    ):
        return None
    cells, contenders = (
        steadied(runs, standings.cells),
        standings.order[could[standings.order]][:MOST_CONTENDERS],
    )
    noise, rival = anac_noise(runs, cells), contenders[1 + (len(contenders) - 1) // 2]
    if not noise or not noise.variance[contenders].any():
        return None
    seeds, problems = int(np.median(cells.count[first])) or 1, len(runs.problems)
    variance = 2 * noise.variance[contenders].mean()
    if paired := paired_noise(runs, cells, first):
        variance = max(variance, paired.variance[contenders[1:]].mean())

    def detectable(count: int) -> float:
        free = min(problems * (count - 1) * (len(contenders) - 1), 1000)
        return _detectable(dunnett(len(contenders) - 1, free), free, variance * seeds / count)

    count = _least(
        seeds + 1,
        MOST_TIMES * seeds,
        lambda count: detectable(count) <= cells.gaps_to(first)[rival],
    )
    is_observed, count = count is not None, count or MOST_TIMES * seeds
    size, unit = _size_of_a_unit(found, cells.spread)
    new_runs = (count - seeds) * problems * len(contenders)
    return Need(
        count, size * detectable(count), unit, new_runs, tuple(contenders.tolist()), is_observed
    )


def _size_of_a_unit(found: Evidence, spread: np.ndarray) -> tuple[float, str]:
    """One unit of ANAC, as a difference that is the same on every problem."""
    standings = found.standings
    means = standings.cells.mean[standings.first]
    if standings.runs.scale == "raw" and len(means) == 1:
        return float(spread[0]), standings.runs.response
    if standings.runs.scale == "raw" and (means > 0).all():
        return float(100 / np.mean(means / spread)), "%"
    return 1.0, "SD"


def runs_for_a_gain(found: Evidence) -> tuple[Need | None, Need | None]:
    """Seeds to confirm a gain that is positive but not shown; and problems to show that a confirmed
    one holds on others.
    """
    rows, table = (
        [row for row in found.answer.gains if row["problems"] == STUDY],
        found.experiment.confirmation,
    )
    if not rows or table is None or not found.confirmed or not rows[0]["gain"] > 0:
        return None, None
    row, problems = rows[0], len(found.runs.problems)
    candidates = found.confirmed.figures["candidate"].nunique()
    seeds = int(table.groupby("problem")["seed"].nunique().max())

    def critical(free: float) -> float:
        return float(stats.t.isf(ALPHA / 2 / candidates, free))

    if not row["confirmed"] and seeds > 1:
        variance = ((row["high"] - row["gain"]) / critical(problems * (seeds - 1))) ** 2 * seeds

        def with_seeds(count: int) -> bool:
            free = problems * (count - 1)
            return _detectable(critical(free), free, variance / count) <= row["gain"]

        count = _least(seeds + 1, MOST_TIMES * seeds, with_seeds)
        new_runs = ((count or 0) - seeds) * problems * (candidates + 1)
        return (Need(count, row["gain"], row["unit"], new_runs) if count else None), None
    if not (
        row["low_across_problems"] <= 0
        and all(not each["confirmed"] for each in found.answer.gains[1:])
    ):
        return None, None
    variance = (
        (row["high_across_problems"] - row["gain"]) / critical(problems - 1)
    ) ** 2 * problems

    def with_problems(count: int) -> bool:
        return _detectable(critical(count - 1), count - 1, variance / count) <= row["gain"]

    count = _least(problems + 1, MOST_PROBLEMS, with_problems)
    new_runs = ((count or 0) - problems) * seeds * (candidates + 1)
    return None, (Need(count, row["gain"], row["unit"], new_runs) if count else None)
