"""Second stage: removing strings of neighbouring visits (Christiaens and Vanden Berghe, 2020)."""

import numpy as np

from solver.kernels.bits import take
from solver.kernels.chance import below, uniform
from solver.kernels.data import Fleet
from solver.kernels.jit import inline
from solver.kernels.plan import (
    CHANGING,
    QUEUED,
    TOUCHED,
    Habits,
    Map,
    Plan,
    close_ranks,
    make_wait,
    restore,
    strike,
    touch,
    withdraw,
)


@inline
def _remove_string(
    habits: Habits, plan: Plan, vehicle: int, customer: int, longest: float, rng: np.ndarray
) -> None:
    """Cancel a string of visits around ``customer``.

    Half the time, some in its middle are spared.
    """
    row, size = plan.routes.customer[vehicle], plan.routes.size[vehicle]
    removed = 1 + int(uniform(rng) * min(size, longest))
    if uniform(rng) < habits.whole_route_rate:
        removed = size
    spared = 0
    if 1 < removed < size and uniform(rng) < 0.5:
        spared = 1
        while removed + spared < size and uniform(rng) > 0.1:
            spared += 1
    centre, span = 0, removed + spared
    while row[centre] != customer:
        centre += 1
    earliest = max(0, centre - span + 1)
    first = earliest + below(rng, min(centre, size - span) - earliest + 1)
    pause = 1 + below(rng, removed - 1)
    for offset in range(removed):
        gone = row[first + offset + (spared if offset >= pause else 0)]
        strike(plan, vehicle, gone)
        make_wait(plan, gone)


@inline
def _untouched_vehicle_of(plan: Plan, customer: int, rng: np.ndarray) -> int:
    """One of them at random, or -1."""
    chosen, found = -1, 0
    for word in range(plan.served_by.shape[1]):
        vehicles = plan.served_by[customer, word]
        while vehicles:
            vehicle, vehicles = take(vehicles, word)
            if not plan.is_touched[vehicle]:
                found += 1
                chosen = vehicle if found == 1 or below(rng, found) == 0 else chosen
    return chosen


@inline
def _shed_overload(plan: Plan, vehicle: int, rng: np.ndarray) -> None:
    routes = plan.routes
    place = below(rng, routes.size[vehicle])
    while routes.room[vehicle] < 0:
        strike(plan, vehicle, routes.customer[vehicle, place])
        make_wait(plan, routes.customer[vehicle, place])
        place = (place + 1) % routes.size[vehicle]


@inline
def _exchange_vehicles(fleet: Fleet, area: Map, plan: Plan, customer: int, rng: np.ndarray) -> None:
    """Swap the route that serves ``customer`` with that of another kind of vehicle, which may be at
    home.
    """
    one, other = _untouched_vehicle_of(plan, customer, rng), below(rng, fleet.vehicles)
    if one < 0 or area.kind[one] == area.kind[other]:
        return
    touch(plan, one)
    touch(plan, other)
    for origin, vehicle in ((one, other), (other, one)):
        restore(plan, origin, vehicle)
        plan.routes.room[vehicle] += fleet.capacity[vehicle] - fleet.capacity[origin]
        plan.routes.stamp[vehicle], plan.routes.excess[vehicle] = CHANGING, 0.0
        _shed_overload(plan, vehicle, rng)


@inline
def ruin(
    fleet: Fleet, area: Map, habits: Habits, plan: Plan, mean_size: float, rng: np.ndarray
) -> None:
    """Cancel visits near a random customer. ``mean_size`` is that of the routes in use.

    A shared customer loses either that one visit, or with ``regroup_rate`` all.
    """
    longest = min(habits.string_length, mean_size)
    most = min(habits.strings, 4 * habits.removed / (1 + longest) - 1)
    strings = 1 + int(uniform(rng) * max(most, 0.0))
    centre = below(rng, fleet.customers)
    if area.mixed and uniform(rng) < habits.exchange_rate:
        _exchange_vehicles(fleet, area, plan, centre, rng)
    for customer in area.neighbours[centre]:
        if strings == 0 or plan.counts[TOUCHED] == fleet.vehicles:
            break
        vehicle = -1 if plan.waiting[customer] else _untouched_vehicle_of(plan, customer, rng)
        if vehicle >= 0:
            touch(plan, vehicle)
            _remove_string(habits, plan, vehicle, customer, longest, rng)
            strings -= 1
    for vehicle in plan.touched[: plan.counts[TOUCHED]]:
        close_ranks(area.distance, plan, vehicle)
    if fleet.split and uniform(rng) < habits.regroup_rate:
        for customer in plan.queue[: plan.counts[QUEUED]]:
            withdraw(area.distance, plan, customer)
