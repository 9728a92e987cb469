"""Choosing a fleet size when none is given."""

import math

import numpy as np

from agavrp.errors import InputError


def enough_vehicles(
    distances: np.ndarray,
    demands: np.ndarray,
    capacity: float,
    limit: float | None,
    stop_cost: float,
    most: int,
) -> int:
    """The routes of a nearest-neighbour solution, which shows that they suffice, and a tenth and
    two more.
    """
    full_loads = np.maximum(np.ceil(demands / capacity) - 1, 0)
    rest = demands - full_loads * capacity
    waiting = np.arange(1, len(demands))
    routes = int(full_loads.sum())
    while len(waiting):
        routes += 1
        here, room, length = 0, capacity, 0.0
        place = int(np.argmax(distances[0, waiting]))
        while True:
            length += distances[here, waiting[place]] + stop_cost
            here = waiting[place]
            room -= rest[here]
            waiting = np.delete(waiting, place)
            legs = distances[here, waiting]
            fits = (rest[waiting] <= room) & (
                length + legs + stop_cost + distances[waiting, 0] <= (limit or math.inf)
            )
            if not fits.any():
                break
            place = int(np.argmin(np.where(fits, legs, np.inf)))
    if routes > most:
        raise InputError(
            f"the demand needs about {routes:,} vehicles, more than the limit of {most:,}"
        )
    return min(routes + routes // 10 + 2, len(demands) - 1 + int(full_loads.sum()), most)
