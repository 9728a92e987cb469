"""Regular fractions of two- and three-level factorials, by resolution.

A fraction is a full factorial in m base factors; every factor is a combination of those, modulo the
number of levels. It has resolution R when any R − 1 of the combinations are independent. They are
searched for here, because pyDOE2's ``fracfact_by_res`` can return a lower resolution than asked, or
fail.
"""

import random

import numpy as np

from doe.designs.library import fullfact

TRIES = 300
MOST_SEARCHED = 7000  # settings


def grid(sizes: list[int]) -> np.ndarray:
    """The full factorial, with the last factor changing fastest."""
    return np.asarray(fullfact(sizes[::-1]), int)[:, ::-1]


def _search(factors: int, levels: int, base: int, resolution: int) -> np.ndarray | None:
    """Add combinations that it takes enough of those chosen to make.

    The first try takes the hardest to make, which keeps aliases few; the second goes in order; the
    rest are random.
    """
    vectors, places = grid([levels] * base), levels ** np.arange(base)[::-1]
    draw = random.Random(0).random
    for attempt in range(TRIES if len(vectors) < 1000 else TRIES // 20):
        chosen, fewest = list(places), np.count_nonzero(vectors, axis=1)
        while len(chosen) < factors and len(free := np.flatnonzero(fewest >= resolution - 1)):
            picks = (int(np.argmax(fewest[free])), 0, int(draw() * len(free)))
            chosen.append(free[picks[min(attempt, 2)]])
            shifted = [
                fewest[(vectors + times * vectors[chosen[-1]]) % levels @ places]
                for times in range(1, levels)
            ]
            fewest = np.minimum(fewest, 1 + np.min(shifted, axis=0))
        if len(chosen) == factors:
            return vectors[chosen]
    return None


def generators(factors: int, levels: int, resolution: int) -> np.ndarray:
    """``[factors, base]``: the smallest fraction found, at the highest resolution found for that
    size.
    """
    for base in range(min(resolution - 1, factors), factors):
        if levels**base > MOST_SEARCHED:
            break
        found, higher = None, resolution
        while higher <= base + 1 and (better := _search(factors, levels, base, higher)) is not None:
            found, higher = better, higher + 1
        if found is not None:
            return found
    identity = np.eye(factors, dtype=int)
    return (
        np.vstack([identity[1:, 1:], np.ones(factors - 1, int)])
        if resolution <= factors
        else identity
    )
