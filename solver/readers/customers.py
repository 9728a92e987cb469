"""A spreadsheet with a row for the depot and one for each customer."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from agavrp.base.errors import InputError
from agavrp.base.text import listed
from agavrp.sheets.columns import headed
from agavrp.sheets.decimals import is_number, number_column, refuse_merged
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


def _plain(header: list[str]) -> list[str]:
    """Lower case, without units in brackets, spaces or punctuation."""
    return [re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading.casefold()) for heading in header]


def _is_header(cells: list[str]) -> bool:
    has = {meaning for meaning, patterns in _COLUMNS.items() if headed(_plain(cells), patterns)}
    return {"demand", "x", "y"} <= has or {"demand", "latitude", "longitude"} <= has


def _columns(sheet: Sheet) -> dict[str, int]:
    header = _plain(sheet.header)
    for pattern, feature in _NOT_MODELLED.items():
        for name in (sheet.header[place] for place in headed(header, [pattern])):
            raise sheet.error(f"column {name!r} means {feature}, which this solver does not model")
    # A column of words, such as standard and express, holds no amount, whatever it is called.
    numeric = [
        name if any(map(is_number, sheet.column(at))) else "" for at, name in enumerate(header)
    ]
    found = {}
    for meaning, patterns in _COLUMNS.items():
        is_text = meaning in ("name", "role")
        places = headed(header if is_text else numeric, patterns)
        if len(places) > 1 and not is_text:
            names = " and ".join(repr(sheet.header[place]) for place in places)
            raise sheet.error(f"columns {names} could each be the {meaning}")
        if places := places or headed(header, [] if meaning == "service" else patterns):
            found[meaning] = places[0]
    if {"x", "y", "latitude", "longitude"} <= set(found):
        raise sheet.error("give x and y, or latitude and longitude, not both")
    return found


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
        raise sheet.error(cause, int(np.argmin(good)))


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
    sheet = replace(sheet, decimal=decimal)
    columns = _columns(sheet)

    def numbers(meaning: str, *missing: str) -> np.ndarray:
        return np.array(number_column(sheet, columns[meaning], missing))

    by_line = [f"line {line}" for line in sheet.lines]
    names = sheet.column(columns["name"]) if "name" in columns else by_line
    geographic = "latitude" in columns and "longitude" in columns
    axes = ("latitude", "longitude") if geographic else ("x", "y")
    points = np.column_stack([numbers(axis) for axis in axes])
    refuse_merged(sheet, columns["demand"])
    demands = numbers("demand", "", "-")
    depot = depot_row(sheet, columns.get("role"), names, demands, depot_name)
    is_depot = np.arange(len(names)) == depot
    cause = "the demand is missing; write 0 for a visit without a delivery"
    _require(sheet, is_depot | ~np.isnan(demands), cause)
    _require(sheet, ~(demands < 0), "the demand is negative; pickups are not modelled")
    _require(sheet, ~(is_depot & (demands > 0)), "the depot cannot have a demand")
    if geographic:
        in_range = (np.abs(points) <= (90, 360)).all(axis=1)
        _require(sheet, in_range, "latitude or longitude is out of range")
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
    used = columns.values()
    if unused := [name for place, name in enumerate(sheet.header) if name and place not in used]:
        found["notes"].append(f"Columns not used: {', '.join(unused)}.")
    return found
