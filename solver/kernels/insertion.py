"""Step 1.2, first half: a route by convex hull and cheapest insertion (Norback and Love, 1977)."""

import numpy as np

from solver.kernels.data import Network, Tour
from solver.kernels.jit import inline


@inline
def _sort_by_position(points: np.ndarray, nodes: np.ndarray, size: int) -> None:
    for end in range(1, size):
        node, place = nodes[end], end
        x, y = points[node, 0], points[node, 1]
        while place > 0:
            other = nodes[place - 1]
            if points[other, 0] < x or (points[other, 0] == x and points[other, 1] <= y):
                break
            nodes[place] = other
            place -= 1
        nodes[place] = node


@inline
def _turns_left(points: np.ndarray, a: int, b: int, c: int) -> bool:
    x, y = points[a, 0], points[a, 1]
    return (points[b, 0] - x) * (points[c, 1] - y) > (points[b, 1] - y) * (points[c, 0] - x)


@inline
def convex_hull(points: np.ndarray, nodes: np.ndarray, size: int, hull: np.ndarray) -> int:
    """Write the hull of ``nodes[:size]`` to ``hull`` and return its size (monotone chain).

    Sorts ``nodes``.
    """
    _sort_by_position(points, nodes, size)
    top, floor = 0, 2
    for place in range(2 * size - 1):  # left to right along the bottom, then back along the top
        if place == size:
            floor = top + 1
        node = nodes[min(place, 2 * size - 2 - place)]
        while top >= floor and not _turns_left(points, hull[top - 2], hull[top - 1], node):
            top -= 1
        hull[top] = node
        top += 1
    return top - 1


@inline
def _added(distance: np.ndarray, before: int, node: int, after: int) -> float:
    return distance[before, node] + distance[node, after] - distance[before, after]


@inline
def build_route(network: Network, tour: Tour, size: int) -> None:
    """Order ``tour.nodes[:size]``, the depot and its customers, as a route from the depot back to
    it.
    """
    distance, nodes, after, ring = network.distance, tour.nodes, tour.after, tour.spare
    depot = nodes[0]
    ring[0], corners = depot, 1
    if len(network.points) and size > 3:
        corners = convex_hull(network.points, nodes, size, ring)
    for place in range(size):
        tour.best_cost[nodes[place]] = np.inf
    inside = 0
    for place in range(corners):
        # Rounding can put a point of a straight line on both chains.
        if tour.best_cost[ring[place]] > 0:
            tour.best_cost[ring[place]] = 0.0
            ring[inside] = ring[place]
            inside += 1
    for place in range(inside):
        after[ring[place]] = ring[place + 1 if place + 1 < inside else 0]
    outside = 0
    for place in range(size):
        nodes[outside] = nodes[place]
        outside += tour.best_cost[nodes[place]] > 0
    for place in range(outside):
        tour.best_after[nodes[place]] = ring[0]

    # Each node outside remembers its best place, and looks at the whole ring again only when that
    # place is taken.
    before = inserted = ring[0]
    while outside:
        chosen, cheapest = 0, np.inf
        for place in range(outside):
            node = nodes[place]
            least, best = tour.best_cost[node], tour.best_after[node]
            if best == before:
                least = np.inf
                for corner in range(inside):
                    cost = _added(distance, ring[corner], node, after[ring[corner]])
                    best, least = (ring[corner] if cost < least else best), min(cost, least)
            else:
                cost = _added(distance, before, node, inserted)
                best, least = (before if cost < least else best), min(cost, least)
                cost = _added(distance, inserted, node, after[inserted])
                best, least = (inserted if cost < least else best), min(cost, least)
            tour.best_cost[node], tour.best_after[node] = least, best
            chosen, cheapest = (place if least < cheapest else chosen), min(least, cheapest)
        inserted = nodes[chosen]
        before = tour.best_after[inserted]
        after[inserted], after[before] = after[before], inserted
        outside -= 1
        nodes[chosen], ring[inside] = nodes[outside], inserted
        inside += 1

    nodes[0] = depot
    for place in range(size):
        nodes[place + 1] = after[nodes[place]]
