"""Reasons, found without any search, why a problem has no solution."""

import numpy as np

from solver.arcs import connected
from solver.problem import Problem, name_customer

_SLACK = 1 + 1e-9


def _shortest_from_depot(legs: np.ndarray) -> np.ndarray:
    reach = legs[0]
    while ((shorter := (reach[:, None] + legs).min(axis=0)) < reach).any():
        reach = np.minimum(reach, shorter)
    return reach


def _too_far(problem: Problem, limit: float) -> str | None:
    distances, stop = problem.distances, problem.stop_cost
    trips = distances[0] + distances[:, 0] + stop
    # The way through other customers may be shorter than the direct one.
    if trips[1:].max() > limit * _SLACK:
        trips = (
            _shortest_from_depot(distances + stop) + _shortest_from_depot(distances.T + stop) - stop
        )
    farthest = 1 + int(np.argmax(trips[1:]))
    if trips[farthest] <= limit * _SLACK:
        return None
    return (
        f"{name_customer(problem, farthest)} is too far: the shortest trip there and back, with its"
        f" stops, is {trips[farthest]:.10g} and the route limit is {limit:.10g}"
    )


def why_impossible(problem: Problem, split: bool) -> str | None:
    demands, capacity = problem.demands, problem.capacity
    biggest = int(np.argmax(demands))
    if not split and demands[biggest] > capacity.max() * _SLACK:
        return (
            f"{name_customer(problem, biggest)} is too big: it needs {demands[biggest]:.10g} and"
            f" the largest vehicle holds {capacity.max():.10g}; allow split deliveries (--split) to"
            " serve it"
        )
    if demands.sum() > capacity.sum() * _SLACK:
        return (
            f"the fleet is too small: demand adds up to {demands.sum():.10g} and capacity to"
            f" {capacity.sum():.10g}"
        )
    halves = int((demands > capacity.max() / 2 * _SLACK).sum())
    if not split and halves > problem.vehicles:
        return (
            f"the fleet is too small: {halves} customers each fill more than half a vehicle, and"
            f" there are {problem.vehicles} vehicles; add some, or allow split deliveries (--split)"
        )
    if not (reached := connected(np.isfinite(problem.distances))).all():
        return (
            f"{name_customer(problem, int(np.argmin(reached)))} is cut off: every way there or back"
            " has a closed arc"
        )
    return _too_far(problem, problem.route_limit) if problem.route_limit else None
