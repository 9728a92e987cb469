"""The arrays that kernels work on, grouped by role.

Here the N customers count from 0 and the depot is node N. Quantities are whole numbers. A *genome*
is the matrix Z of eq. 19 as an array ``[word, vehicle]`` of bit sets. ``M8`` and ``N8`` are M and N
padded to whole lanes.
"""

from typing import NamedTuple

import numpy as np


class Network(NamedTuple):
    """Where the customers are."""

    distance: np.ndarray  # [N + 1, N + 1]
    points: np.ndarray  # [N + 1, 2], or no rows without coordinates
    symmetric: bool


class Fleet(NamedTuple):
    """The vehicles, the work to be done and its rules.

    C_ijk is ``unit_cost[k] * distance[i, j]``.
    """

    customers: int  # N
    vehicles: int  # M
    demand: np.ndarray  # [N] D_i
    fewest_visits: np.ndarray  # [N] ρ_i
    capacity: np.ndarray  # [M8 + 1] V_k; the last is the dummy vehicle's, which has no limit
    unit_cost: np.ndarray  # [M8]
    fixed_cost: np.ndarray  # [M8]
    route_limit: float  # W, on distance plus stop costs
    stop_cost: float  # α
    split_penalty: float  # β
    split: bool  # whether a solution with multiple visits is feasible


class Prices(NamedTuple):
    """What eqs. 25 and 26 need, worked out once for a problem."""

    detour: np.ndarray  # [N + 1, N8] eq. 25 by seed and customer, for a unit cost of 1
    dummy: np.ndarray  # [N] cost of leaving one unit undelivered: dearer than any way to deliver it
    extra_trip: np.ndarray  # [N] the dearest round trip, for eq. 26d
    # [N] customers by distance from the depot, then by total distance to the others.
    nearest_first: np.ndarray
    has_demand: np.ndarray  # [words] the customers with D_i > 0
    oversized: np.ndarray  # the customers with ρ_i > 1
    hop: float  # added to each transfer between vehicles: just above rounding noise, to break ties
    largest_capacity: int
    length_penalty: float  # γ


class Flows(NamedTuple):
    """A solution of the transportation problem: the phenotype. Vehicle M8 is the dummy."""

    visits: np.ndarray  # [words, M8 + LANES] the genes that carry flow
    quantity: np.ndarray  # [M8 + 1, N] f_ki; only meaningful where ``visits`` has the bit
    load: np.ndarray  # [M8 + LANES]
    seed: np.ndarray  # [M8] Seed(k)
    first_choice: np.ndarray  # [N8] scratch: each customer's cheapest vehicle


class Paths(NamedTuple):
    """Scratch for shortest paths over the vehicles."""

    price: np.ndarray  # [M8] dual prices of eq. 22
    toll: np.ndarray  # [M8] the price, or infinity once the vehicle is settled
    tentative: np.ndarray  # [M8]
    step: np.ndarray  # [M8 + 1] how a vehicle was reached: (previous vehicle << 32) + customer
    settled: np.ndarray  # [M8] vehicles in the order settled
    reached: np.ndarray  # [M8] their distances


class Tour(NamedTuple):
    """One vehicle's route and the scratch to find it."""

    nodes: np.ndarray  # [N + 2] the route: depot, customers, depot
    spare: np.ndarray  # [2 N + 4]
    after: np.ndarray  # [N + 1] successor of each node while inserting
    best_after: np.ndarray  # [N + 1] where each node not yet in the tour fits best
    best_cost: np.ndarray  # [N + 1]
    # [(N + 2 + LANES) ** 2] distances between positions of the route, row by row.
    outward: np.ndarray
    inward: np.ndarray  # the same, transposed; the very same array if the network is symmetric
    leg: np.ndarray  # [N + 2 + LANES] length from each position to the next
    # [N + 2 + LANES] what driving the route up to each position backwards would add.
    reversal: np.ndarray


class Memo(NamedTuple):
    """Route lengths by set of customers.

    Both fields are views of one table ``[slots, words + 1]``.
    """

    keys: np.ndarray  # as integers: the set
    lengths: np.ndarray  # as floats: the last column


class Decoder(NamedTuple):
    """Everything needed to turn a genome into a cost."""

    network: Network
    fleet: Fleet
    prices: Prices
    flows: Flows
    paths: Paths
    tour: Tour
    memo: Memo


class Rates(NamedTuple):
    """The parameters of the genetic algorithm."""

    population: int  # L
    generations: int  # T
    patience: int
    convergence: float  # infinite without that rule
    heuristic_solutions: int  # L_h
    lowest_fitness: float  # F_min
    highest_fitness: float  # F_max
    crossover: float  # P_c
    inversion: float  # P_i
    mutation: float  # P_m


class Population(NamedTuple):
    """The state of a run. Generation t lives in half ``t % 2`` of ``genes`` and ``cost``."""

    genes: np.ndarray  # [2, L + 1, words, M8]
    cost: np.ndarray  # [2, L8 + LANES] eq. 26; NaN until decoded, infinite beyond L
    kept_genes: np.ndarray  # [2, words, M8] by ELITE and BEST_FEASIBLE
    kept_cost: np.ndarray  # [2]
    clock: np.ndarray  # [2] by GENERATION and LAST_GAIN
    history: np.ndarray  # [T + 1] best feasible cost so far
    fitness: np.ndarray  # [L] scratch
    parents: np.ndarray  # [L + 1] scratch


ELITE, BEST_FEASIBLE = 0, 1
GENERATION, LAST_GAIN = 0, 1
TIE = 1e-11  # costs closer than this share of their size are equal
