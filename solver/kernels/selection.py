"""Steps 1.3 and 1.4.1: rank-based shared fitness (eqs. 27-29) and the choice of parents."""

import numpy as np

from solver.kernels.bits import count
from solver.kernels.chance import below, shuffle, uniform
from solver.kernels.data import TIE, Rates
from solver.kernels.jit import inline
from solver.kernels.lanes import LANES, load


@inline
def relative_fitness(rates: Rates, cost: np.ndarray, fitness: np.ndarray) -> None:
    """Write f_r(p) to ``fitness``. Equal costs share their group's best rank; ``cost`` is infinite
    beyond L.

    Ranks are counted rather than sorted out: at the sizes in use, L²/8 comparisons without a branch
    are faster.
    """
    size, total = rates.population, 0.0
    slope = (rates.highest_fitness - rates.lowest_fitness) / (size - 1)
    for member in range(size):
        low, high = cost[member] * (1 - TIE), cost[member] * (1 + TIE) + 1e-300
        better, no_worse = 0, 0
        for first in range(0, size, LANES):
            others = load(cost, first)
            better += count(others < low)
            no_worse += count(others < high)
        # Eq. 27, where r(p) - 1 is ``better``.
        ranked = max(0.0, rates.highest_fitness - slope * better)
        fitness[member] = ranked / (no_worse - better)  # eq. 28
        total += fitness[member]
    for member in range(size):
        fitness[member] /= total  # eq. 29


@inline
def select_parents(fitness: np.ndarray, parents: np.ndarray, rng: np.ndarray) -> None:
    """Stochastic remainder sampling without replacement (Brindle, 1981), in random order. Uses up
    ``fitness``.

    Each member gets the whole part of its expected number of copies; the fraction is its chance of
    one more. ``parents`` has one place more than the population, which gets a mate for the last of
    an odd number.
    """
    size, chosen = len(fitness), 0
    for member in range(size):
        expected = fitness[member] * size
        copies = int(expected + 1e-9)
        parents[chosen] = member
        for copy in range(1, copies):
            parents[chosen + copy] = member
        chosen += copies
        fitness[member] = expected - copies
    member = below(rng, size)
    while chosen < size:
        lucky = uniform(rng) < fitness[member]
        parents[chosen] = member
        chosen += lucky
        fitness[member] *= 1 - lucky
        member = member + 1 if member + 1 < size else 0
    shuffle(rng, parents, size)
    parents[size] = parents[0]
