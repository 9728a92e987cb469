"""Steps 1.1 to 1.3: from a genome to its total cost (eq. 26)."""

import numpy as np

from solver.kernels.bits import bit_of, count, take, word_of
from solver.kernels.data import Decoder, Fleet, Flows, Prices
from solver.kernels.jit import inline
from solver.kernels.routes import route_length
from solver.kernels.transport import solve_transport


@inline
def _visits_to(fleet: Fleet, flows: Flows, customer: int) -> int:
    visits = 0
    for vehicle in range(fleet.vehicles):
        visits += (flows.visits[word_of(customer), vehicle] & bit_of(customer)) != 0
    return visits


@inline
def _excess_visits(fleet: Fleet, prices: Prices, flows: Flows, stops: int, words: int) -> int:
    """The sum over customers of max(0, visits − ρ_i), for eq. 26c."""
    excess = stops
    for word in range(words):
        visited = 0
        for vehicle in range(fleet.vehicles):
            visited |= flows.visits[word, vehicle]
        excess -= count(visited)
    for place in range(len(prices.oversized)):
        customer = prices.oversized[place]
        excess -= max(0, min(_visits_to(fleet, flows, customer), fleet.fewest_visits[customer]) - 1)
    return excess


@inline
def _undelivered(fleet: Fleet, prices: Prices, flows: Flows, words: int) -> tuple[float, int]:
    """Eq. 26d and its number of extra trips.

    Each trip also pays α, and β if the customer is part served.
    """
    cost, all_trips, dummy = 0.0, 0, len(flows.seed)
    for word in range(words):
        members = flows.visits[word, dummy]
        while members:
            customer, members = take(members, word)
            missing = flows.quantity[dummy, customer]
            trips = max(1, -(-missing // prices.largest_capacity))
            part_served = missing < fleet.demand[customer]
            cost += trips * (
                prices.extra_trip[customer] + fleet.stop_cost + fleet.split_penalty * part_served
            )
            all_trips += trips
    return cost, all_trips


@inline
def total_cost(decoder: Decoder, genome: np.ndarray) -> tuple[float, bool]:
    """C(p) and whether the solution is feasible.

    The genome is not changed: ``decoder.flows`` gets the phenotype.
    """
    network, fleet, prices, flows, paths, tour, memo = decoder
    words = genome.shape[0]
    solve_transport(fleet, prices, genome, flows, paths)

    routing, overrun, stops, too_long = 0.0, 0.0, 0, False
    for vehicle in range(fleet.vehicles):
        length, own_stops = route_length(network, tour, memo, flows.visits, vehicle, words), 0
        for word in range(words):
            own_stops += count(flows.visits[word, vehicle])
        beyond = length + fleet.stop_cost * own_stops - fleet.route_limit
        routing += fleet.unit_cost[vehicle] * length + fleet.fixed_cost[vehicle] * (own_stops > 0)
        overrun += fleet.unit_cost[vehicle] * max(0.0, beyond)
        too_long |= beyond > 0.0
        stops += own_stops
    excess = _excess_visits(fleet, prices, flows, stops, words)
    undelivered, extra_trips = _undelivered(fleet, prices, flows, words)

    cost = (
        routing  # eq. 26a
        + fleet.stop_cost * stops  # eq. 26b
        + fleet.split_penalty * excess  # eq. 26c
        + undelivered  # eq. 26d
        + prices.length_penalty * overrun  # eq. 26e
    )
    return cost, (not too_long) & (extra_trips == 0) & (fleet.split | (excess == 0))
