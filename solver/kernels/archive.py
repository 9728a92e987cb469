"""Second stage: the best complete solutions seen, at their true cost."""

from typing import NamedTuple

import numpy as np

from solver.kernels.data import TIE, Fleet
from solver.kernels.jit import inline
from solver.kernels.passing import Trail, lay_out
from solver.kernels.plan import Map, Plan, is_too_long, route_cost, serves


class Archive(NamedTuple):
    """No two have the same cost, and they are in no order."""

    cost: np.ndarray  # [kept] infinite where empty
    size: np.ndarray  # [kept]
    visits: np.ndarray  # [kept, room, 3] vehicle, customer, quantity


@inline
def is_same_cost(other: float, cost: float) -> bool:
    """Whether two solutions count as one. Costs that were kept by adding changes drift a little."""
    return abs(other - cost) <= 100 * TIE * cost


@inline
def slot_for(archive: Archive, cost: float) -> int:
    """Where a solution of this cost belongs, or -1."""
    worst = 0
    for slot in range(len(archive.cost)):
        if is_same_cost(archive.cost[slot], cost):
            return -1
        worst = slot if archive.cost[slot] > archive.cost[worst] else worst
    return worst if cost < archive.cost[worst] else -1


@inline
def remember(fleet: Fleet, area: Map, plan: Plan, trail: Trail, archive: Archive) -> None:
    """Keep the plan, in which nobody waits, if it is among the best."""
    routes, cost, visits = plan.routes, 0.0, 0
    for vehicle in range(fleet.vehicles):
        size, length = lay_out(area, routes, trail, vehicle)
        if is_too_long(fleet, size, length):
            return
        cost, visits = cost + route_cost(fleet, vehicle, size, length), visits + size
    slot = slot_for(archive, cost)
    if slot < 0 or visits > archive.visits.shape[1]:
        return
    row = 0
    for vehicle in range(fleet.vehicles):
        size, _ = lay_out(area, routes, trail, vehicle)
        for customer in trail.nodes[:size]:
            quantity = routes.quantity[vehicle, customer] if serves(plan, vehicle, customer) else 0
            archive.visits[slot, row, 0] = vehicle
            archive.visits[slot, row, 1] = customer
            archive.visits[slot, row, 2] = quantity
            row += 1
    archive.cost[slot], archive.size[slot] = cost, row
