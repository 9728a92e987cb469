"""Choosing a fleet size when none is given, and some vehicles when too many are."""

import math
from collections.abc import Callable

import numpy as np

from agavrp.base.errors import InputError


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
            fits = (
                (rest[waiting] <= room)
                & np.isfinite(legs)
                & (length + legs + stop_cost + distances[waiting, 0] <= (limit or math.inf))
            )
            if not fits.any():
                break
            place = int(np.argmin(np.where(fits, legs, np.inf)))
    if routes > most:
        raise InputError(
            f"the demand needs about {routes:,} vehicles, more than the limit of {most:,}"
        )
    return min(routes + routes // 10 + 2, len(demands) - 1 + int(full_loads.sum()), most)


def useful_vehicles(vehicles: np.ndarray, enough: Callable[[float], int], most: int) -> np.ndarray:
    """The places of at most ``most`` vehicles: of each kind, ``enough`` to do the work alone.

    ``vehicles`` has a row for each, which starts with its capacity. If that makes too many, the
    largest groups are cut to one size.
    """
    kinds, kind, counts = np.unique(vehicles, axis=0, return_inverse=True, return_counts=True)
    if len(kinds) > most:
        raise InputError(f"{len(kinds):,} kinds of vehicle are more than the limit of {most:,}")
    wanted = np.array(
        [
            min(count, enough(capacity)) if count > 2 else count
            for capacity, count in zip(kinds[:, 0], counts, strict=True)
        ]
    )
    each = max(size for size in range(1, most + 1) if np.minimum(wanted, size).sum() <= most)
    chosen = [
        np.flatnonzero(kind.ravel() == number)[: min(size, each)]
        for number, size in enumerate(wanted)
    ]
    return np.sort(np.concatenate(chosen))
