"""A routing problem, checked once and then frozen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agavrp.base.errors import InputError
from agavrp.base.text import plural
from solver.arcs import bypassed, closed_arcs
from solver.distances import euclidean
from solver.fleet import enough_vehicles
from solver.params import checked_number

MAX_CUSTOMERS = 2_000
MAX_VEHICLES = 2_500  # in a search
MAX_FLEET = 1_000_000  # to choose those from
MAX_NUMBER = 10**12


def check_size(customers: int) -> None:
    if customers > MAX_CUSTOMERS:
        raise InputError(f"{customers:,} customers are more than the limit of {MAX_CUSTOMERS:,}")
    if customers < 1:
        raise InputError("a problem needs a depot and at least one customer")


def _array(
    name: str,
    values: Any,
    shape: tuple[int, ...] | None = None,
    least: float = 0,
    most: float = MAX_NUMBER,
) -> np.ndarray:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}")
    wrong = np.argwhere(~((array >= least) & (array <= most)))
    if len(wrong):
        place = f"{name}{wrong[0].tolist()}" if array.ndim else name
        raise InputError(
            f"{place} is {array[tuple(wrong[0])]:g}; it must be from {least:g} to {most:g}"
        )
    return array


def _fleet_size(vehicles: int | None, columns: dict[str, np.ndarray]) -> int | None:
    sizes = {name: values.size for name, values in columns.items() if values.ndim}
    if vehicles is not None:
        sizes["vehicles"] = vehicles
    if len(set(sizes.values())) > 1 or any(values.ndim > 1 for values in columns.values()):
        listed = ", ".join(f"{name} says {size}" for name, size in sizes.items())
        raise InputError(
            f"give one value, or one for each vehicle; on the number of vehicles, {listed}"
        )
    return (
        checked_number("vehicles", next(iter(sizes.values())), 1, MAX_FLEET, whole=True)
        if sizes
        else None
    )


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """A routing problem, in which node 0 is the depot and nodes 1 to N are the customers.

    Parameters
    ----------
    demands
        D_i for each node, starting with the depot's 0.
    capacity
        V_k: one number, or one for each vehicle.
    distances
        From row to column. They may be asymmetric and may break the triangle inequality. Infinity,
        or a number vastly larger than the rest, closes an arc.
    coordinates
        x and y for each node. Without ``distances`` they give unrounded Euclidean ones.
    vehicles
        M. If nothing says how many there are, enough are chosen.
    route_limit
        W, the most that a route's distance and stop costs may add up to.
    stop_cost
        α, paid at each visit to a customer.
    fixed_cost
        Paid for a vehicle that leaves the depot: one number, or one for each vehicle.
    unit_cost
        A vehicle's cost for a unit of distance: one number, or one for each vehicle.
    name
        For headings.
    labels
        A name for each node.
    notes
        What a reader should know about how the problem was read.

    Examples
    --------
    >>> corners = [(0, 0), (0, 3), (4, 3)]
    >>> problem = solver.Problem(coordinates=corners, demands=[0, 2, 2], capacity=4)
    >>> problem.customers
    2
    """

    demands: np.ndarray
    capacity: np.ndarray
    distances: np.ndarray
    coordinates: np.ndarray | None
    vehicles: int
    route_limit: float | None
    stop_cost: float
    fixed_cost: np.ndarray
    unit_cost: np.ndarray
    name: str
    labels: tuple[str, ...] | None
    notes: tuple[str, ...]
    fleet_is_given: bool

    def __init__(
        self,
        *,
        demands: ArrayLike,
        capacity: ArrayLike,
        distances: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        vehicles: int | None = None,
        route_limit: float | None = None,
        stop_cost: float = 0,
        fixed_cost: ArrayLike = 0,
        unit_cost: ArrayLike = 1,
        name: str = "problem",
        labels: Sequence[str] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        demand = _array("demands", demands)
        nodes = demand.size
        check_size(nodes - 1)
        if demand.ndim != 1 or demand[0] != 0:
            raise InputError("demands must be a list that starts with the depot's 0")
        if labels is not None and len(labels) != nodes:
            raise InputError(f"labels must name all {nodes} nodes, not {len(labels)}")

        points = (
            None
            if coordinates is None
            else _array("coordinates", coordinates, (nodes, 2), -MAX_NUMBER)
        )
        if distances is not None:
            matrix = _array("distances", distances, (nodes, nodes), most=math.inf)
            matrix[matrix > MAX_NUMBER] = math.inf
            np.fill_diagonal(matrix, 0)
        elif points is not None:
            matrix = euclidean(points)
        else:
            raise InputError("a problem needs distances or coordinates")

        stop_cost = float(_array("stop_cost", stop_cost, ()))
        limit = (
            None
            if route_limit in (None, math.inf)
            else float(_array("route_limit", route_limit, (), 1e-9))
        )
        fleet = {
            "capacity": _array("capacity", capacity, least=1e-9),
            "fixed_cost": _array("fixed_cost", fixed_cost),
            "unit_cost": _array("unit_cost", unit_cost),
        }
        given = _fleet_size(vehicles, fleet)
        closed = closed_arcs(matrix)
        if closed.any():
            notes = [
                *notes,
                (
                    f"Taken as closed: {plural(closed.sum(), 'arc')} whose length is at least"
                    f" {matrix[closed].min():.12g}."
                ),
            ]
        size = given or enough_vehicles(
            np.where(closed, math.inf, matrix),
            demand,
            float(fleet["capacity"]),
            limit,
            stop_cost,
            MAX_VEHICLES,
        )

        values = {key: np.broadcast_to(column, size).copy() for key, column in fleet.items()} | {
            "demands": demand,
            "distances": matrix,
            "coordinates": points,
            "vehicles": size,
            "route_limit": limit,
            "stop_cost": stop_cost,
            "name": str(name),
            "labels": None if labels is None else tuple(map(str, labels)),
            "notes": tuple(notes),
            "fleet_is_given": given is not None,
        }
        for key, value in values.items():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
            object.__setattr__(self, key, value)

    @property
    def customers(self) -> int:
        """N."""
        return len(self.demands) - 1

    @cached_property
    def closed(self) -> np.ndarray:
        """For each arc, whether it is closed."""
        return closed_arcs(self.distances)

    @cached_property
    def rough_distances(self) -> np.ndarray:
        """The distances, with a way round in the place of each closed arc."""
        return bypassed(self.distances, self.closed) if self.closed.any() else self.distances

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, customers={self.customers}, vehicles={self.vehicles})"


def name_customer(problem: Problem, customer: int) -> str:
    return f"customer {customer}" + (f" ({problem.labels[customer]})" if problem.labels else "")
