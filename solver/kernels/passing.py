"""Second stage: passing through customers where rounded distances make that shorter.

The search works with the shortest ways between its stops. Here they are laid out, with no customer
twice on a route, so a route may turn out longer than its legs add up to.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels.jit import inline
from solver.kernels.plan import Map, Routes


class Trail(NamedTuple):
    """Scratch: a route as it is driven."""

    nodes: np.ndarray  # [N + 1] its customers, then the depot
    is_taken: np.ndarray  # [N + 1] all false between calls


@inline
def _next_pass(area: Map, trail: Trail, here: int, goal: int) -> int:
    """A free customer on the shortest way to ``goal``, or -1 if that is the direct one."""
    best, least = -1, area.direct[here, goal]
    for via in range(len(area.neighbours)):
        length = area.direct[here, via] + area.arrival[goal, via]
        if length < least and not trail.is_taken[via]:
            best, least = via, length
            if length <= area.distance[here, goal]:
                break
    return best


@inline
def lay_out(area: Map, routes: Routes, trail: Trail, vehicle: int) -> tuple[int, float]:
    """Write the route to ``trail.nodes``; return its number of customers and its true length."""
    stops = routes.customer[vehicle, : routes.size[vehicle] + 1]
    for stop in stops:
        trail.is_taken[stop] = True
    origin, size, length = len(area.neighbours), 0, 0.0
    for goal in stops:
        here, passed, driven = origin, size, 0.0
        while area.passing and area.direct[here, goal] > area.distance[here, goal]:
            via = _next_pass(area, trail, here, goal)
            if via < 0:
                break
            trail.nodes[passed], trail.is_taken[via] = via, True
            here, passed, driven = via, passed + 1, driven + area.direct[here, via]
        driven += area.direct[here, goal]
        if driven >= area.direct[origin, goal]:
            for node in trail.nodes[size:passed]:
                trail.is_taken[node] = False
            passed, driven = size, area.direct[origin, goal]
        trail.nodes[passed] = goal
        origin = np.int64(goal)  # type: ignore[assignment]
        size, length = passed + 1, length + driven
    for node in trail.nodes[:size]:
        trail.is_taken[node] = False
    return size - 1, length
