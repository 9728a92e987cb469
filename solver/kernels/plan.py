"""The second stage's solution: explicit routes that can be changed and changed back."""

from typing import NamedTuple

import numpy as np

from solver.kernels.bits import bit_of, word_of
from solver.kernels.data import Fleet
from solver.kernels.jit import inline


class Routes(NamedTuple):
    """A row for each vehicle. After a route's last customer stands the depot."""

    customer: np.ndarray  # [M, N + 1]
    quantity: np.ndarray  # [M, N + 1]
    leg: np.ndarray  # [M, N + 1] the distance driven to reach each place
    size: np.ndarray  # [M]
    load: np.ndarray  # [M]
    length: np.ndarray  # [M]


class Plan(NamedTuple):
    """The solution being worked on. A customer is either fully served or waiting."""

    routes: Routes
    saved: Routes  # the touched routes as they were
    touched: np.ndarray  # [M] flags
    served_by: np.ndarray  # [N, vehicle words] bit sets of vehicles
    waiting: np.ndarray  # [N] flags
    was_waiting: np.ndarray  # [N]


class Map(NamedTuple):
    """What the second stage knows of the problem beyond the fleet."""

    distance: np.ndarray  # [N + 1, N + 1]
    arrival: np.ndarray  # its transpose
    neighbours: np.ndarray  # [N, N] each customer, then the others from near to far
    kind: np.ndarray  # [M] equal for equal vehicles
    mixed: bool  # whether there are several kinds
    shortcuts: bool  # whether a vehicle may pass through a customer to shorten its route


@inline
def _copy_route(source: Routes, origin: int, target: Routes, vehicle: int) -> None:
    for place in range(source.size[origin] + 1):
        target.customer[vehicle, place] = source.customer[origin, place]
        target.quantity[vehicle, place] = source.quantity[origin, place]
        target.leg[vehicle, place] = source.leg[origin, place]
    target.size[vehicle], target.load[vehicle] = source.size[origin], source.load[origin]
    target.length[vehicle] = source.length[origin]


@inline
def touch(plan: Plan, vehicle: int) -> None:
    """Call before changing a route."""
    if not plan.touched[vehicle]:
        plan.touched[vehicle] = True
        _copy_route(plan.routes, vehicle, plan.saved, vehicle)


@inline
def _toggle_served_by(plan: Plan, vehicle: int) -> None:
    for place in range(plan.routes.size[vehicle]):
        plan.served_by[plan.routes.customer[vehicle, place], word_of(vehicle)] ^= bit_of(vehicle)


@inline
def restore(plan: Plan, origin: int, vehicle: int) -> None:
    """Give ``vehicle`` the route that ``origin`` had when it was touched."""
    _toggle_served_by(plan, vehicle)
    _copy_route(plan.saved, origin, plan.routes, vehicle)
    _toggle_served_by(plan, vehicle)


@inline
def conclude(plan: Plan, keep: bool) -> None:
    """Keep or undo every change since the last call."""
    for vehicle in range(len(plan.touched)):
        if plan.touched[vehicle] and not keep:
            restore(plan, vehicle, vehicle)
        plan.touched[vehicle] = False
    source, target = (plan.waiting, plan.was_waiting) if keep else (plan.was_waiting, plan.waiting)
    for customer in range(len(source)):
        target[customer] = source[customer]


@inline
def drop_waiting(distance: np.ndarray, plan: Plan, vehicle: int) -> None:
    """Take the waiting customers out of a route, and measure it afresh."""
    routes, depot = plan.routes, len(plan.waiting)
    kept, here, load, length = 0, depot, 0, 0.0
    for place in range(routes.size[vehicle] + 1):
        customer = routes.customer[vehicle, place]
        if customer != depot and plan.waiting[customer]:
            plan.served_by[customer, word_of(vehicle)] &= ~bit_of(vehicle)
            continue
        routes.customer[vehicle, kept] = customer
        routes.quantity[vehicle, kept] = routes.quantity[vehicle, place]
        routes.leg[vehicle, kept] = distance[here, customer]
        load += routes.quantity[vehicle, kept]
        length += routes.leg[vehicle, kept]
        kept, here = kept + 1, customer
    routes.size[vehicle], routes.load[vehicle], routes.length[vehicle] = kept - 1, load, length


@inline
def insert(
    distance: np.ndarray, plan: Plan, vehicle: int, place: int, customer: int, quantity: int
) -> None:
    touch(plan, vehicle)
    routes = plan.routes
    for later in range(routes.size[vehicle], place - 1, -1):
        routes.customer[vehicle, later + 1] = routes.customer[vehicle, later]
        routes.quantity[vehicle, later + 1] = routes.quantity[vehicle, later]
        routes.leg[vehicle, later + 1] = routes.leg[vehicle, later]
    before = routes.customer[vehicle, place - 1] if place else len(plan.waiting)
    there, onward = distance[before, customer], distance[customer, routes.customer[vehicle, place]]
    routes.length[vehicle] += there + onward - routes.leg[vehicle, place]
    routes.customer[vehicle, place], routes.quantity[vehicle, place] = customer, quantity
    routes.leg[vehicle, place], routes.leg[vehicle, place + 1] = there, onward
    routes.size[vehicle] += 1
    routes.load[vehicle] += quantity
    plan.served_by[customer, word_of(vehicle)] |= bit_of(vehicle)


@inline
def plan_cost(fleet: Fleet, routes: Routes) -> float:
    """Eq. 9 with β paid at every visit; infinite if a route is over the limit.

    Without the triangle inequality, taking a customer out can lengthen a route.
    """
    cost = 0.0
    for vehicle in range(fleet.vehicles):
        size, length = routes.size[vehicle], routes.length[vehicle]
        cost += fleet.unit_cost[vehicle] * length + fleet.fixed_cost[vehicle] * (size > 0)
        cost += (fleet.stop_cost + fleet.split_penalty) * size
        if length + fleet.stop_cost * size > fleet.route_limit:
            return np.inf
    return cost
