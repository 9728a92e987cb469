"""Step 1.1: the transportation problem (eqs. 21-25), solved exactly.

Giving every customer to its cheapest allowed vehicle is optimal but for the capacities. Each
overload is then pushed along a shortest path of vehicles to one with room, which keeps it optimal
(successive shortest paths, with Dijkstra on costs reduced by dual prices). What no vehicle can take
goes to the dummy.

Of equally short paths the one with the fewest hops is taken. Otherwise a large overload can
trickle, one unit at a time, through a detour that happens to cost the same.
"""

import numpy as np

from solver.kernels.bits import bit_of, lowest, take, word_of
from solver.kernels.data import Fleet, Flows, Paths, Prices
from solver.kernels.jit import inline
from solver.kernels.lanes import LANES, gather, lane_numbers, load, smallest, spread, store, where


@inline
def choose_seeds(prices: Prices, genome: np.ndarray, seed: np.ndarray) -> None:
    """Seed(k): the customer among vehicle k's genes that is farthest from the depot.

    Of equally far ones it is the most outlying, so that the numbering of the customers does not
    steer the search.
    """
    for block in range(0, genome.shape[1], LANES):
        farthest = spread(0)
        for place in range(len(prices.nearest_first)):
            customer = prices.nearest_first[place]
            allowed = (load(genome, (word_of(customer), block)) & bit_of(customer)) != 0
            farthest = where(allowed, customer, farthest)
        store(seed, block, farthest)


@inline
def assign_cheapest(fleet: Fleet, prices: Prices, genome: np.ndarray, flows: Flows) -> None:
    """Give each customer whole to the allowed vehicle with the least F_ki, whatever its
    capacity.
    """
    dummy = genome.shape[1]
    for first in range(0, fleet.customers, LANES):
        least, choice = spread(np.inf), spread(dummy)
        for vehicle in range(fleet.vehicles):
            cost = load(prices.detour, (flows.seed[vehicle], first)) * fleet.unit_cost[vehicle]
            better = (cost < least) & (genome[word_of(first), vehicle] >> (first & 63))
            least, choice = where(better, cost, least), where(better, vehicle, choice)
        store(flows.first_choice, first, choice)

    for block in range(0, dummy + 1, LANES):
        vehicles, loads = lane_numbers() + block, spread(0)
        for word in range(genome.shape[0]):
            visits = spread(0)
            for customer in range(64 * word, min(64 * word + 64, fleet.customers)):
                chosen = vehicles == flows.first_choice[customer]
                visits = where(chosen, visits | bit_of(customer), visits)
                loads = where(chosen, loads + fleet.demand[customer], loads)
            store(flows.visits, (word, block), visits)
        store(flows.load, block, loads)
    for customer in range(fleet.customers):
        flows.quantity[np.uint64(flows.first_choice[customer]), customer] = fleet.demand[customer]


@inline
def _settle(
    fleet: Fleet,
    prices: Prices,
    genome: np.ndarray,
    flows: Flows,
    paths: Paths,
    vehicle: int,
    reached: float,
) -> tuple[int, float]:
    """Try handing each customer of ``vehicle`` to every other.

    Return the nearest open vehicle and its distance.
    """
    nearest, shortest = -1, np.inf
    seed, unit_cost = np.uint64(flows.seed[vehicle]), fleet.unit_cost[vehicle]
    base = reached - paths.price[vehicle] + prices.hop
    for block in range(0, genome.shape[1], LANES):
        itself = lane_numbers() + block == vehicle
        toll = where(itself, np.inf, load(paths.toll, block))
        tentative = where(itself, np.inf, load(paths.tentative, block))
        step, rows = load(paths.step, block), load(flows.seed, block) * prices.detour.shape[1]
        for word in range(genome.shape[0]):
            members = flows.visits[word, vehicle] & prices.has_demand[word]
            while members:
                customer, members = take(members, word)
                there = gather(prices.detour, (0, customer), rows) * load(fleet.unit_cost, block)
                cost = (there - unit_cost * prices.detour[seed, customer]) + (toll + base)
                better = (cost < tentative) & (
                    (load(genome, (word, block)) & bit_of(customer)) != 0
                )
                tentative = where(better, cost, tentative)
                step = where(better, (vehicle << 32) + customer, step)
        store(paths.toll, block, toll)
        store(paths.tentative, block, tentative)
        store(paths.step, block, step)
        least = smallest(tentative)
        if least < shortest:
            nearest, shortest = block + lowest(tentative == least), least
    return nearest, shortest


@inline
def _reach_dummy(fleet: Fleet, prices: Prices, flows: Flows, paths: Paths, settled: int) -> float:
    """Choose the delivery of a settled vehicle that is cheapest to give up, and return the dummy's
    distance.
    """
    shortest = np.inf
    for place in range(settled):
        vehicle = paths.settled[place]
        base = paths.reached[place] - paths.price[vehicle]
        for word in range(flows.visits.shape[0]):
            members = flows.visits[word, vehicle] & prices.has_demand[word]
            while members:
                customer, members = take(members, word)
                saved = fleet.unit_cost[vehicle] * prices.detour[flows.seed[vehicle], customer]
                cost = base + prices.dummy[customer] - saved
                if cost < shortest:
                    shortest, paths.step[len(paths.price)] = cost, (vehicle << 32) + customer
    return shortest


@inline
def _shortest_path(
    fleet: Fleet, prices: Prices, genome: np.ndarray, flows: Flows, paths: Paths, source: int
) -> int:
    """Fill ``paths.step`` from ``source`` to the nearest vehicle with room, return that one and
    update the prices.
    """
    for block in range(0, genome.shape[1], LANES):
        store(paths.toll, block, load(paths.price, block))
        store(paths.tentative, block, spread(np.inf))
    vehicle, reached, settled = source, 0.0, 0
    while flows.load[vehicle] >= fleet.capacity[vehicle]:
        paths.settled[settled], paths.reached[settled] = vehicle, reached
        settled += 1
        vehicle, reached = _settle(fleet, prices, genome, flows, paths, vehicle, reached)
        if vehicle < 0:
            vehicle, reached = genome.shape[1], _reach_dummy(fleet, prices, flows, paths, settled)
    for place in range(settled):
        paths.price[paths.settled[place]] += max(0.0, reached - paths.reached[place])
    return vehicle


@inline
def _push(fleet: Fleet, flows: Flows, step: np.ndarray, source: int, sink: int) -> None:
    """Move as much of the overload as the path allows."""
    amount = min(
        flows.load[source] - fleet.capacity[source], fleet.capacity[sink] - flows.load[sink]
    )
    taker = sink
    while taker != source:
        giver, customer = step[taker] >> 32, step[taker] & 0xFFFFFFFF
        amount = min(amount, flows.quantity[giver, customer])
        taker = giver
    taker = sink
    while taker != source:
        giver, customer = step[taker] >> 32, step[taker] & 0xFFFFFFFF
        word, bit = word_of(customer), bit_of(customer)
        held = flows.quantity[taker, customer] * ((flows.visits[word, taker] & bit) != 0)
        flows.quantity[taker, customer] = held + amount
        flows.visits[word, taker] |= bit
        flows.quantity[giver, customer] -= amount
        flows.visits[word, giver] ^= bit * (flows.quantity[giver, customer] == 0)
        taker = giver
    flows.load[source] -= amount
    flows.load[sink] += amount


@inline
def solve_transport(
    fleet: Fleet, prices: Prices, genome: np.ndarray, flows: Flows, paths: Paths
) -> None:
    """Deliver as much as ``genome`` allows, at the least cost of eq. 21. The answer is left in
    ``flows``.
    """
    choose_seeds(prices, genome, flows.seed)
    assign_cheapest(fleet, prices, genome, flows)
    for block in range(0, genome.shape[1], LANES):
        store(paths.price, block, spread(0.0))
    for block in range(0, genome.shape[1], LANES):
        overloaded = load(fleet.capacity, block) < load(flows.load, block)
        while overloaded:
            source = block + lowest(overloaded)
            _push(
                fleet,
                flows,
                paths.step,
                source,
                _shortest_path(fleet, prices, genome, flows, paths, source),
            )
            overloaded &= overloaded - (flows.load[source] == fleet.capacity[source])
