"""Second stage: ruin and recreate, accepted as in simulated annealing.

With splits it also shares a delivery among the vehicles that ask least for each unit (``offers``),
makes room by handing load along shared customers (``chains``), may leave a customer short for a
while at a fine that adapts, and passes through customers where that is shorter (``passing``).
"""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels.archive import Archive, remember, slot_for
from solver.kernels.chains import Tree
from solver.kernels.chance import uniform
from solver.kernels.data import Fleet
from solver.kernels.jit import entry, inline
from solver.kernels.passing import Trail, lay_out
from solver.kernels.plan import (
    CHANGING,
    QUEUED,
    TOUCHED,
    Habits,
    Map,
    Plan,
    Routes,
    close_ranks,
    conclude,
    cost_change,
    route_cost,
    visits_to,
)
from solver.kernels.recreate import Desk, Fines, fine_for, recreate
from solver.kernels.ruin import ruin


class Heat(NamedTuple):
    """How a batch of iterations judges solutions."""

    iterations: int
    temperature: float
    fines: Fines
    hasty: bool  # whether to give up a solution as soon as its parts cost too much to be kept


@inline
def _find_excess(area: Map, routes: Routes, trail: Trail, vehicle: int) -> None:
    _, length = lay_out(area, routes, trail, vehicle)
    routes.excess[vehicle] = length - routes.length[vehicle]


@inline
def _measure(fleet: Fleet, area: Map, plan: Plan, tree: Tree | None, trail: Trail) -> float:
    """The cost from scratch, since rounding errors add up and distances change between calls."""
    routes, cost = plan.routes, 0.0
    for vehicle in range(fleet.vehicles):
        close_ranks(area.distance, plan, vehicle)
        if tree is not None and area.passing:
            _find_excess(area, routes, trail, vehicle)
        length = routes.length[vehicle] + routes.excess[vehicle]
        cost += route_cost(fleet, vehicle, routes.size[vehicle], length)
    return cost


@inline
def _mean_size(routes: Routes) -> float:
    stops = in_use = 0
    for size in routes.size:
        stops, in_use = stops + size, in_use + (size > 0)
    return stops / max(in_use, 1)


@inline
def _is_anyone_unvisited(plan: Plan) -> bool:
    found = False
    for customer in plan.queue[: plan.counts[QUEUED]]:
        found |= visits_to(plan, customer) == 0
    return found


@entry
def anneal(
    fleet: Fleet,
    area: Map,
    habits: Habits,
    plan: Plan,
    desk: Desk,
    tree: Tree | None,
    trail: Trail,
    archive: Archive,
    heat: Heat,
    rng: np.ndarray,
) -> tuple[int, int]:
    """Run a batch. Returns after how many iterations a customer waited, and one was unvisited.

    ``tree`` is None for single visits. Numba then drops what stands under ``tree is not None``, so
    splits, chains and passing through customers are only compiled for a run that may use them.
    """
    cost, mean_size = _measure(fleet, area, plan, tree, trail), _mean_size(plan.routes)
    fined, waiting, unvisited = 0.0, 0, 0
    for customer in plan.queue[: plan.counts[QUEUED]]:
        fined += fine_for(plan, heat.fines, customer)
    for _ in range(heat.iterations):
        allowed = fined - heat.temperature * math.log(1.0 - uniform(rng))
        ruin(fleet, area, habits, plan, mean_size, rng)
        budget = allowed - cost_change(fleet, plan) if heat.hasty else np.inf
        fines = recreate(fleet, area, habits, plan, desk, tree, heat.fines, budget, rng)
        change = cost_change(fleet, plan) if fines < np.inf else np.inf
        is_notable = fines == 0 and slot_for(archive, cost + change) >= 0
        if tree is not None and area.passing and (is_notable or change + fines <= allowed):
            for vehicle in plan.touched[: plan.counts[TOUCHED]]:
                if plan.routes.stamp[vehicle] == CHANGING:
                    _find_excess(area, plan.routes, trail, vehicle)
            change = cost_change(fleet, plan)
        if is_notable and slot_for(archive, cost + change) >= 0:
            remember(fleet, area, plan, trail, archive)
        keep = change + fines <= allowed
        conclude(plan, keep)
        if keep:
            cost, fined = cost + change, fines
        waiting, unvisited = waiting + (fined > 0), unvisited + _is_anyone_unvisited(plan)
    return waiting, unvisited
