"""Slow, obvious versions of the solver's steps, in plain Python and SciPy, and problems to try them
on.

A genome here is a boolean matrix ``genes[vehicle, customer]``, with customers counted from 0.
"""

import math
from itertools import combinations, pairwise, permutations

import numpy as np
from scipy.optimize import linprog

from solver import Problem


def random_problem(seed, customers, vehicles, oversized=False):
    """A mix of fleets, asymmetric costs, route limits, fractional and zero demands."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (customers + 1, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if asymmetric := rng.random() < 0.5:
        distances = distances * rng.uniform(0.6, 1.6, distances.shape)
    demands = (
        rng.integers(1, 30, customers + 1)
        * (rng.random(customers + 1) > 0.15)
        / rng.choice([1, 1, 10, 3])
    )
    demands[0] = 0
    mixed = rng.random() < 0.5
    capacity = max(demands.max(), demands.sum() / vehicles, 1) * rng.uniform(
        1, 1.6, vehicles if mixed else 1
    )
    if oversized:
        demands[1] = capacity.max() * 1.1
    return Problem(
        demands=demands,
        capacity=np.broadcast_to(np.ceil(capacity), vehicles),
        distances=distances,
        coordinates=None if asymmetric and rng.random() < 0.5 else points,
        route_limit=rng.uniform(220, 350) if rng.random() < 0.4 else None,
        stop_cost=rng.choice([0, 5]),
        fixed_cost=rng.integers(0, 60, vehicles) if mixed else 0,
        unit_cost=rng.uniform(0.5, 2, vehicles) if mixed else 1,
    )


def marginal_costs(problem, genes):
    """Eq. 25, for the whole of each customer's demand."""
    d, costs = problem.distances, np.zeros(genes.shape)
    for k, row in enumerate(genes):
        if row.any():
            seed = max(np.flatnonzero(row) + 1, key=lambda node: (d[0, node], d[node, 1:].sum()))
            costs[k] = problem.unit_cost[k] * (d[seed, 1:] + d[1:, 0] - d[seed, 0])
    return costs


def unit_prices(problem, genes):
    """F_ki, less the share of an extra round trip that delivering the unit saves."""
    d, demands = problem.distances, problem.demands[1:]
    trips = (d[0, 1:] + d[1:, 0]) * problem.unit_cost.max() + problem.fixed_cost.max()
    return (marginal_costs(problem, genes) - trips) / np.where(demands > 0, demands, 1)


def transport(problem, genes):
    """Eqs. 21-24 by linear programming: the flows that deliver most and, among those, cost
    least.
    """
    vehicles, customers = genes.shape
    demands = problem.demands[1:]
    rows = np.vstack(
        [np.kron(np.eye(vehicles), np.ones(customers)), np.tile(np.eye(customers), vehicles)]
    )
    rules = {
        "A_ub": rows,
        "b_ub": [*problem.capacity, *demands],
        "bounds": [(0, None if g else 0) for g in genes.flat],
    }
    most = -linprog(-np.ones(genes.size), **rules).fun
    per_unit = unit_prices(problem, genes)
    return linprog(per_unit.ravel(), A_eq=np.ones((1, genes.size)), b_eq=[most], **rules).x.reshape(
        genes.shape
    )


def length(distances, customers):
    return sum(distances[a, b] for a, b in pairwise([0, *customers, 0]))


def shortest_length(distances, customers):
    return min(length(distances, order) for order in permutations(customers))


def three_opt_neighbours(tour):
    for i, j, k in combinations(range(len(tour) + 1), 3):
        for first in (tour[i:j], tour[i:j][::-1]):
            for second in (tour[j:k], tour[j:k][::-1]):
                yield tour[:i] + first + second + tour[k:]
                yield tour[:i] + second + first + tour[k:]


def three_optimal_route(distances, customers):
    tour = list(customers)
    while True:
        best = min(
            three_opt_neighbours(tour), key=lambda other: length(distances, other), default=tour
        )
        if length(distances, best) >= length(distances, tour) - 1e-9:
            return tour
        tour = best


def penalised_cost(problem, tours, delivered, beta, gamma):
    """Eq. 26, from each vehicle's tour and what each customer gets."""
    d, alpha, largest = problem.distances, problem.stop_cost, problem.capacity.max()
    total = 0.0
    for k, tour in enumerate(tours):
        if tour:
            total += (
                problem.fixed_cost[k] + problem.unit_cost[k] * length(d, tour) + alpha * len(tour)
            )
            beyond = length(d, tour) + alpha * len(tour) - (problem.route_limit or math.inf)
            total += gamma * problem.unit_cost[k] * max(0, beyond)
    for i in range(1, problem.customers + 1):
        visits, missing = sum(i in tour for tour in tours), problem.demands[i] - delivered[i - 1]
        total += beta * max(0, visits - max(1, math.ceil(problem.demands[i] / largest)))
        if missing > 1e-6 or not visits:
            trip = (
                (d[0, i] + d[i, 0]) * problem.unit_cost.max()
                + problem.fixed_cost.max()
                + alpha
                + beta * (visits > 0)
            )
            total += trip * max(1, math.ceil(missing / largest - 1e-9))
    return total


def decode(problem, genes, beta, gamma=10):
    """Steps 1.1 and 1.2 and eq. 26, for problems in which every customer has a demand."""
    flows = transport(problem, genes)
    tours = [
        three_optimal_route(problem.distances, np.flatnonzero(row > 1e-9) + 1) for row in flows
    ]
    return penalised_cost(problem, tours, flows.sum(axis=0), beta, gamma)


def relative_fitness(costs, lowest, highest):
    """Eqs. 27-29."""
    ordered = sorted(costs)
    ranked = [
        highest - (highest - lowest) * ordered.index(cost) / (len(costs) - 1) for cost in costs
    ]
    shared = np.array(ranked) / [ordered.count(cost) for cost in costs]
    return shared / shared.sum()


def agreement(genomes, best):
    return np.mean([genes == best for genes in genomes])


def most_delivered(tours, capacities, demands):
    """The maximum flow from the vehicles to the customers on their tours."""
    visits = [(vehicle, customer) for vehicle, tour in enumerate(tours) for customer in tour]
    loads = [[vehicle == k for k, _ in visits] for vehicle in range(len(tours))]
    deliveries = [[customer == i for _, i in visits] for customer in range(len(demands))]
    return -linprog(-np.ones(len(visits)), loads + deliveries, [*capacities, *demands]).fun
