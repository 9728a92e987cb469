"""From a catalogue name or a file of any kind to a problem."""

import os
import re
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from agavrp.base.errors import InputError, located
from agavrp.base.text import decode, read_bytes
from solver.catalogue import named
from solver.problem import Problem
from solver.readers.customers import read_customers
from solver.readers.dimacs import read_dimacs
from solver.readers.vrplib import read_vrplib

_SHEETS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_VRPLIB = re.compile(
    r"^[ \t]*(DIMENSION\b|\w+_SECTION\b|EDGE_WEIGHT_TYPE\b)", re.IGNORECASE | re.MULTILINE
)
_DIMACS = re.compile(r"\s*(#.*\n\s*)*\d+\s+[\d.]+\s")
_OWN_DEPOT = "has its own depot; --depot is for a sheet of customers"
_SOLOMON = re.compile(r"READY[ _]TIME\s+DUE[ _]DATE", re.IGNORECASE)


def _read(
    path: Path, rounding: str | None, decimal: str | None, depot: str | None
) -> tuple[dict[str, Any], bool]:
    """The file's problem, and whether its format is one for split deliveries."""
    suffix = path.suffix.lower()
    if suffix in _SHEETS or (data := read_bytes(path)).startswith(b"PK\x03\x04"):
        return read_customers(path, rounding, decimal, depot), False
    text, _ = decode(data, path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if columns := _SOLOMON.search(text[:5000]):
        line = text.count("\n", 0, columns.start()) + 1
        raise located(
            path,
            line,
            "READY TIME and DUE DATE mean time windows, which this solver does not model",
        )
    if depot is not None and (_VRPLIB.search(text) or _DIMACS.match(text)):
        raise InputError(f"{path}: {_OWN_DEPOT}")
    if not _VRPLIB.search(text) and _DIMACS.match(text):
        return read_dimacs(path, text, rounding), True
    if suffix == ".sd":
        raise InputError(
            f"{path}: a DIMACS file starts with the number of customers and the capacity"
        )
    if suffix == ".vrp" or _VRPLIB.search(text):
        return read_vrplib(path, text, rounding), False
    return read_customers(path, rounding, decimal, depot), False


def open_problem(
    source: str | os.PathLike[str],
    rounding: str | None,
    decimal: str | None,
    overrides: dict[str, Any],
    depot: str | None = None,
) -> tuple[Problem, bool]:
    """As ``load``, and whether the file is meant for split deliveries."""
    if rounding not in (None, "nearest", "none"):
        raise InputError(f"rounding must be nearest or none, not {rounding!r}")
    if isinstance(source, str) and named.has(source):
        if depot is not None:
            raise InputError(f"{source}: {_OWN_DEPOT}")
        found, split = named.read(source, rounding), named.is_for_splits(source)
    elif Path(source).exists():
        found, split = _read(Path(source), rounding, decimal, depot)
    else:
        raise InputError(
            f"{source}: there is no such file, and the catalogue has only {named.NAMES}"
        )
    found = (
        {"name": Path(source).stem}
        | found
        | {key: value for key, value in overrides.items() if value is not None}
    )
    if "capacity" not in found:
        raise InputError(f"{source}: gives no CAPACITY for the vehicles; pass --capacity")
    try:
        return Problem(**found), split
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def load(
    source: str | os.PathLike[str],
    *,
    rounding: Literal["nearest", "none"] | None = None,
    decimal: Literal[".", ","] | None = None,
    depot: str | None = None,
    capacity: ArrayLike | None = None,
    vehicles: int | None = None,
    route_limit: float | None = None,
    stop_cost: float | None = None,
    fixed_cost: ArrayLike | None = None,
    unit_cost: ArrayLike | None = None,
) -> Problem:
    """Read a routing problem from the catalogue or from a file.

    Parameters
    ----------
    source
        A name such as ``demo-3``, ``eilon-3`` or ``split-CUSTOMERS-LOW-HIGH-NUMBER``; or a VRPLIB
        or TSPLIB file, a DIMACS split-delivery file or a sheet of customers.
    rounding
        How distances are rounded. By default, as the file's format defines.
    decimal
        A sheet's decimal mark, where that is in doubt.
    depot
        The name of a sheet's depot, where that is in doubt.
    capacity, vehicles, route_limit, stop_cost, fixed_cost, unit_cost
        As for ``Problem``. They replace what the file says.

    Returns
    -------
    Problem
        The checked problem.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the line and the cause.

    Examples
    --------
    >>> solver.load("demo-1", vehicles=9).vehicles
    9
    """
    fleet = {
        "capacity": capacity,
        "vehicles": vehicles,
        "fixed_cost": fixed_cost,
        "unit_cost": unit_cost,
    }
    return open_problem(
        source,
        rounding,
        decimal,
        fleet | {"route_limit": route_limit, "stop_cost": stop_cost},
        depot,
    )[0]
