"""Step 1.2: each vehicle's route, with a memo of lengths.

The memo compares whole sets and stores a function of the set alone, so its state never changes a
result.
"""

import numpy as np

from solver.kernels.bits import take
from solver.kernels.data import Memo, Network, Tour
from solver.kernels.insertion import build_route
from solver.kernels.jit import inline
from solver.kernels.three_opt import three_opt


@inline
def find_route(network: Network, tour: Tour, visits: np.ndarray, vehicle: int) -> float:
    """Leave the route through the customers ``visits[:, vehicle]`` in ``tour.nodes`` and return its
    length.
    """
    tour.nodes[0], size = len(network.distance) - 1, 1
    for word in range(visits.shape[0]):
        members = visits[word, vehicle]
        while members:
            tour.nodes[size], members = take(members, word)
            size += 1
    build_route(network, tour, size)
    return three_opt(network, tour, size)


@inline
def route_length(
    network: Network, tour: Tour, memo: Memo, visits: np.ndarray, vehicle: int, words: int
) -> float:
    """The length of that route.

    A slot never written to holds the empty set and 0, which is right.
    """
    mixed = np.uint64(0)
    for word in range(words):
        mixed = (mixed ^ (mixed >> np.uint64(29)) ^ np.uint64(visits[word, vehicle])) * np.uint64(
            0x9E3779B97F4A7C15
        )
    slot = ((mixed >> np.uint64(32)) * np.uint64(len(memo.keys))) >> np.uint64(32)
    differences = 0
    for word in range(words):
        differences |= memo.keys[slot, word] ^ visits[word, vehicle]
    if differences:
        memo.lengths[slot, words] = find_route(network, tour, visits, vehicle)
        for word in range(words):
            memo.keys[slot, word] = visits[word, vehicle]
    return memo.lengths[slot, words]
