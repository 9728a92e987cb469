"""DIMACS split-delivery problems: ``n Q``, n demands, then n + 1 coordinate pairs with the depot
first.
"""

from typing import Any

import numpy as np

from agavrp.base.errors import located
from solver.readers.numbers import check_size_at, numbers_in, whole_number
from solver.readers.rounding import from_coordinates


def read_dimacs(source: object, text: str, rounding: str | None) -> dict[str, Any]:
    lines = [
        (line, row)
        for line, row in enumerate(text.split("\n"), 1)
        if row.strip()[:1] not in ("", "#")
    ]
    customers = whole_number(source, lines[0][0], lines[0][1].split()[0], "the number of customers")
    check_size_at(source, lines[0][0], customers)
    values = numbers_in(source, lines, "a DIMACS file", negative=True)
    if len(values) != (expected := 4 + 3 * customers):
        cause = (
            f"{customers} customers take {expected} numbers and the file has {len(values)}: cut"
            " off, or miscounted"
        )
        raise located(source, lines[-1][0], cause)
    demands, points = values[2 : 2 + customers], values[2 + customers :].reshape(-1, 2)
    if (demands < 0).any():
        customer = int(np.argmax(demands < 0))
        place = np.searchsorted(
            np.cumsum([len(row.split()) for _, row in lines]), 2 + customer, side="right"
        )
        raise located(source, lines[place][0], f"the demand of customer {customer + 1} is negative")
    found = {"demands": np.append(0, demands), "capacity": values[1], "coordinates": points}
    return found | from_coordinates("EUC_2D", points, rounding)
