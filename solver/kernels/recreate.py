"""Second stage: putting waiting customers back at their cheapest places, now and then overlooking
one.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels.chance import below, gap, uniform
from solver.kernels.data import Fleet
from solver.kernels.jit import inline, subroutine
from solver.kernels.plan import Map, Plan, Routes, insert

BLINK_RATE = 0.01
NEW_ROUTE_RATE = 0.03  # opens a route even where its first customer alone does not pay for it


class Offers(NamedTuple):
    """Scratch: the customers to place, and what each vehicle asks for the one in hand."""

    queue: np.ndarray  # [N]
    key: np.ndarray  # [N] what the queue is sorted by
    vehicle: np.ndarray  # [M]
    place: np.ndarray  # [M]
    cost: np.ndarray  # [M]
    room: np.ndarray  # [M]
    until_blink: np.ndarray  # [1]


@inline
def _queue_up(fleet: Fleet, area: Map, waiting: np.ndarray, offers: Offers, rng: np.ndarray) -> int:
    """Order the waiting customers at random, by demand, far first or near first, with odds
    4:4:2:1.
    """
    rule, size = below(rng, 11), 0
    for customer in range(fleet.customers):
        if not waiting[customer]:
            continue
        key = uniform(rng)
        if rule >= 8:
            key = area.distance[fleet.customers, customer] * (1 if rule == 10 else -1)
        elif rule >= 4:
            key -= fleet.demand[customer]
        place = size
        while place > 0 and offers.key[place - 1] > key:
            offers.queue[place], offers.key[place] = offers.queue[place - 1], offers.key[place - 1]
            place -= 1
        offers.queue[place], offers.key[place] = customer, key
        size += 1
    return size


@inline
def _best_place(
    area: Map, routes: Routes, vehicle: int, customer: int, overlooked: int
) -> tuple[int, float]:
    best, least = 0, np.inf
    there = area.arrival[customer, len(area.arrival) - 1]
    for place in range(routes.size[vehicle] + 1):
        following = routes.customer[vehicle, place]
        added = there + area.distance[customer, following] - routes.leg[vehicle, place]
        added = np.inf if place == overlooked else added
        best, least = (place if added < least else best), min(added, least)
        there = area.arrival[customer, following]
    return best, least


@inline
def _collect_offers(
    fleet: Fleet, area: Map, routes: Routes, offers: Offers, customer: int, rng: np.ndarray
) -> int:
    demand, count = fleet.demand[customer], 0
    needed = (0 if area.shortcuts else min(1, demand)) if fleet.split else demand
    for vehicle in range(fleet.vehicles):
        size, room = routes.size[vehicle], fleet.capacity[vehicle] - routes.load[vehicle]
        if room < needed:
            continue
        place, added = _best_place(
            area, routes, vehicle, customer, offers.until_blink[0] if size else -1
        )
        offers.until_blink[0] -= size + 1
        if offers.until_blink[0] < 0:
            offers.until_blink[0] = gap(rng, BLINK_RATE)
        if routes.length[vehicle] + added + fleet.stop_cost * (size + 1) <= fleet.route_limit:
            cost = fleet.unit_cost[vehicle] * added + fleet.fixed_cost[vehicle] * (size == 0)
            offers.vehicle[count], offers.place[count], offers.room[count] = vehicle, place, room
            offers.cost[count] = cost + fleet.stop_cost + fleet.split_penalty
            count += 1
    return count


@inline
def _swap(offers: Offers, one: int, other: int) -> None:
    offers.vehicle[one], offers.vehicle[other] = offers.vehicle[other], offers.vehicle[one]
    offers.place[one], offers.place[other] = offers.place[other], offers.place[one]
    offers.cost[one], offers.cost[other] = offers.cost[other], offers.cost[one]
    offers.room[one], offers.room[other] = offers.room[other], offers.room[one]


@inline
def _choose_offers(offers: Offers, count: int, demand: int, shortcuts: bool) -> int:
    """Move a cheap set of offers that covers ``demand`` to the front, and return its size (0 if
    there is none).

    Partial offers are taken by cost per unit. Before each, the cheapest offer that would finish the
    job is priced.
    """
    taken, spent = 0, 0.0
    for offer in range(count * shortcuts):
        if offers.cost[offer] < 0:
            demand -= offers.room[offer]
            _swap(offers, taken, offer)
            taken += 1
    if taken and demand <= 0:
        return taken
    best_total, best_taken, finisher = np.inf, -1, -1
    while True:
        partial, best_rate = -1, np.inf
        for offer in range(taken, count):
            total = spent + offers.cost[offer]
            if offers.room[offer] >= demand:
                if total < best_total:
                    best_total, best_taken, finisher = total, taken, offers.vehicle[offer]
            elif (
                offers.cost[offer] < best_rate * offers.room[offer]
                and total < best_total
                and offers.room[offer]
            ):
                partial, best_rate = offer, offers.cost[offer] / offers.room[offer]
        if partial < 0:
            break
        spent, demand = spent + offers.cost[partial], demand - offers.room[partial]
        _swap(offers, taken, partial)
        taken += 1
    if best_taken >= 0:
        last = best_taken
        while offers.vehicle[last] != finisher:
            last += 1
        _swap(offers, best_taken, last)
    return best_taken + 1


@inline
def _favour_new_route(routes: Routes, offers: Offers, count: int, rng: np.ndarray) -> None:
    start = below(rng, count)
    for step in range(count):
        offer = (start + step) % count
        if routes.size[offers.vehicle[offer]] == 0:
            offers.cost[offer] = 0.0
            return


@subroutine
def recreate(fleet: Fleet, area: Map, plan: Plan, offers: Offers, rng: np.ndarray) -> None:
    """Serve every waiting customer for whom there is room."""
    for turn in range(_queue_up(fleet, area, plan.waiting, offers, rng)):
        customer = offers.queue[turn]
        count = _collect_offers(fleet, area, plan.routes, offers, customer, rng)
        if turn == 0 and uniform(rng) < NEW_ROUTE_RATE:
            _favour_new_route(plan.routes, offers, count, rng)
        left = fleet.demand[customer]
        chosen = _choose_offers(offers, count, left, area.shortcuts)
        for offer in range(chosen):
            quantity = min(left, offers.room[offer])
            insert(
                area.distance, plan, offers.vehicle[offer], offers.place[offer], customer, quantity
            )
            left -= quantity
        plan.waiting[customer] = chosen == 0
