"""Step 0: the initial population (eqs. 19-20)."""

import numpy as np

from solver.kernels.bits import bit_of, word_of
from solver.kernels.chance import below, random_word
from solver.kernels.data import Fleet
from solver.kernels.jit import entry, inline


@inline
def random_genome(fleet: Fleet, genome: np.ndarray, rng: np.ndarray) -> None:
    """A fair coin for every gene."""
    for word in range(genome.shape[0]):
        used = fleet.customers - 64 * word
        mask = -1 if used >= 64 else (1 << used) - 1
        for vehicle in range(fleet.vehicles):
            genome[word, vehicle] = np.int64(random_word(rng)) & mask


@inline
def _nearest_that_fits(
    distance: np.ndarray, fleet: Fleet, waiting: np.ndarray, here: int, room: int, length: float
) -> int:
    nearest, shortest = -1, np.inf
    for customer in range(fleet.customers):
        leg = distance[here, customer]
        home = length + leg + fleet.stop_cost + distance[customer, fleet.customers]
        if leg < shortest and 0 <= waiting[customer] <= room and home <= fleet.route_limit:
            nearest, shortest = customer, leg
    return nearest


@inline
def _random_waiting(waiting: np.ndarray, rng: np.ndarray) -> int:
    while True:
        customer = below(rng, len(waiting))
        if waiting[customer] >= 0:
            return customer


@inline
def heuristic_genome(
    distance: np.ndarray, fleet: Fleet, genome: np.ndarray, waiting: np.ndarray, rng: np.ndarray
) -> None:
    """Each vehicle takes a random seed customer, then nearest neighbours while capacity and W
    allow.

    ``waiting`` is scratch: each customer's demand not yet loaded, or -1. ``genome`` must be empty.
    """
    for customer in range(fleet.customers):
        waiting[customer] = fleet.demand[customer]
    left = fleet.customers
    for vehicle in range(fleet.vehicles):
        here, room, length = fleet.customers, fleet.capacity[vehicle], 0.0
        customer = _random_waiting(waiting, rng) if left else -1
        while customer >= 0:
            genome[word_of(customer), vehicle] |= bit_of(customer)
            if waiting[customer] > room:
                waiting[customer] -= room
                break
            room -= waiting[customer]
            length += distance[here, customer] + fleet.stop_cost
            here, waiting[customer] = customer, -1
            left -= 1
            customer = _nearest_that_fits(distance, fleet, waiting, here, room, length)
    for customer in range(fleet.customers):
        if waiting[customer] >= 0:
            genome[word_of(customer), below(rng, fleet.vehicles)] |= bit_of(customer)


@entry
def populate(
    distance: np.ndarray,
    fleet: Fleet,
    genes: np.ndarray,
    heuristic: int,
    waiting: np.ndarray,
    rng: np.ndarray,
) -> None:
    """Fill the empty genomes ``genes``: the first ``heuristic`` by nearest neighbour, the rest at
    random.
    """
    for member in range(len(genes)):
        if member < heuristic:
            heuristic_genome(distance, fleet, genes[member], waiting, rng)
        else:
            random_genome(fleet, genes[member], rng)
