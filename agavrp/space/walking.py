"""Allowed settings where the rules leave too little of the box for random draws to hit.

A random walk goes from a setting that is known to be allowed. Each step picks a line through the
setting and a point on it, and moves that point nearer until it is allowed. This is hit-and-run
with the shrinkage of slice sampling (Neal, 2003).
"""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from agavrp.space.factors import Setting
from agavrp.space.space import Space

MOST_SHRINKS = 25  # each about halves the step
STEPS_PER_FACTOR = 3  # between one setting and the next


def landmarks(space: Space) -> list[Setting]:
    """Those that are allowed of the lowest corner, the centre and the highest corner."""
    settings = [space.draw([share] * len(space.factors)) for share in (0, 0.5, 1)]
    return list(filter(space.allows, settings))


def _step(space: Space, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Along one factor, or along two, which can keep their sum or their difference."""
    places = rng.permutation(len(shares))[: rng.integers(1, 3)]
    direction = np.zeros(len(shares))
    direction[places] = rng.choice([-1, 1], len(places))
    ends = np.sort(np.array([-shares[places], 1 - shares[places]]) * direction[places], axis=0)
    back, forth = ends[0].max(), ends[1].min()
    for _ in range(MOST_SHRINKS):
        length = rng.uniform(back, forth)
        moved = (shares + length * direction).clip(0, 1)
        if space.allows(space.draw(moved.tolist())):
            return moved
        back, forth = (length, forth) if length < 0 else (back, length)
    return shares


def walk(
    space: Space, origins: Sequence[Setting], count: int, rng: np.random.Generator
) -> Iterator[Setting]:
    """Up to ``count`` allowed settings, which may repeat, from a walk from each origin."""
    walkers = [np.array(space.shares_of(origin)) for origin in origins]
    walkers = [np.where(np.isnan(shares), rng.random(len(shares)), shares) for shares in walkers]
    for _, shares in zip(range(count), cycle(walkers)):
        for _ in range(STEPS_PER_FACTOR * len(shares)):
            shares[:] = _step(space, shares, rng)
        if space.allows(setting := space.draw(shares.tolist())):
            yield setting
