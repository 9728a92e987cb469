"""Whole studies with a baseline, confirmation included: is a gain claimed falsely, or missed?"""

import math
import random
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from agavrp.space.factors import Setting
from benchmarks.calibration.counting import Marks, Study
from benchmarks.simulating import driven, for_speed
from doe.study.runs import Run

Draw = Callable[[random.Random, bool], float]  # a run's cost, given whether it has the new level
BASELINE = {"new": 0, "idle": 0}


def _decided(
    draw: Draw, ratio: float, problems: int, seeds: int, rng: np.random.Generator, **keys: object
) -> Marks:
    """The mean cost with the new level is ``ratio`` times that without."""

    def cost(problem: str, setting: Setting, seed: int) -> float:
        luck = random.Random(f"{problem} {seed} {sorted(setting.items())}")
        return draw(luck, bool(setting["new"]))

    study = {
        "problems": list(range(problems)),
        "factors": {"new": [0, 1], "idle": [0, 1, 2]},
        "replications": seeds,
        "baseline": BASELINE,
        "seed": int(rng.integers(10**6)),
    }
    best = driven(study | keys, cost).findings().best
    is_gain = ratio > 1 if keys.get("goal") == "maximize" else ratio < 1
    if not is_gain:
        return {
            "a false gain is confirmed": bool(best["confirmed"]),
            "the baseline is left in vain": best["setting"] != BASELINE,
            "a worse level is recommended": ratio != 1 and best["setting"]["new"] == 1,
        }
    is_found = best["setting"]["new"] == 1
    return {
        "a real gain is missed": not is_found,
        "a real gain is not confirmed": not (is_found and best["confirmed"]),
        "an interval for a gain misses": is_found
        and not best["ratio_low"] <= ratio <= best["ratio_high"],
    }


def _normal(gain: float, luck: random.Random, is_new: bool) -> float:
    return luck.gauss(100 - gain * is_new, 1)


def _times(ratio: float, luck: random.Random, is_new: bool) -> float:
    return luck.lognormvariate(math.log(ratio) * is_new, 1)


def _solved(luck: random.Random, is_new: bool) -> float:
    return float(luck.random() < (0.75 if is_new else 0.5))


def _disaster(luck: random.Random, is_new: bool) -> float:
    """A gain of 1, but a loss of 25 in one run of eight."""
    return luck.gauss(100, 0.5) + is_new * (25 if luck.random() < 1 / 8 else -1)


def _par10(median: np.ndarray, sigma: float, cutoff: float) -> float:
    """Of log-normal efforts, on problems with these medians."""
    z = np.log(cutoff / median) / sigma
    finished = median * np.exp(sigma**2 / 2) * stats.norm.cdf(z - sigma)
    return float(np.mean(finished + 10 * cutoff * stats.norm.sf(z)))


def _capped(cutoff: int, rng: np.random.Generator) -> Marks:
    """A search for speed, on ten problems. Most settings are far slower than the baseline."""
    sizes, best, sigma = rng.lognormal(0, 0.5, 10), rng.uniform(0.1, 0.5), 0.6
    baseline = {"x": best + 0.35, "idle": 0}

    def medians(setting: Setting) -> np.ndarray:
        return 100 * sizes * math.exp(8 * (setting["x"] - best) ** 2)

    def effort(run: Run) -> float:
        luck = random.Random(f"{run.problem.name} {run.seed} {run.setting}")
        return medians(run.setting)[int(run.problem.name)] * luck.lognormvariate(0, sigma)

    keys = {
        "problems": list(range(10)),
        "factors": {"x": {"low": 0, "high": 1}, "idle": [0, 1, 2]},
        "baseline": baseline,
        "cutoff": cutoff,
        "failures": {"par": 10},
        "search": {"effort": 120_000, "round": 200, "simplify": False},
        "seed": int(rng.integers(10**6)),
    }
    found = for_speed(keys, effort).findings().best
    own, usual = (_par10(medians(each), sigma, cutoff) for each in (found["setting"], baseline))
    is_found = own < usual
    return {
        "a real gain is missed": not is_found,
        "an interval for a gain misses": is_found
        and not found["ratio_low"] <= own / usual <= found["ratio_high"],
    }


KINDS: dict[str, Study] = {
    "no-gain": partial(_decided, partial(_normal, 0), 1, 4, 5),
    "no-gain-in-times": partial(_decided, partial(_times, 1), 1, 8, 4),
    "rare-disaster": partial(_decided, _disaster, 1.0225, 1, 40),
    "small-gain": partial(_decided, partial(_normal, 0.4), 0.996, 4, 10),
    "steady-gain": partial(_decided, partial(_normal, 0.7), 0.993, 2, 30),
    "quicker": partial(_decided, partial(_times, 0.6), 0.6, 8, 8, objective="mean"),
    "capped": partial(_capped, 8000),
    "capped-with-timeouts": partial(_capped, 1500),
    "solved-more": partial(_decided, _solved, 1.5, 4, 15, goal="maximize"),
}
