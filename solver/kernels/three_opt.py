"""Step 1.2, second half: 3-opt (Lin, 1965), for symmetric and asymmetric distances.

Cutting the legs after positions i < j < k leaves ``a | b..c | d..e | f``. The two inner pieces are
put back in four ways. With a piece of one customer these are also all the 2-opt moves.
"""

import numpy as np

from solver.kernels.bits import lowest
from solver.kernels.data import Network, Tour
from solver.kernels.jit import inline
from solver.kernels.lanes import LANES, load, smallest, spread, where

SWAP, REVERSE_FIRST, REVERSE_SECOND = 1, 2, 4


@inline
def _tabulate(network: Network, tour: Tour, size: int) -> float:
    """Lay the distances out in route order, so that eight values of k lie side by side.

    Return the length.
    """
    width = size + 1
    for row in range(width):
        origin = tour.nodes[row]
        for column in range(width):
            tour.outward[np.uint64(row * width + column)] = network.distance[
                origin, tour.nodes[column]
            ]
        if not network.symmetric:
            for column in range(width):
                tour.inward[np.uint64(row * width + column)] = network.distance[
                    tour.nodes[column], origin
                ]
    length = 0.0
    for place in range(size):
        ahead = place * width + place + 1
        tour.leg[place] = tour.outward[ahead]
        tour.reversal[place + 1] = tour.reversal[place] + (tour.inward[ahead] - tour.outward[ahead])
        length += tour.leg[place]
    return length


@inline
def _copy_piece(tour: Tour, place: int, first: int, last: int, reverse: int) -> None:
    for offset in range(last - first + 1):
        tour.nodes[place + offset] = tour.spare[last - offset if reverse else first + offset]


@inline
def _reconnect(tour: Tour, i: int, j: int, k: int, move: int) -> None:
    for place in range(i + 1, k + 1):
        tour.spare[place] = tour.nodes[place]
    _copy_piece(tour, i + 1 + (k - j if move & SWAP else 0), i + 1, j, move & REVERSE_FIRST)
    _copy_piece(tour, i + 1 if move & SWAP else j + 1, j + 1, k, move & REVERSE_SECOND)


@inline
def _improve_from(tour: Tour, size: int, i: int, margin: float) -> bool:
    """Make the first move that starts at position ``i`` and saves more than ``margin``, if there is
    one.
    """
    out, into, width = tour.outward, tour.inward, size + 1
    a, b = i * width, (i + 1) * width
    for j in range(i + 1, size - 1):
        c, d = j * width, (j + 1) * width
        turn_first = tour.reversal[j] - tour.reversal[i + 1]
        ac, ad, db = out[np.uint64(a + j)], out[np.uint64(a + j + 1)], into[np.uint64(b + j + 1)]
        removed = tour.leg[i] + tour.leg[j] - margin
        for k in range(j + 1, size, LANES):
            turn_second = load(tour.reversal, k) - tour.reversal[j + 1]
            cf = load(out, c + k + 1)
            both_turned = load(out, b + k) + load(out, d + k + 1) + turn_second + (ac + turn_first)
            swapped = load(into, b + k) + cf + ad
            first_turned = load(into, c + k) + load(out, b + k + 1) + (ad + turn_first)
            second_turned = load(out, a + k) + cf + turn_second + db
            added = where(both_turned < swapped, both_turned, swapped)
            added = where(first_turned < added, first_turned, added)
            added = where(second_turned < added, second_turned, added)
            change = added - (load(tour.leg, k) + removed)
            saves = (change < 0.0) & ((1 << min(size - k, LANES)) - 1)
            if saves:
                change = where(saves, change, spread(0.0))
                lane = lowest(change == smallest(change))
                move = REVERSE_FIRST | REVERSE_SECOND
                move = SWAP | REVERSE_SECOND if (second_turned == added) >> lane & 1 else move
                move = SWAP | REVERSE_FIRST if (first_turned == added) >> lane & 1 else move
                move = SWAP if (swapped == added) >> lane & 1 else move
                _reconnect(tour, i, j, k + lane, move)
                return True
    return False


@inline
def three_opt(network: Network, tour: Tour, size: int) -> float:
    """Improve the route ``tour.nodes[:size + 1]`` until no 3-opt move shortens it, and return its
    length.
    """
    i = 0
    while True:
        length = _tabulate(network, tour, size)
        margin = 1e-12 * (length + abs(tour.reversal[size]))
        for _ in range(size - 2):
            if _improve_from(tour, size, i, margin):
                break
            i = i + 1 if i < size - 3 else 0
        else:
            return length
