"""VRPLIB/TSPLIB problems."""

from typing import Any

import numpy as np

from agavrp.base.errors import InputError, located
from solver.distances import KINDS
from solver.readers.numbers import numbers_in, whole_number
from solver.readers.rounding import from_coordinates, from_matrix
from solver.readers.sections import Entry, read_entries

# Of a symmetric matrix, a triangle read by columns is the opposite triangle read by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_FLEET = {
    "capacity": "CAPACITY",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "unit_cost": "VEHICLES_UNIT_DISTANCE_COST",
}


class _File:
    def __init__(self, source: object, text: str) -> None:
        self.source, self.entries = source, read_entries(source, text)
        self.nodes = self.count("DIMENSION")
        self.first_node: int | None = None

    def need(self, key: str) -> Entry:
        if key not in self.entries:
            raise InputError(f"{self.source}: {key} is missing")
        return self.entries[key]

    def refuse(self, key: str, cause: str) -> InputError:
        return located(self.source, self.entries[key].line, cause)

    def count(self, key: str) -> int:
        return whole_number(self.source, self.need(key).line, self.need(key).value, key)

    def number(self, key: str) -> float:
        values = numbers_in(self.source, [(self.entries[key].line, self.entries[key].value)], key)
        if len(values) != 1:
            raise self.refuse(key, f"{key} must be one number")
        return float(values[0])

    def table(self, key: str, columns: int, counted_by: str, size: int) -> tuple[np.ndarray, int]:
        """A section's rows, placed by their numbers, and the first of those numbers."""
        rows: dict[int, tuple[int, np.ndarray]] = {}
        for line, text in self.need(key).rows:
            label, *rest = text.split()
            number = whole_number(self.source, line, label, f"the number of a row in {key}")
            if len(rest) != columns:
                cause = f"a row of {key} has its number and {columns} more, not {len(rest)}"
                raise located(
                    self.source,
                    line,
                    cause + ("; is the file cut off?" if len(rest) < columns else ""),
                )
            if number in rows:
                raise located(
                    self.source, line, f"{key} repeats number {number}, from line {rows[number][0]}"
                )
            rows[number] = (
                line,
                numbers_in(self.source, [(line, " ".join(rest))], key, negative=columns == 2),
            )
        if len(rows) != size:
            raise self.refuse(
                key,
                f"{key} has {len(rows)} rows but {counted_by} is {size}: cut off, or miscounted",
            )
        first = 0 if 0 in rows else 1
        if max(rows) >= first + size:
            raise located(
                self.source,
                rows[max(rows)][0],
                f"{key} has number {max(rows)} but {counted_by} is {size}",
            )
        return np.array([rows[first + place][1] for place in range(size)]), first

    def node_table(self, key: str, columns: int) -> np.ndarray:
        values, first = self.table(key, columns, "DIMENSION", self.nodes)
        if self.first_node not in (None, first):
            raise self.refuse(
                key, f"{key} counts nodes from {first} and another section from {self.first_node}"
            )
        self.first_node = first
        return values


def _matrix(file: _File) -> np.ndarray:
    layout, size = file.need("EDGE_WEIGHT_FORMAT").value.upper(), file.nodes
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise file.refuse(
            "EDGE_WEIGHT_FORMAT", f"{layout} is none of FULL_MATRIX, {', '.join(_TRIANGLES)}"
        )
    values = numbers_in(
        file.source, file.need("EDGE_WEIGHT_SECTION").rows, "EDGE_WEIGHT_SECTION", arcs=True
    )
    triangle = _TRIANGLES.get(layout)
    rows, columns = (
        triangle[0](size, triangle[1]) if triangle else np.indices((size, size)).reshape(2, -1)
    )
    if len(values) != len(rows):
        cause = (
            f"EDGE_WEIGHT_SECTION has {len(values)} numbers but {layout} with DIMENSION {size} has"
            f" {len(rows)}"
        )
        raise file.refuse("EDGE_WEIGHT_SECTION", f"{cause}: cut off, or miscounted")
    matrix = np.zeros((size, size))
    matrix[columns, rows] = values
    matrix[rows, columns] = values
    return matrix


def _node_order(file: _File, demands: np.ndarray) -> np.ndarray:
    """The depot, then the customers."""
    first, depot, key = file.first_node or 0, 0, "DEMAND_SECTION"
    if "DEPOT_SECTION" in file.entries:
        key = "DEPOT_SECTION"
        listed = [
            node
            for node in numbers_in(file.source, file.entries[key].rows, key, negative=True)
            if node != -1
        ]
        if len(listed) > 1:
            raise file.refuse(key, f"{key} lists several depots, which this solver does not model")
        if not listed or listed[0] not in range(first, first + file.nodes):
            raise file.refuse(
                key,
                f"{key} must name a node from {first} to {first + file.nodes - 1}; is it cut off?",
            )
        depot = int(listed[0]) - first
    if demands[depot]:
        raise file.refuse(
            key,
            f"the depot, node {depot + first}, has a demand of {demands[depot]:g}; it must be 0",
        )
    return np.append(depot, np.delete(np.arange(file.nodes), depot))


def _fleet(file: _File) -> dict[str, Any]:
    found: dict[str, Any] = (
        {"vehicles": file.count("VEHICLES")} if "VEHICLES" in file.entries else {}
    )
    for name, key in _FLEET.items():
        if section := file.entries.get(f"{key}_SECTION"):
            if key in file.entries:
                raise file.refuse(key, f"{key} and {key}_SECTION are both given")
            size = found.get("vehicles", len(section.rows)) or 1
            found[name] = file.table(f"{key}_SECTION", 1, "VEHICLES", size)[0][:, 0]
        elif key in file.entries:
            found[name] = file.number(key)
    return found


def _stop_cost(file: _File, order: np.ndarray) -> float:
    key = "SERVICE_TIME_SECTION"
    if key not in file.entries:
        return file.number("SERVICE_TIME") if "SERVICE_TIME" in file.entries else 0.0
    times = file.node_table(key, 1)[order[1:], 0]
    if times.min() < times.max():
        raise file.refuse(
            key,
            f"{key} has service times that differ by customer, which this solver does not model",
        )
    return float(times[0])


def read_vrplib(source: object, text: str, rounding: str | None) -> dict[str, Any]:
    file = _File(source, text)
    kind = file.need("EDGE_WEIGHT_TYPE").value.upper()
    if kind != "EXPLICIT" and kind not in KINDS:
        raise file.refuse(
            "EDGE_WEIGHT_TYPE",
            f"{kind} is not modelled; those read are EXPLICIT, {', '.join(KINDS)}",
        )
    if kind != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in file.entries:
        raise file.refuse(
            "EDGE_WEIGHT_SECTION",
            f"EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}",
        )
    drawn = [key for key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if key in file.entries]
    keys = drawn[:1] if kind == "EXPLICIT" else ["NODE_COORD_SECTION"]
    points = [file.node_table(key, 2) for key in keys]
    matrix = _matrix(file) if kind == "EXPLICIT" else None
    demands = file.node_table("DEMAND_SECTION", 1)[:, 0]
    order = _node_order(file, demands)

    found = _fleet(file) | {"demands": demands[order], "stop_cost": _stop_cost(file, order)}
    if matrix is None:
        found |= from_coordinates(kind, points[0][order], rounding)
    else:
        found |= from_matrix(matrix[np.ix_(order, order)], rounding)
    if points:
        found["coordinates"] = points[0][order][:, :: -1 if kind == "GEO" else 1]
    if "DISTANCE" in file.entries:
        # Some collections write 0 for no limit.
        found["route_limit"] = file.number("DISTANCE") or None
    if "NAME" in file.entries and file.entries["NAME"].value:
        found["name"] = file.entries["NAME"].value
    return found
