"""How many more seeds, or problems, would settle the question that a study leaves open."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from agavrp.space.factors import Setting
from analysis.advice.estimates import Difference
from analysis.advice.evidence import Evidence
from analysis.data.columns import STUDY
from analysis.data.levels import row_of
from analysis.data.objective import usual_size
from analysis.data.risk import ALPHA
from analysis.ranking.noise import overall_noise, paired_noise, steadied
from analysis.ranking.own_gain import own_gain
from analysis.ranking.uncertainty import dunnett

POWER = 0.8
CONFIRMING_POWER = 0.9
MOST_CONTENDERS = 5
MOST_TIMES = 10  # as many seeds as so far; a difference that needs more is not worth chasing
FEWEST_PROBLEMS, MOST_PROBLEMS = 5, 1000  # fewer say too little of how problems differ


class Blocks(NamedTuple):
    """How many blocks a confirmation needs; infinite where no gain was seen."""

    to_be_safe: float  # for CONFIRMING_POWER, if the true gain is a standard error smaller
    for_an_even_chance: float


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


def _detectable(critical: float, df: float, variance: float) -> float:
    """The difference that a t test shows with the chance POWER: (critical + t_power) standard
    errors.
    """
    return (critical + stats.t.ppf(POWER, df)) * math.sqrt(variance)


def _seen_in_a_race(found: Evidence, one: Setting, other: Setting) -> Difference | None:
    """The gain from the settings' values, and the noise from the two that ran the most."""
    runs, standings = found.runs, found.standings
    row, rival = (row_of(runs.settings, own) for own in (one, other))
    if row is None or rival is None or found.objective.kind not in ("mean", "relative"):
        return None
    counts = standings.cells.count.sum(axis=1)
    most, next_most = np.argsort(-counts, kind="stable")[:2].tolist()
    pair = own_gain(runs, found.objective, False, most, next_most)
    if not pair or not pair["error"] >= 0:
        return None
    deviation = pair["error"] * math.sqrt(pair["blocks"])
    unit = usual_size(runs.cost) if found.objective.kind == "mean" else 1
    gain = unit * float(standings.cells.gaps_to(row)[rival])
    return Difference(gain, deviation * math.sqrt(np.mean(1 / counts[[row, rival]])), deviation)


def blocks_to_confirm(found: Evidence, one: Setting, other: Setting, comparisons: int) -> Blocks:
    """What a confirmation needs to show the gain of one setting over another that the study saw."""
    seen = found.study_gain(one, other)
    if seen is None and found.runs.race_round is not None and one != other:
        seen = _seen_in_a_race(found, one, other)
    if seen is None:
        return Blocks(math.inf, math.inf)
    critical = stats.norm.isf(ALPHA / 2 / max(comparisons, 1))

    def needed(gain: float, power: float) -> float:
        ratio = (
            (critical + stats.norm.ppf(power)) * seen.block_deviation / gain
            if gain > 0
            else math.inf
        )
        return (
            min(ratio, 1e9) ** 2 + critical**2 / 2
        )  # the last allows for a t test (Guenther, 1981)

    return Blocks(needed(seen.gain - seen.error, CONFIRMING_POWER), needed(seen.gain, 0.5))


def seeds_for_a_tie(found: Evidence) -> Need | None:
    """To tell the first from the middle one of its nearest rivals, in a study of those alone."""
    standings = found.standings
    runs, first, could = standings.runs, standings.first, standings.chances.get("could_be_best")
    if (
        runs.race_round is not None
        or found.is_noiseless
        or could is None
        or could.sum() < 2
        or standings.cells.count.max() < 2
    ):
        return None
    cells, contenders = (
        steadied(runs, standings.cells),
        standings.order[could[standings.order]][:MOST_CONTENDERS],
    )
    noise, rival = overall_noise(runs, cells), contenders[1 + (len(contenders) - 1) // 2]
    if not noise or not noise.variance[contenders].any():
        return None
    seeds, problems = int(np.median(cells.count[first])) or 1, len(runs.problems)
    variance = 2 * noise.variance[contenders].mean()
    if paired := paired_noise(runs, cells, first):
        variance = max(variance, paired.variance[contenders[1:]].mean())

    def detectable(count: int) -> float:
        df = min(problems * (count - 1) * (len(contenders) - 1), 1000)
        return _detectable(dunnett(len(contenders) - 1, df), df, variance * seeds / count)

    count = _least(
        seeds + 1,
        MOST_TIMES * seeds,
        lambda count: detectable(count) <= cells.gaps_to(first)[rival],
    )
    is_observed, count = count is not None, count or MOST_TIMES * seeds
    difference, unit = _in_units(found, detectable(count), cells.spread)
    new_runs = (count - seeds) * problems * len(contenders)
    return Need(count, difference, unit, new_runs, tuple(contenders.tolist()), is_observed)


def _in_units(found: Evidence, loss: float, spread: np.ndarray) -> tuple[float, str]:
    """A greater overall loss, as a difference that is the same on every problem."""
    standings, kind = found.standings, found.objective.kind
    if kind == "mean":
        return loss * usual_size(found.runs.cost), found.runs.response
    if kind == "relative":  # the loss is a logarithm, and worse is larger or else nearer to 0
        way = found.runs.sign * found.objective.side
        return 100 * abs(math.expm1(way * min(loss, 100))), "%"
    if kind == "rank":
        return loss, "rank"
    means = standings.cells.mean[standings.first]
    if standings.runs.scale == "raw" and len(means) == 1:
        return loss * float(spread[0]), standings.runs.response
    if standings.runs.scale == "raw" and (means > 0).all():
        return loss * float(100 / np.mean(means / spread)), "%"
    return loss, "SD"


class _Trial(NamedTuple):
    """The confirmation so far."""

    row: dict[str, Any]  # of the answer, or of the baseline's best rival, on the study's problems
    problems: int
    seeds: int
    candidates: int

    def critical(self, df: float) -> float:
        return float(stats.t.isf(ALPHA / 2 / self.candidates, df))

    def shows(self, df: float, variance: float) -> bool:
        return _detectable(self.critical(df), df, variance) <= self.row["estimate"]

    def need(self, count: int | None, new_blocks: Callable[[int], int]) -> Need | None:
        if count is None:
            return None
        new_runs = new_blocks(count) * (self.candidates + 1)
        return Need(count, self.row["gain"], self.row["unit"], new_runs)


def _trial(found: Evidence) -> _Trial | None:
    """None without a confirmation that shows a positive gain."""
    rows = [row for row in found.answer.gains if row["problems"] == STUDY]
    table = found.experiment.confirmation
    if not rows or table is None or not found.confirmed or not rows[0]["gain"] > 0:
        return None
    seeds = int(table.groupby("problem")["seed"].nunique().max())
    candidates = found.confirmed.figures["candidate"].nunique()
    return _Trial(rows[0], len(found.runs.problems), seeds, candidates)


def seeds_for_a_gain(found: Evidence) -> Need | None:
    """To confirm a gain that is positive but not shown."""
    trial = _trial(found)
    if not trial or trial.row["confirmed"] or trial.seeds < 2 or found.is_noiseless:
        return None
    row, problems, seeds, _ = trial
    variance = row["error"] ** 2 * seeds
    count = _least(
        seeds + 1,
        MOST_TIMES * seeds,
        lambda count: trial.shows(problems * (count - 1), variance / count),
    )
    return trial.need(count, lambda count: (count - seeds) * problems)


def problems_for_a_gain(found: Evidence) -> Need | None:
    """For a holdout, to show that a gain on the study's problems holds on others."""
    trial = _trial(found)
    if not trial or trial.problems < FEWEST_PROBLEMS or trial.row["low_across_problems"] > 0:
        return None
    row, problems, seeds, _ = trial
    if (seeds > 1 and not row["confirmed"]) or any(
        each["confirmed"] for each in found.answer.gains[1:]
    ):
        return None
    variance = row["error_across"] ** 2 * problems
    count = _least(
        problems + 1, MOST_PROBLEMS, lambda count: trial.shows(count - 1, variance / count)
    )
    return trial.need(count, lambda count: count * seeds)
