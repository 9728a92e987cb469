"""The second stage's solution: explicit routes that can be changed and changed back.

Each step takes time in proportion to the routes that it changes, not to the whole problem.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels.bits import bit_of, count, take, word_of
from solver.kernels.data import Fleet
from solver.kernels.jit import inline


class Routes(NamedTuple):
    """A row for each vehicle. After a route's last customer stands the depot."""

    customer: np.ndarray  # [M, N + 1]
    leg: np.ndarray  # [M, N + 1] the distance driven to reach each place
    quantity: np.ndarray  # [M, N + 1] by customer; only meaningful for those on the route
    size: np.ndarray  # [M8]
    room: np.ndarray  # [M8] the capacity that is left
    length: np.ndarray  # [M] the sum of the legs
    excess: np.ndarray  # [M] what laying the route out adds to that; 0 while it is CHANGING
    stamp: np.ndarray  # [M8] new for each order of customers that is kept; CHANGING until then


class Plan(NamedTuple):
    """The solution being worked on. A customer waits while unvisited or owed something."""

    routes: Routes
    saved: Routes  # the touched routes as they were
    is_touched: np.ndarray  # [M]
    touched: np.ndarray  # [M] a list of those vehicles
    served_by: np.ndarray  # [N, vehicle words] bit sets of vehicles
    waiting: np.ndarray  # [N] flags
    was_waiting: np.ndarray  # [N]
    owed: np.ndarray  # [N] what a waiting customer lacks
    was_owed: np.ndarray  # [N]
    queue: np.ndarray  # [N] a list of the customers who have waited in this iteration
    counts: np.ndarray  # [3] by TOUCHED, QUEUED and STAMPS


TOUCHED, QUEUED, STAMPS = 0, 1, 2
CHANGING = -1


class Map(NamedTuple):
    """What the second stage knows of the problem beyond the fleet."""

    distance: np.ndarray  # [N + 1, N + 1] what the search goes by
    arrival: np.ndarray  # its transpose
    direct: np.ndarray  # [N + 1, N + 1] what a solution pays
    neighbours: np.ndarray  # [N, N] each customer, then the others from near to far
    kind: np.ndarray  # [M] equal for equal vehicles
    mixed: bool  # whether there are several kinds
    shortcuts: bool  # whether a further stop can shorten a route
    passing: bool  # whether ``distance`` is that of ways through other customers


class Habits(NamedTuple):
    """How solutions are ruined and recreated. ``Params`` describes each."""

    removed: float
    strings: float
    string_length: float
    whole_route_rate: float
    exchange_rate: float
    regroup_rate: float
    far_first_rate: float
    new_route_rate: float
    blink_rate: float
    fill_rate: float
    shift_rate: float
    offers: int
    chain_length: int


@inline
def _copy_route(source: Routes, origin: int, target: Routes, vehicle: int) -> None:
    for place in range(source.size[origin] + 1):
        customer = target.customer[vehicle, place] = source.customer[origin, place]
        target.quantity[vehicle, customer] = source.quantity[origin, customer]
        target.leg[vehicle, place] = source.leg[origin, place]
    target.size[vehicle], target.room[vehicle] = source.size[origin], source.room[origin]
    target.excess[vehicle] = source.excess[origin]
    target.length[vehicle], target.stamp[vehicle] = source.length[origin], source.stamp[origin]


@inline
def touch(plan: Plan, vehicle: int) -> None:
    """Call before changing a route."""
    if not plan.is_touched[vehicle]:
        plan.is_touched[vehicle] = True
        plan.touched[plan.counts[TOUCHED]] = vehicle
        plan.counts[TOUCHED] += 1
        _copy_route(plan.routes, vehicle, plan.saved, vehicle)


@inline
def serves(plan: Plan, vehicle: int, customer: int) -> bool:
    return plan.served_by[customer, word_of(vehicle)] & bit_of(vehicle) != 0


@inline
def visits_to(plan: Plan, customer: int) -> int:
    visits = 0
    for word in range(plan.served_by.shape[1]):
        visits += count(plan.served_by[customer, word])
    return visits


@inline
def restore(plan: Plan, origin: int, vehicle: int) -> None:
    """Give ``vehicle`` the route that ``origin`` had when it was touched."""
    routes, word, bit = plan.routes, word_of(vehicle), bit_of(vehicle)
    for place in range(routes.size[vehicle]):
        plan.served_by[routes.customer[vehicle, place], word] &= ~bit
    _copy_route(plan.saved, origin, routes, vehicle)
    for place in range(routes.size[vehicle]):
        plan.served_by[routes.customer[vehicle, place], word] |= bit


@inline
def conclude(plan: Plan, keep: bool) -> None:
    """Keep or undo every change since the last call."""
    for vehicle in plan.touched[: plan.counts[TOUCHED]]:
        plan.is_touched[vehicle] = False
        if not keep:
            restore(plan, vehicle, vehicle)
        elif plan.routes.stamp[vehicle] == CHANGING:
            plan.counts[STAMPS] += 1
            plan.routes.stamp[vehicle] = plan.counts[STAMPS]
    still = 0
    for customer in plan.queue[: plan.counts[QUEUED]]:
        waits = plan.waiting[customer] if keep else plan.was_waiting[customer]
        plan.waiting[customer] = plan.was_waiting[customer] = waits
        owed = plan.owed[customer] if keep else plan.was_owed[customer]
        plan.owed[customer] = plan.was_owed[customer] = owed
        plan.queue[still] = customer
        still += waits
    plan.counts[TOUCHED], plan.counts[QUEUED] = 0, still


@inline
def strike(plan: Plan, vehicle: int, customer: int) -> None:
    """Cancel a visit of a touched vehicle. It stands in the route until ``close_ranks``."""
    plan.served_by[customer, word_of(vehicle)] &= ~bit_of(vehicle)
    plan.routes.room[vehicle] += plan.routes.quantity[vehicle, customer]
    plan.owed[customer] += plan.routes.quantity[vehicle, customer]
    plan.routes.stamp[vehicle], plan.routes.excess[vehicle] = CHANGING, 0.0


@inline
def make_wait(plan: Plan, customer: int) -> None:
    if not plan.waiting[customer]:
        plan.waiting[customer] = True
        plan.queue[plan.counts[QUEUED]] = customer
        plan.counts[QUEUED] += 1


@inline
def close_ranks(distance: np.ndarray, plan: Plan, vehicle: int) -> None:
    """Take the cancelled visits out of a route, and measure it afresh."""
    routes, depot = plan.routes, len(plan.waiting)
    kept, here, length = 0, depot, 0.0
    for place in range(routes.size[vehicle]):
        customer = routes.customer[vehicle, place]
        if serves(plan, vehicle, customer):
            routes.customer[vehicle, kept] = customer
            routes.leg[vehicle, kept] = distance[here, customer]
            length += routes.leg[vehicle, kept]
            kept, here = kept + 1, customer
    routes.customer[vehicle, kept], routes.leg[vehicle, kept] = depot, distance[here, depot]
    routes.size[vehicle], routes.length[vehicle] = kept, length + distance[here, depot]


@inline
def withdraw(distance: np.ndarray, plan: Plan, customer: int) -> None:
    """Take every visit to a customer out of the routes."""
    for word in range(plan.served_by.shape[1]):
        vehicles = plan.served_by[customer, word]
        while vehicles:
            vehicle, vehicles = take(vehicles, word)
            touch(plan, vehicle)
            strike(plan, vehicle, customer)
            close_ranks(distance, plan, vehicle)


@inline
def insert(distance: np.ndarray, plan: Plan, vehicle: int, place: int, customer: int) -> None:
    """Add a visit that delivers nothing yet."""
    touch(plan, vehicle)
    routes = plan.routes
    for later in range(routes.size[vehicle], place - 1, -1):
        routes.customer[vehicle, later + 1] = routes.customer[vehicle, later]
        routes.leg[vehicle, later + 1] = routes.leg[vehicle, later]
    before = routes.customer[vehicle, place - 1] if place else len(plan.waiting)
    there, onward = distance[before, customer], distance[customer, routes.customer[vehicle, place]]
    routes.length[vehicle] += there + onward - routes.leg[vehicle, place]
    routes.customer[vehicle, place], routes.quantity[vehicle, customer] = customer, 0
    routes.leg[vehicle, place], routes.leg[vehicle, place + 1] = there, onward
    routes.size[vehicle] += 1
    routes.stamp[vehicle], routes.excess[vehicle] = CHANGING, 0.0
    plan.served_by[customer, word_of(vehicle)] |= bit_of(vehicle)


@inline
def route_cost(fleet: Fleet, vehicle: int, size: int, length: float) -> float:
    """A vehicle's part of eq. 9, with β paid at every visit."""
    driving = fleet.unit_cost[vehicle] * length + fleet.fixed_cost[vehicle] * (size > 0)
    return driving + (fleet.stop_cost + fleet.split_penalty) * size


@inline
def is_too_long(fleet: Fleet, size: int, length: float) -> bool:
    return length + fleet.stop_cost * size > fleet.route_limit


@inline
def cost_change(fleet: Fleet, plan: Plan) -> float:
    """What this iteration has added so far; infinite if a route is over the limit.

    Without the triangle inequality, taking a customer out can lengthen a route.
    """
    now, before, change = plan.routes, plan.saved, 0.0
    for vehicle in plan.touched[: plan.counts[TOUCHED]]:
        length = now.length[vehicle] + now.excess[vehicle]
        if is_too_long(fleet, now.size[vehicle], length):
            return np.inf
        change += route_cost(fleet, vehicle, now.size[vehicle], length)
        length = before.length[vehicle] + before.excess[vehicle]
        change -= route_cost(fleet, vehicle, before.size[vehicle], length)
    return change
