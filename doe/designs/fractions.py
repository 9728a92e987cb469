"""Regular fractions of two- and three-level factorials, by resolution.

A fraction is a full factorial in m base factors; every factor is a combination of those, modulo the
number of levels. It has resolution R when any R − 1 of the combinations are independent. They are
searched for here, because pyDOE2's ``fracfact_by_res`` can return a lower resolution than asked, or
fail.
"""

import math
import random
from functools import lru_cache

import numpy as np

from agavrp.base.errors import InputError

TRIES = 300
MOST_SEARCHED = 7000  # settings; past them, the last resort is to leave out one base factor
MOST_RUN = 1_000_000  # settings; a last resort with more could never be run
MOST_TRIED = 70_000  # settings, with two tries, where there is no last resort


def grid(sizes: list[int]) -> np.ndarray:
    """The full factorial, with the last factor changing fastest."""
    places = np.zeros((math.prod(sizes), len(sizes)), int)
    varied = [factor for factor, size in enumerate(sizes) if size > 1]  # NumPy allows 64 axes
    indices = np.indices([sizes[factor] for factor in varied])
    places[:, varied] = indices.reshape(len(varied), len(places)).T
    return places


class _Columns:
    """Combinations of the base factors, each as a number with a digit for each base factor.

    ``fewest`` says how many of those ``chosen`` it takes to make each combination.
    """

    def __init__(self, levels: int, base: int) -> None:
        self.levels, self.places = levels, levels ** np.arange(base)[::-1]
        self.vectors = _vectors(levels, base)
        self.chosen, self.fewest = list(self.places), np.count_nonzero(self.vectors, axis=1)

    def add(self, column: int) -> None:
        self.chosen.append(column)
        if self.levels == 2:
            shifted = self.fewest[np.arange(len(self.fewest)) ^ column]
        else:
            sums = (self.vectors + times * self.vectors[column] for times in (1, 2))
            shifted = np.minimum(*(self.fewest[own % 3 @ self.places] for own in sums))
        self.fewest = np.minimum(self.fewest, 1 + shifted)


@lru_cache(maxsize=1)
def _vectors(levels: int, base: int) -> np.ndarray:
    return grid([levels] * base)


def _could_exist(factors: int, levels: int, base: int, resolution: int) -> bool:
    """Rao's bound: there must be a setting for each effect that can be told from the others."""
    orders = range((resolution - 1) // 2 + 1)
    return (
        sum(math.comb(factors, order) * (levels - 1) ** order for order in orders) <= levels**base
    )


def _search(factors: int, levels: int, base: int, resolution: int) -> np.ndarray | None:
    """Add combinations that it takes enough of those chosen to make.

    The first try takes the hardest to make, which keeps aliases few; the second goes in order; the
    rest are random.
    """
    if not _could_exist(factors, levels, base, resolution):
        return None
    draw, size = random.Random(0).random, levels**base
    tries = TRIES if size < 1000 else TRIES // 20
    for attempt in range(tries if size <= MOST_SEARCHED else 2):
        own = _Columns(levels, base)
        while len(own.chosen) < factors and len(
            free := np.flatnonzero(own.fewest >= resolution - 1)
        ):
            picks = (int(np.argmax(own.fewest[free])), 0, int(draw() * len(free)))
            own.add(free[picks[min(attempt, 2)]])
        if len(own.chosen) == factors:
            return own.vectors[own.chosen]
    return None


def resolution_of(columns: np.ndarray, levels: int) -> int:
    """The fewest factors that depend on each other, in a fraction with ``generators``' columns."""
    factors, base = columns.shape
    if base == factors - 1:
        return int(np.count_nonzero(columns[-1])) + 1
    own, lengths = _Columns(levels, base), []
    for column in columns[base:] @ own.places:
        lengths.append(1 + int(own.fewest[column]))
        own.add(column)
    return min(lengths)


def generators(factors: int, levels: int, resolution: int) -> np.ndarray:
    """``[factors, base]``: the smallest fraction found, at the highest resolution found for that
    size.
    """
    has_last_resort = levels ** (factors - 1) <= MOST_RUN
    for base in range(min(resolution - 1, factors), factors):
        if levels**base > (MOST_SEARCHED if has_last_resort else MOST_TRIED):
            break
        found, higher = None, resolution
        while higher <= base + 1 and (better := _search(factors, levels, base, higher)) is not None:
            found, higher = better, higher + 1
        if found is not None:
            return found
    if not has_last_resort:
        raise InputError(
            f"no fraction of {factors} factors with resolution {resolution} was found within the"
            f" limit of {MOST_TRIED:,} settings: lower 'resolution', or try design: sobol"
        )
    identity = np.eye(factors, dtype=int)
    return (
        np.vstack([identity[1:, 1:], np.ones(factors - 1, int)])
        if resolution <= factors
        else identity
    )
