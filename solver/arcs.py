"""Closed arcs: distances that are infinite, or so large that they can only mean "no way".

A finite one counts as closed only if the open arcs connect all nodes, so distances that keep the
triangle inequality never do. The first stage gives a closed arc a length that costs more than a
whole solution of open ones. The second takes it to be as long as the way round it, plus a toll that
rises while such arcs are in use, so it can cross them on its way between open solutions.
"""

import numpy as np

HUGE = 9_999
GAP = 50  # how many times longer than every open arc a closed one is


def _reached(open_arcs: np.ndarray) -> np.ndarray:
    reached = np.arange(len(open_arcs)) == 0
    fresh = reached.copy()
    while fresh.any():
        fresh = open_arcs[fresh].any(axis=0) & ~reached
        reached |= fresh
    return reached


def connected(open_arcs: np.ndarray) -> np.ndarray:
    """For each node, whether the arcs lead there from the depot and back."""
    return _reached(open_arcs) & _reached(open_arcs.T)


def closed_arcs(distances: np.ndarray) -> np.ndarray:
    """The infinite ones, and those beyond a wide gap if the shorter ones connect all nodes.

    Distances that keep the triangle inequality have no such gap, however far some customers are.
    """
    if distances.max() >= HUGE:
        lengths = np.unique(distances[distances > 0])
        for length in lengths[1:][(lengths[1:] >= GAP * lengths[:-1]) & (lengths[1:] >= HUGE)]:
            if connected(distances < length).all():
                return distances >= length
    return np.isinf(distances)


def bypassed(distances: np.ndarray, closed: np.ndarray) -> np.ndarray:
    """The distances with a way round in the place of each closed arc, for estimates and drawings.

    A large problem tries only some of the ways. No way counts as longer than the longest open arc.
    """
    ways = np.where(closed, distances[~closed].max(), distances)
    for via in range(0, len(ways), 1 + len(ways) ** 3 // 10**8):
        np.minimum(ways, ways[:, via, None] + ways[via], out=ways, where=closed)
    return ways
