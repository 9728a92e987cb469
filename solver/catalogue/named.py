"""The named problems: the paper's ten (``eilon-N``), ten built-in stand-ins (``demo-N``), and any
number of generated ones for split deliveries.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from solver.catalogue import splits
from solver.catalogue.demos import generate
from solver.catalogue.published import published_text
from solver.distances import euclidean
from solver.readers.rounding import from_matrix
from solver.readers.vrplib import read_vrplib

NAMES = "eilon-1 to eilon-10, demo-1 to demo-10 and split-CUSTOMERS-LOW-HIGH-NUMBER"


class Entry(NamedTuple):
    """What the published file lacks (docs/paper.md gives the reasons), and the traits that its
    stand-in shares.
    """

    file: str
    customers: int
    vehicles: int
    tightness: float  # total demand over the capacity of all vehicles but one
    route_limit: float | None = None
    has_coordinates: bool = True


ENTRIES = {
    1: Entry("eil7.vrp", 6, 3, 1.0, has_coordinates=False),
    2: Entry("eil13.vrp", 12, 5, 0.76, has_coordinates=False),
    3: Entry("eil22.vrp", 21, 5, 0.94, route_limit=200),
    4: Entry("eil23.vrp", 22, 6, 0.45, route_limit=240),
    5: Entry("eil30.vrp", 29, 5, 0.71, route_limit=240),
    6: Entry("eil31.vrp", 30, 8, 0.92, has_coordinates=False),
    7: Entry("eil33.vrp", 32, 5, 0.92, route_limit=240),
    8: Entry("eil51.vrp", 50, 6, 0.97),
    9: Entry("eilA76.vrp", 75, 11, 0.97),
    10: Entry("eilA101.vrp", 100, 9, 0.91),
}
STOP_COST = 10  # wherever there is a route limit


def has(name: str) -> bool:
    return bool(re.fullmatch(r"(eilon|demo)-([1-9]|10)", name.lower())) or is_for_splits(name)


def is_for_splits(name: str) -> bool:
    return bool(splits.NAME.fullmatch(name.lower()))


def _published(number: int) -> dict[str, Any]:
    file = ENTRIES[number].file
    text = published_text(file)
    found = read_vrplib(
        file, text.replace("LOWER_ROW", "LOWER_COL") if number == 6 else text, "none"
    )
    if number == 7:
        found["coordinates"] = np.vstack([(292, 425), found["coordinates"][1:]])
        found["distances"] = euclidean(found["coordinates"])
    return found


def read(name: str, rounding: str | None) -> dict[str, Any]:
    if is_for_splits(name):
        return splits.generate(name.lower(), rounding)
    family, number = name.lower().split("-")
    entry = ENTRIES[int(number)]
    if family == "eilon":
        found = _published(int(number))
    else:
        busy = entry.vehicles - 1
        found = generate(
            int(number),
            entry.customers,
            busy,
            entry.tightness,
            entry.route_limit,
            entry.has_coordinates,
        )
    limits = {"route_limit": entry.route_limit, "stop_cost": STOP_COST if entry.route_limit else 0}
    return (
        found
        | from_matrix(found["distances"], rounding)
        | limits
        | {"name": name.lower(), "vehicles": entry.vehicles}
    )
