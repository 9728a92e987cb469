"""A spreadsheet with a row for the depot and one for each customer."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from agavrp.base.errors import InputError, located
from agavrp.base.text import listed
from agavrp.sheets.decimals import number_column, refuse_merged
from agavrp.sheets.sheet import Sheet, read_sheet
from agavrp.sheets.totals import without_totals
from solver.distances import EARTH_RADIUS_KM, euclidean, great_circle
from solver.problem import MAX_CUSTOMERS
from solver.readers.depots import depot_row
from solver.readers.rounding import from_matrix

# What a heading may be, after ``_plain``. Of several columns that could name the rows, the first
# pattern wins.
_COLUMNS = {
    "name": (
        "(customer|client|stop|location|site)?name",
        "customer|client|stop|location|site",
        ".*id|node|custno",
    ),
    "x": ("x(coord(inate)?|pos(ition)?|km|m)?|easting",),
    "y": ("y(coord(inate)?|pos(ition)?|km|m)?|northing",),
    "latitude": ("lat(itude)?",),
    "longitude": ("lon(g|gitude)?|lng",),
    "demand": ("demands?(kg|t|units)?", "quantity|qty|load|delivery"),
    "service": ("service(time|duration)?",),
    "role": ("type|role|kind|isdepot|depot",),
}
_NOT_MODELLED = {
    r".*window.*|tw(early|late|start|end|open|close|from|to|[12])?|(ready|due|start|end)(time|date)?|earliest.*"
    r"|latest.*|deadline|(open|clos)(e|s|es|ing)?(time|hours)?": "time windows",
    r".*pickup.*|backhaul.*": "pickups",
}


def _plain(heading: str) -> str:
    """Lower case, without units in brackets, spaces or punctuation."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading.casefold())


def _matches(header: list[str], meaning: str) -> list[int]:
    for pattern in _COLUMNS[meaning]:
        if places := [
            place for place, heading in enumerate(header) if re.fullmatch(pattern, _plain(heading))
        ]:
            return places
    return []


def _is_header(cells: list[str]) -> bool:
    has = {meaning for meaning in _COLUMNS if _matches(cells, meaning)}
    return {"demand", "x", "y"} <= has or {"demand", "latitude", "longitude"} <= has


def _columns(sheet: Sheet) -> dict[str, int]:
    for heading in sheet.header:
        for pattern, feature in _NOT_MODELLED.items():
            if re.fullmatch(pattern, _plain(heading)):
                cause = f"column {heading!r} means {feature}, which this solver does not model"
                raise located(sheet.source, sheet.header_line, cause)
    found = {meaning: places for meaning in _COLUMNS if (places := _matches(sheet.header, meaning))}
    for meaning, places in found.items():
        if len(places) > 1 and meaning not in ("name", "role"):
            names = " and ".join(repr(sheet.header[place]) for place in places)
            raise located(
                sheet.source, sheet.header_line, f"columns {names} could each be the {meaning}"
            )
    if {"x", "y", "latitude", "longitude"} <= set(found):
        raise located(
            sheet.source, sheet.header_line, "give x and y, or latitude and longitude, not both"
        )
    return {meaning: places[0] for meaning, places in found.items()}


def _repeats(sheet: Sheet, names: list[str], points: np.ndarray) -> list[str]:
    """A note if some rows have the name and place of an earlier one."""
    first: dict[tuple[object, ...], int] = {}
    again = [
        f"{name} (line {line})"
        for line, name, point in zip(sheet.lines, names, points, strict=True)
        if first.setdefault((name, *point), line) != line
    ]
    return [f"Served as further orders at the same address: {listed(again)}."] if again else []


def _require(sheet: Sheet, good: np.ndarray, cause: str) -> None:
    if not good.all():
        raise located(sheet.source, sheet.lines[int(np.argmin(good))], cause)


def _on_the_globe(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Great-circle distances, and kilometres east and north of the first point for drawing."""
    latitude, longitude = np.radians(degrees).T
    east = ((longitude - longitude[0] + np.pi) % (2 * np.pi) - np.pi) * np.cos(latitude[0])
    return great_circle(latitude, longitude), EARTH_RADIUS_KM * np.column_stack(
        [east, latitude - latitude[0]]
    )


def read_customers(
    path: Path, rounding: str | None, decimal: str | None, depot_name: str | None
) -> dict[str, Any]:
    wanted = "demand, and x and y or latitude and longitude"
    sheet = without_totals(read_sheet(path, [_is_header], wanted, MAX_CUSTOMERS + 1))
    columns = _columns(sheet)

    def numbers(meaning: str, *missing: str) -> np.ndarray:
        return np.array(number_column(sheet, columns[meaning], decimal, missing), float)

    names = (
        sheet.column(columns["name"])
        if "name" in columns
        else [f"line {line}" for line in sheet.lines]
    )
    geographic = "latitude" in columns and "longitude" in columns
    points = np.column_stack(
        [numbers(axis) for axis in (("latitude", "longitude") if geographic else "xy")]
    )
    refuse_merged(sheet, columns["demand"])
    demands = numbers("demand", "", "-")
    depot = depot_row(sheet, columns.get("role"), names, demands, depot_name)
    is_depot = np.arange(len(names)) == depot
    _require(
        sheet,
        is_depot | ~np.isnan(demands),
        "the demand is missing; write 0 for a visit without a delivery",
    )
    _require(sheet, ~(demands < 0), "the demand is negative; pickups are not modelled")
    _require(sheet, ~(is_depot & (demands > 0)), "the depot cannot have a demand")
    if geographic:
        _require(
            sheet,
            (np.abs(points) <= (90, 360)).all(axis=1),
            "latitude or longitude is out of range",
        )
    if len(names) < 2:
        raise InputError(f"{path}: there is a depot but no customer")

    order = np.argsort(~is_depot, kind="stable")
    distances, drawn = (
        _on_the_globe(points[order]) if geographic else (euclidean(points[order]), points[order])
    )
    found = from_matrix(distances, rounding)
    found |= {"demands": np.nan_to_num(demands[order]), "coordinates": drawn}
    if "name" in columns:
        found["labels"] = [names[row] for row in order]
    if "service" in columns:
        times = np.nan_to_num(numbers("service", ""))
        cause = "service times differ by customer, which this solver does not model"
        _require(sheet, is_depot | (times == times[order[1]]), cause)
        found["stop_cost"] = times[order[1]]
    where = f"{names[depot]}, " if "name" in columns and names[depot] else ""
    found["notes"].append(f"The depot is {where}on line {sheet.lines[depot]}.")
    found["notes"] += sheet.notes + _repeats(sheet, names, points)
    if geographic:
        found["notes"].append("Distances are kilometres as the crow flies.")
    if unused := [
        heading
        for place, heading in enumerate(sheet.header)
        if heading and place not in columns.values()
    ]:
        found["notes"].append(f"Columns not used: {', '.join(unused)}.")
    return found
