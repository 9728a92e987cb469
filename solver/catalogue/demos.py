"""The built-in problems, generated from their numbers."""

import math
import random
from typing import Any

import numpy as np

from solver.distances import euclidean


def generate(
    seed: int,
    customers: int,
    vehicles: int,
    tightness: float,
    route_limit: float | None,
    has_coordinates: bool,
) -> dict[str, Any]:
    """A problem whose demand fills ``tightness`` of ``vehicles`` vehicles."""
    draw = random.Random(seed).random  # Python promises this sequence for every version
    # With a route limit, the area shrinks until the vehicles can just about cover it.
    side = (
        80.0
        if route_limit is None
        else (route_limit * vehicles - 10 * customers) / (1.6 * math.sqrt(customers))
    )
    side = min(side, 100.0)
    points = np.array(
        [[round(side * draw(), 1), round(side * draw(), 1)] for _ in range(customers + 1)]
    )
    points[0] = round(side / 2, 1)
    demands = np.array([0] + [3 + int(30 * draw()) for _ in range(customers)])
    found = {"demands": demands, "capacity": math.ceil(demands.sum() / (vehicles * tightness))}
    if has_coordinates:
        return found | {"coordinates": points, "distances": euclidean(points)}
    # Breaks the triangle inequality.
    winding = np.triu([[1 + 0.6 * draw() for _ in points] for _ in points], 1)
    return found | {"distances": np.ceil(euclidean(points) * (winding + winding.T))}
