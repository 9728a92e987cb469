"""Second stage: removing strings of neighbouring customers (Christiaens and Vanden Berghe,
2020).
"""

import numpy as np

from solver.kernels.bits import lowest, take
from solver.kernels.chance import below, uniform
from solver.kernels.data import Fleet
from solver.kernels.jit import inline, subroutine
from solver.kernels.plan import Map, Plan, Routes, drop_waiting, restore, touch

MEAN_REMOVED = 12
LONGEST_STRING = 10
WHOLE_ROUTE_RATE = 0.02  # lets the number of vehicles fall
EXCHANGE_RATE = 0.2  # in a mixed fleet


@inline
def _remove_string(
    plan: Plan, vehicle: int, customer: int, longest: float, rng: np.ndarray
) -> None:
    """Mark a string around ``customer`` as waiting.

    Half the time, some customers in its middle are spared.
    """
    row, size = plan.routes.customer[vehicle], plan.routes.size[vehicle]
    removed = (
        size if uniform(rng) < WHOLE_ROUTE_RATE else 1 + int(uniform(rng) * min(size, longest))
    )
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
        plan.waiting[row[first + offset + (spared if offset >= pause else 0)]] = True


@inline
def _untouched_vehicle_of(plan: Plan, customer: int) -> int:
    for word in range(plan.served_by.shape[1]):
        vehicles = plan.served_by[customer, word]
        while vehicles:
            vehicle, vehicles = take(vehicles, word)
            if not plan.touched[vehicle]:
                return vehicle
    return -1


@inline
def _shed_overload(
    fleet: Fleet, routes: Routes, waiting: np.ndarray, vehicle: int, rng: np.ndarray
) -> None:
    size, load = routes.size[vehicle], routes.load[vehicle]
    place = below(rng, size)
    while load > fleet.capacity[vehicle]:
        waiting[routes.customer[vehicle, place]] = True
        load -= routes.quantity[vehicle, place]
        place = (place + 1) % size


@inline
def _exchange_vehicles(fleet: Fleet, area: Map, plan: Plan, customer: int, rng: np.ndarray) -> None:
    """Swap the route that serves ``customer`` with that of another kind of vehicle, which may be at
    home.
    """
    one, other = _untouched_vehicle_of(plan, customer), below(rng, fleet.vehicles)
    if one < 0 or area.kind[one] == area.kind[other]:
        return
    touch(plan, one)
    touch(plan, other)
    for origin, vehicle in ((one, other), (other, one)):
        restore(plan, origin, vehicle)
        _shed_overload(fleet, plan.routes, plan.waiting, vehicle, rng)


@subroutine
def ruin(fleet: Fleet, area: Map, plan: Plan, rng: np.ndarray) -> None:
    """Make some customers wait, and take every visit to them out of the routes."""
    stops = in_use = 0
    for vehicle in range(fleet.vehicles):
        stops += plan.routes.size[vehicle]
        in_use += plan.routes.size[vehicle] > 0
    longest = min(LONGEST_STRING, stops / max(in_use, 1))
    strings = min(in_use, 1 + int(uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1)))
    centre = below(rng, fleet.customers)
    if area.mixed and uniform(rng) < EXCHANGE_RATE:
        _exchange_vehicles(fleet, area, plan, centre, rng)
    for customer in area.neighbours[centre]:
        if strings == 0:
            break
        vehicle = -1 if plan.waiting[customer] else _untouched_vehicle_of(plan, customer)
        if vehicle >= 0:
            touch(plan, vehicle)
            _remove_string(plan, vehicle, customer, longest, rng)
            strings -= 1

    if fleet.split:
        for waiting in range(fleet.customers):
            for word in range(plan.served_by.shape[1] * plan.waiting[waiting]):
                vehicles = plan.served_by[waiting, word]
                while vehicles:
                    touch(plan, 64 * word + lowest(vehicles))
                    vehicles &= vehicles - 1
    for vehicle in range(fleet.vehicles):
        if plan.touched[vehicle]:
            drop_waiting(area.distance, plan, vehicle)
