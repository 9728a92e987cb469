"""Second stage: what the vehicles ask for a visit to one customer, and which of them to take."""

from typing import NamedTuple

import numpy as np

from solver.kernels.bits import bit_of, lowest
from solver.kernels.chains import Tree, explore
from solver.kernels.chance import gap
from solver.kernels.data import Fleet
from solver.kernels.jit import inline
from solver.kernels.lanes import LANES, load
from solver.kernels.plan import CHANGING, Map, Plan, Routes, is_too_long, serves


class Offers(NamedTuple):
    """Scratch for up to K offers, and a memo of each customer's best place in each route."""

    vehicle: np.ndarray  # [K + 1]
    place: np.ndarray  # [K + 1]
    cost: np.ndarray  # [K + 1]
    room: np.ndarray  # [K + 1]
    sources: np.ndarray  # [K + 1] the vehicles that this room is in, as bits modulo 64
    blink_rate: float
    until_blink: np.ndarray  # [1] how many places are looked at before one is overlooked
    known_stamp: np.ndarray  # [N, M8] of the route that the next two are about
    known_place: np.ndarray  # [N, M8]
    known_cost: np.ndarray  # [N, M8]


@inline
def price_visit(
    fleet: Fleet, area: Map, routes: Routes, vehicle: int, customer: int, overlooked: int
) -> tuple[int, float]:
    """The best place in a route and its cost, which is infinite if the route gets too long."""
    size, best, least = routes.size[vehicle], 0, np.inf
    there = area.arrival[customer, fleet.customers]
    for place in range(size + 1):
        following = routes.customer[vehicle, place]
        added = there + area.distance[customer, following] - routes.leg[vehicle, place]
        added = np.inf if place == overlooked else added
        best, least = (place if added < least else best), min(added, least)
        there = area.arrival[customer, following]
    if is_too_long(fleet, size + 1, routes.length[vehicle] + least):
        return best, np.inf
    driving = fleet.unit_cost[vehicle] * least + fleet.fixed_cost[vehicle] * (size == 0)
    return best, driving + fleet.stop_cost + fleet.split_penalty


@inline
def _quote(
    fleet: Fleet, area: Map, routes: Routes, offers: Offers, vehicle: int, customer: int
) -> tuple[int, float]:
    """``price_visit``, from the memo unless the route has changed or a place is overlooked."""
    stamp, size = routes.stamp[vehicle], routes.size[vehicle]
    overlooked = offers.until_blink[0] if size else size + 1
    offers.until_blink[0] -= size + 1
    if offers.known_stamp[customer, vehicle] == stamp and overlooked > size:
        return offers.known_place[customer, vehicle], offers.known_cost[customer, vehicle]
    place, cost = price_visit(fleet, area, routes, vehicle, customer, overlooked)
    if stamp != CHANGING and overlooked > size:
        offers.known_stamp[customer, vehicle] = stamp
        offers.known_place[customer, vehicle], offers.known_cost[customer, vehicle] = place, cost
    return place, cost


@inline
def _rank_offer(offers: Offers, count: int, vehicle: int, place: int, cost: float) -> int:
    """Put it among the first ``count`` by cost, and return where."""
    rank = count
    while rank > 0 and offers.cost[rank - 1] > cost:
        offers.vehicle[rank], offers.place[rank] = offers.vehicle[rank - 1], offers.place[rank - 1]
        offers.cost[rank] = offers.cost[rank - 1]
        rank -= 1
    offers.vehicle[rank], offers.place[rank], offers.cost[rank] = vehicle, place, cost
    return rank


@inline
def collect_offers(
    fleet: Fleet,
    area: Map,
    plan: Plan,
    offers: Offers,
    customer: int,
    bound: float,
    least_room: int,
    rng: np.ndarray,
) -> int:
    """List the cheapest offers below ``bound``, up to the first that has room for all that is owed.

    Of equal vehicles at home, one is asked. Returns how many there are.
    """
    routes, count, idle_kind = plan.routes, 0, -1
    most = len(offers.cost) - 1
    for first in range(0, fleet.vehicles, LANES):
        asked = load(offers.known_stamp, (customer, first)) != load(routes.stamp, first)
        asked |= load(offers.known_cost, (customer, first)) < bound
        asked &= ~(load(routes.room, first) < least_room)
        while asked:
            vehicle, asked = first + lowest(asked), asked & (asked - 1)
            if routes.size[vehicle] == 0:
                if area.kind[vehicle] == idle_kind:
                    continue
                idle_kind = area.kind[vehicle]
            if offers.until_blink[0] < 0:
                offers.until_blink[0] = gap(rng, offers.blink_rate)
            place, cost = _quote(fleet, area, routes, offers, vehicle, customer)
            if cost < bound and not serves(plan, vehicle, customer):
                rank = _rank_offer(offers, count, vehicle, place, cost)
                if routes.room[vehicle] >= plan.owed[customer] and (cost >= 0 or not fleet.split):
                    count = min(rank + 1, most)
                    bound = offers.cost[count - 1]
                else:
                    count = min(count + 1, most)
                    bound = offers.cost[count - 1] if count == most else bound
    return count


@inline
def measure_room(plan: Plan, tree: Tree, offers: Offers, count: int, owed: int, shift: bool) -> int:
    """Find how much each offer can take, up to the first that can take all; return how many.

    With ``shift``, that includes the room that chains can make.
    """
    for offer in range(count):
        vehicle = offers.vehicle[offer]
        offers.room[offer], offers.sources[offer] = plan.routes.room[vehicle], bit_of(vehicle)
        if shift and offers.room[offer] < owed:
            _, offers.sources[offer] = explore(plan, tree, vehicle, owed - offers.room[offer])
            offers.room[offer] += tree.room[0]
        if offers.room[offer] >= owed and offers.cost[offer] >= 0:
            return offer + 1
    return count


@inline
def _next_offers(offers: Offers, count: int, owed: int, sources: int) -> tuple[int, float, int]:
    """The partial offer with the cheapest unit, that unit's cost, and the cheapest offer for all
    of ``owed``; -1 where there is none. None of them counts on room in ``sources``.
    """
    partial, least = -1, np.inf
    for offer in range(count):
        cost, room = offers.cost[offer], offers.room[offer]
        if offers.sources[offer] & sources:
            continue
        if room >= owed:
            return partial, least, offer
        if room and cost < least * room:
            partial, least = offer, cost / room
    return partial, least, -1


@inline
def choose_offers(
    offers: Offers, count: int, owed: int, fill: bool, unit_fine: float, visited: bool
) -> int:
    """A cheap set of offers, as bits.

    Partial offers are taken by cost per unit. Before each, finishing is priced: by one more offer,
    or by the fine for what is owed. The cheapest of these ways wins. With ``fill`` the last does,
    and partial offers are taken while their units are the cheaper: that costs more now, but links
    vehicles, so that their room can serve the customers to come.
    """
    taken, sources, spent = 0, 0, 0.0
    best, best_total = 0, np.inf
    while True:
        partial, unit_cost, finisher = _next_offers(offers, count, owed, sources)
        way, finish = taken, unit_fine * owed if visited else np.inf
        if finisher >= 0 and offers.cost[finisher] <= finish:
            way, finish = taken | bit_of(finisher), offers.cost[finisher]
        if fill or spent + finish < best_total:
            best, best_total = way, spent + finish
        is_dearer = unit_cost * owed >= finish if fill else visited and unit_cost >= unit_fine
        if partial < 0 or is_dearer:
            return best
        taken, sources = taken | bit_of(partial), sources | offers.sources[partial]
        spent, owed, visited = spent + offers.cost[partial], owed - offers.room[partial], True
