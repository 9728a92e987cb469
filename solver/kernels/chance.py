"""Random numbers from a state that the caller owns (SplitMix64: Steele, Lea and Flood, 2014).

``numpy.random.seed`` does not reach compiled code, and Numba's own generator is global, so neither
is used.
"""

import math

import numpy as np

from solver.kernels.jit import inline

NEVER = 1 << 60


def generator(seed: int, stream: int = 0) -> np.ndarray:
    """The state for a seed. Different streams of one seed are independent."""
    return np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(1, np.uint64)


@inline
def random_word(rng: np.ndarray) -> np.uint64:
    z = rng[0] + np.uint64(0x9E3779B97F4A7C15)
    rng[0] = z
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def uniform(rng: np.ndarray) -> float:
    """A number in [0, 1)."""
    return int(random_word(rng) >> np.uint64(12)) * 2.0**-52


@inline
def below(rng: np.ndarray, limit: int) -> int:
    """An integer in [0, limit)."""
    return int(uniform(rng) * limit)


@inline
def gap(rng: np.ndarray, rate: float) -> int:
    """How many trials fail before one succeeds, when each succeeds with probability ``rate``."""
    if rate <= 0.0:
        return NEVER
    return int(min(math.log(1.0 - uniform(rng)) / math.log1p(-rate), NEVER))


@inline
def shuffle(rng: np.ndarray, items: np.ndarray, size: int) -> None:
    """Put the first ``size`` items in random order."""
    for last in range(size - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
