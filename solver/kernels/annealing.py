"""Second stage: ruin and recreate, accepted as in simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from solver.kernels.chance import uniform
from solver.kernels.data import TIE, Fleet
from solver.kernels.jit import entry, inline
from solver.kernels.plan import Map, Plan, Routes, conclude, plan_cost
from solver.kernels.recreate import Offers, recreate
from solver.kernels.ruin import ruin


class Archive(NamedTuple):
    """The best complete solutions seen, no two with the same cost, in no order."""

    cost: np.ndarray  # [kept] infinite where empty
    size: np.ndarray  # [kept]
    visits: np.ndarray  # [kept, room, 3] vehicle, customer, quantity


class Heat(NamedTuple):
    """How a batch of iterations judges solutions."""

    iterations: int
    temperature: float
    waiting_cost: np.ndarray  # [N] the penalty for leaving each customer out; above 0


@inline
def _remember(archive: Archive, routes: Routes, cost: float) -> None:
    worst = 0
    for slot in range(len(archive.cost)):
        if abs(archive.cost[slot] - cost) <= 100 * TIE * cost:
            return
        worst = slot if archive.cost[slot] > archive.cost[worst] else worst
    if cost >= archive.cost[worst] or routes.size.sum() > archive.visits.shape[1]:
        return
    row = 0
    for vehicle in range(len(routes.size)):
        for place in range(routes.size[vehicle]):
            archive.visits[worst, row, 0] = vehicle
            archive.visits[worst, row, 1] = routes.customer[vehicle, place]
            archive.visits[worst, row, 2] = routes.quantity[vehicle, place]
            row += 1
    archive.cost[worst], archive.size[worst] = cost, row


@inline
def _penalty(waiting: np.ndarray, waiting_cost: np.ndarray) -> float:
    penalty = 0.0
    for customer in range(len(waiting)):
        if waiting[customer]:
            penalty += waiting_cost[customer]
    return penalty


@entry
def anneal(
    fleet: Fleet,
    area: Map,
    plan: Plan,
    offers: Offers,
    archive: Archive,
    heat: Heat,
    rng: np.ndarray,
) -> int:
    """Run a batch, and return after how many of its iterations some customer was left out."""
    owed = _penalty(plan.waiting, heat.waiting_cost)
    current, incomplete = plan_cost(fleet, plan.routes) + owed, 0
    for _ in range(heat.iterations):
        ruin(fleet, area, plan, rng)
        recreate(fleet, area, plan, offers, rng)
        cost, penalty = plan_cost(fleet, plan.routes), _penalty(plan.waiting, heat.waiting_cost)
        if penalty == 0:
            _remember(archive, plan.routes, cost)
        keep = cost + penalty <= current - heat.temperature * math.log(1.0 - uniform(rng))
        conclude(plan, keep)
        if keep:
            current, owed = cost + penalty, penalty
        incomplete += owed > 0
    return incomplete
