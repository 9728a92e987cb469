"""Split-delivery problems made from their names, in the manner of Dror and Trudeau (1989).

``split-100-10-90-3`` is the third with 100 customers whose demands are 10% to 90% of a vehicle.
"""

import math
import random
import re
from typing import Any

import numpy as np

from agavrp.base.errors import InputError
from solver.problem import check_size
from solver.readers.rounding import from_coordinates

NAME = re.compile(r"split-(\d{1,9})-(\d{1,9})-(\d{1,9})-(\d{1,9})", re.ASCII)
CAPACITY = 160
SIDE = 100  # of the square that holds the customers, with the depot in its middle


def generate(name: str, rounding: str | None) -> dict[str, Any]:
    customers, low, high, number = map(int, name.split("-")[1:])
    check_size(customers)
    if not 1 <= low <= high <= 100:
        raise InputError(
            f"{name}: demands of {low}% to {high}% of a vehicle are not a range within 1% to 100%"
        )
    # Python promises this sequence for every version.
    draw = random.Random(f"{customers} {low} {high} {number}").random
    places = [[int((SIDE + 1) * draw()) for _ in "xy"] for _ in range(customers)]
    points = np.array([[SIDE / 2, SIDE / 2], *places])
    least = math.ceil(CAPACITY * low / 100)
    most = max(least, CAPACITY * high // 100)
    demands = [0] + [least + int((most - least + 1) * draw()) for _ in range(customers)]
    found = {"name": name, "demands": demands, "capacity": CAPACITY, "coordinates": points}
    return found | from_coordinates("EUC_2D", points, rounding)
