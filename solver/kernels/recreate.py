"""Second stage: putting waiting customers back at their cheapest places."""

from typing import NamedTuple

import numpy as np

from solver.kernels.bits import bit_of, take
from solver.kernels.chains import Tree, deliver
from solver.kernels.chance import below, uniform
from solver.kernels.data import Fleet
from solver.kernels.jit import inline
from solver.kernels.offers import Offers, choose_offers, collect_offers, measure_room, price_visit
from solver.kernels.plan import (
    QUEUED,
    TOUCHED,
    Habits,
    Map,
    Plan,
    close_ranks,
    insert,
    route_cost,
    strike,
    visits_to,
)


class Desk(NamedTuple):
    """The scratch of ``recreate``."""

    key: np.ndarray  # [N] what the queue is sorted by
    offers: Offers


class Fines(NamedTuple):
    """What a solution pays for a customer who is left waiting."""

    unvisited: np.ndarray  # [N] above 0
    unit: float  # for each unit that is owed


class _Manner(NamedTuple):
    """What is drawn once for all the customers of an iteration."""

    fill: bool  # see ``choose_offers``
    shift: bool  # whether full vehicles are asked too, for the room that chains can make


@inline
def fine_for(plan: Plan, fines: Fines, customer: int) -> float:
    unvisited = 0.0 if visits_to(plan, customer) else fines.unvisited[customer]
    return unvisited + fines.unit * plan.owed[customer]


@inline
def _sort_queue(area: Map, habits: Habits, plan: Plan, keys: np.ndarray, rng: np.ndarray) -> None:
    """Far first, or else at random, by demand or near first with odds 4:4:1."""
    is_far_first, rule = uniform(rng) < habits.far_first_rate, below(rng, 9)
    queue, away = plan.queue, area.distance[len(keys)]
    for size in range(plan.counts[QUEUED]):
        customer, key = queue[size], uniform(rng)
        if is_far_first or rule == 8:
            key = (-1 if is_far_first else 1) * away[customer] * (1 + 1e-6 * key)
        elif rule >= 4:
            key -= plan.owed[customer]
        place = size
        while place > 0 and keys[place - 1] > key:
            queue[place], keys[place] = queue[place - 1], keys[place - 1]
            place -= 1
        queue[place], keys[place] = customer, key


@inline
def _open_route(fleet: Fleet, area: Map, plan: Plan, customer: int, rng: np.ndarray) -> float:
    """Send a vehicle from home, even if this customer alone does not pay for it."""
    routes, start = plan.routes, below(rng, fleet.vehicles)
    needed = 0 if fleet.split else plan.owed[customer]
    for step in range(fleet.vehicles):
        vehicle = (start + step) % fleet.vehicles
        if routes.size[vehicle] == 0 and routes.room[vehicle] >= needed:
            _, cost = price_visit(fleet, area, routes, vehicle, customer, -1)
            if cost < np.inf:
                insert(area.distance, plan, vehicle, 0, customer)
                return cost
    return 0.0


@inline
def _use_own_vehicles(plan: Plan, tree: Tree | None, customer: int) -> bool:
    """Deliver what those can that stop at the customer already; return whether there are any."""
    visited = False
    for word in range(plan.served_by.shape[1]):
        vehicles = plan.served_by[customer, word]
        while vehicles:
            vehicle, vehicles = take(vehicles, word)
            deliver(plan, tree, vehicle, customer)
            visited = True
    return visited


@inline
def _serve(
    fleet: Fleet,
    area: Map,
    plan: Plan,
    offers: Offers,
    tree: Tree | None,
    manner: _Manner,
    customer: int,
    budget: float,
    unit_fine: float,
    rng: np.ndarray,
) -> float:
    """Add visits while they cost less than the budget and the fine, and return their cost."""
    spent = 0.0
    visited = _use_own_vehicles(plan, tree, customer)
    may_pass = fleet.split and area.shortcuts  # a visit with no load may then pay for itself
    is_open = may_pass or plan.owed[customer] > 0 or not visited
    ask_full = manner.shift or may_pass
    while is_open:
        owed = plan.owed[customer]
        least_room = (0 if ask_full else min(1, owed)) if fleet.split else owed
        bound = min(budget - spent, unit_fine * owed if visited else np.inf)
        count = collect_offers(fleet, area, plan, offers, customer, bound, least_room, rng)
        chosen = min(count, 1)
        if tree is not None:
            count = measure_room(plan, tree, offers, count, owed, manner.shift)
            chosen = choose_offers(offers, count, owed, manner.fill, unit_fine, visited)
        for offer in range(count):
            is_needed = chosen & bit_of(offer) and (plan.owed[customer] or not visited)
            if is_needed or (may_pass and offers.cost[offer] < 0):
                insert(area.distance, plan, offers.vehicle[offer], offers.place[offer], customer)
                deliver(plan, tree, offers.vehicle[offer], customer)
                spent, visited = spent + offers.cost[offer], True
        plan.waiting[customer] = plan.owed[customer] > 0 or not visited
        is_open = plan.waiting[customer] and (chosen != 0 or ask_full)
        ask_full = False  # they may have crowded out those with room
    plan.waiting[customer] = plan.owed[customer] > 0 or not visited
    return spent


@inline
def _drop_empty_visits(fleet: Fleet, area: Map, plan: Plan) -> None:
    """Those to shared customers, whose load has gone to other vehicles, unless they save way."""
    routes = plan.routes
    for vehicle in plan.touched[: plan.counts[TOUCHED]]:
        for place in range(routes.size[vehicle] - 1, -1, -1):
            customer = routes.customer[vehicle, place]
            if routes.quantity[vehicle, customer] or visits_to(plan, customer) == 1:
                continue
            before = routes.customer[vehicle, place - 1] if place else fleet.customers
            direct = area.distance[before, routes.customer[vehicle, place + 1]]
            detour = routes.leg[vehicle, place] + routes.leg[vehicle, place + 1]
            if route_cost(fleet, vehicle, 1, direct) <= route_cost(fleet, vehicle, 2, detour):
                strike(plan, vehicle, customer)
                close_ranks(area.distance, plan, vehicle)


@inline
def recreate(
    fleet: Fleet,
    area: Map,
    habits: Habits,
    plan: Plan,
    desk: Desk,
    tree: Tree | None,
    fines: Fines,
    budget: float,
    rng: np.ndarray,
) -> float:
    """Serve the waiting customers, and return the fines for those who still wait.

    Gives up, and returns infinity, once visits and fines cost more than ``budget``.
    """
    _sort_queue(area, habits, plan, desk.key, rng)
    if plan.counts[QUEUED] and uniform(rng) < habits.new_route_rate:
        budget -= _open_route(fleet, area, plan, plan.queue[0], rng)
    fill, shift = uniform(rng) < habits.fill_rate, uniform(rng) < habits.shift_rate
    manner, fined = _Manner(fill, shift and fleet.split), 0.0
    for customer in plan.queue[: plan.counts[QUEUED]]:
        # Nobody goes unvisited merely because the fine fits the budget and the visit does not.
        bound = budget - fined if budget - fined < fines.unvisited[customer] else np.inf
        budget -= _serve(
            fleet, area, plan, desk.offers, tree, manner, customer, bound, fines.unit, rng
        )
        if plan.waiting[customer]:
            fined += fine_for(plan, fines, customer)
        if budget < fined:
            return np.inf
    if tree is not None:
        _drop_empty_visits(fleet, area, plan)
    return fined
