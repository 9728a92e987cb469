"""What "better" means. The ranking, the race, the recommendation and the confirmation all ask here.

An objective gives each run a *loss*. The mean of a setting's losses on each problem, averaged over
the problems, orders settings as the objective does, lowest first, and the losses' scatter is its
noise.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from analysis.data.levels import combined
from analysis.data.scoring import levelled

KINDS = ("auto", "mean", "relative", "rank", "anac")
LARGEST_LOSS = 1e100  # times the usual cost, so that no square overflows


def group_means(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each value, its group's mean. Even the largest floats do not overflow."""
    shares = values / np.bincount(group)[group]
    largest = np.finfo(float).max
    return np.bincount(group, shares).clip(-largest, largest)[group]


def usual_size(cost: np.ndarray) -> float:
    """A power of two near the median size of the costs, by which dividing is exact."""
    sizes = np.abs(cost[cost != 0])
    return float(np.ldexp(0.5, np.frexp(np.sort(sizes)[len(sizes) // 2])[1])) if len(sizes) else 1.0


def _logarithms(sizes: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """The jackknife's pseudo-values of the logarithm of each cell's mean, centred on that.

    Unlike a first-order expansion, they show the whole doubt of a mean that one run carries.
    """
    count, mean = np.bincount(cell)[cell], group_means(sizes, cell)
    least = pd.Series(sizes).groupby(cell).transform("min").to_numpy()
    without = (count - sizes / mean) / np.maximum(
        count - 1, 1
    )  # the mean without it, over the mean
    pull = -(count - 1) * np.log(np.maximum(without, np.maximum(least / mean, 1e-300)))
    return np.log(mean) + pull - group_means(pull, cell)


@dataclass(frozen=True)
class Objective:
    kind: str  # mean, relative, rank or anac
    sign: int  # 1 to minimise, −1 to maximise
    stated_as: str  # mean or relative: how a value is given in the response's own unit
    side: int  # 1 if all successes are above 0, −1 if all are below, and otherwise 0

    @property
    def in_units(self) -> "Objective":
        """The objective by which values are stated. It is this one, unless that is rank or anac."""
        return replace(self, kind=self.stated_as)

    def _sizes(self, cost: np.ndarray) -> np.ndarray:
        """The costs' sizes. A failure may be charged beyond 0, and then counts as very near it."""
        sizes = self.side * cost
        return np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=np.finfo(float).max) / 10)

    def losses(self, cost: np.ndarray, setting: np.ndarray, problem: np.ndarray) -> np.ndarray:
        """Each run's loss. That of ``mean`` is in units of the costs' ``usual_size``."""
        cell = combined([setting, problem])[0]
        if self.kind == "relative":
            return self.sign * self.side * _logarithms(self._sizes(cost), cell)
        if self.kind == "rank":
            ranks = pd.Series(levelled(self.sign * cost, problem)).groupby(problem)
            return ((ranks.rank() - 0.5) / ranks.transform("size")).to_numpy()
        with np.errstate(over="ignore"):
            losses = np.clip(self.sign * cost / usual_size(cost), -LARGEST_LOSS, LARGEST_LOSS)
        if self.kind == "mean":
            return losses
        means = pd.Series(group_means(losses, cell)).groupby(problem)
        spread = means.transform("std").to_numpy()
        return (losses - means.transform("mean").to_numpy()) / np.where(spread > 0, spread, np.inf)

    def block_losses(self, costs: np.ndarray, problem: np.ndarray) -> np.ndarray:
        """The losses of costs ``[block, setting]``, with each problem counting equally."""
        if not costs.size:
            return costs
        block, setting = np.indices(costs.shape).reshape(2, -1)
        losses = self.losses(costs.ravel(), setting, problem[block]).reshape(costs.shape)
        _, place, count = np.unique(problem, return_inverse=True, return_counts=True)
        weights = len(problem) / len(count) / count[place]
        return (losses - np.median(losses, axis=1, keepdims=True)) * weights[:, None]

    def value(self, means: np.ndarray) -> np.ndarray:
        """The value in the response's unit, from mean costs ``[..., problem]``."""
        if self.stated_as == "relative":
            return self.side * np.exp(np.log(self._sizes(means)).mean(axis=-1))
        return (means / means.shape[-1]).sum(axis=-1)


def objective_of(
    asked: str | None, successes: np.ndarray, sign: int, adds_up: bool, otherwise: str | None = None
) -> Objective:
    """The objective that was asked for, or for ``auto`` the one that suits these costs.

    ``adds_up`` is whether a plain mean is called for: the cost is a time or an effort, failures
    have a stated cost, or there is one problem. ``otherwise`` is what the study's other keys imply.
    """
    asked = asked or "auto"
    if asked not in KINDS:
        raise InputError(f"objective is {', '.join(KINDS[:-1])} or {KINDS[-1]}, not {asked!r}")
    side = 0
    if len(successes):
        side = 1 if (successes > 0).all() else -1 if (successes < 0).all() else 0
    if asked == "relative" and not side:
        raise InputError("objective relative needs results that never reach or cross 0; try mean")
    natural = "mean" if adds_up or not side else "relative"
    kind = otherwise or natural if asked == "auto" else asked
    return Objective(kind, sign, kind if kind in ("mean", "relative") else natural, side)


def implied_objective(scale: str | None, has_published_top: bool) -> str | None:
    """What ``auto`` means for a study with one of these keys."""
    return "anac" if has_published_top else "rank" if scale == "rank" else None
