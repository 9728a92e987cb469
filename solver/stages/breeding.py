"""A family of the second stage's solutions, whose children take routes from two parents.

The crossover follows Nagata and Kobayashi's selective route exchange: one parent's routes in a
region, and the other's routes that best serve what is left.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels.archive import is_same_cost
from solver.kernels.data import Fleet
from solver.kernels.plan import Map
from solver.stages.arrays import Visit

FEWEST, MOST = 0.2, 0.6  # shares of the first parent's routes that a child gets

Stops = list[tuple[int, int]]  # customer and quantity


class Solution(NamedTuple):
    cost: float
    visits: list[Visit]


def is_among(solution: Solution, others: list[Solution]) -> bool:
    return any(is_same_cost(other.cost, solution.cost) for other in others)


def _deliveries(visits: list[Visit]) -> dict[int, Stops]:
    """By vehicle."""
    routes: dict[int, Stops] = {}
    for vehicle, customer, quantity in visits:
        if quantity:
            routes.setdefault(vehicle, []).append((customer, quantity))
    return routes


def _in_a_region(routes: dict[int, Stops], area: Map, rng: np.random.Generator) -> list[int]:
    """The vehicles whose routes lie nearest to a random customer."""
    rank = np.argsort(area.neighbours[rng.integers(len(area.neighbours))])
    nearest = sorted(routes, key=lambda own: np.mean([rank[stop] for stop, _ in routes[own]]))
    return nearest[: max(1, round(rng.uniform(FEWEST, MOST) * len(nearest)))]


def crossed(
    fleet: Fleet, area: Map, mother: list[Visit], father: list[Visit], rng: np.random.Generator
) -> list[Visit]:
    """A part of a solution: each customer is served in full, or not at all."""
    hers, his = _deliveries(mother), _deliveries(father)
    child = {vehicle: hers[vehicle] for vehicle in _in_a_region(hers, area, rng)}
    owed = fleet.demand.tolist()
    for stops in child.values():
        for customer, quantity in stops:
            owed[customer] -= quantity

    def share_needed(vehicle: int) -> float:
        needed = sum(min(quantity, owed[customer]) for customer, quantity in his[vehicle])
        return needed / sum(quantity for _, quantity in his[vehicle])

    free = [vehicle for vehicle in range(fleet.vehicles) if vehicle not in child]
    for origin in sorted(his, key=share_needed, reverse=True)[: max(0, len(his) - len(child))]:
        vehicle = next((own for own in free if area.kind[own] == area.kind[origin]), None)
        if vehicle is None:
            continue
        free.remove(vehicle)
        child[vehicle] = [(stop, min(load, owed[stop])) for stop, load in his[origin] if owed[stop]]
        for customer, quantity in child[vehicle]:
            owed[customer] -= quantity
    return [
        (vehicle, customer, quantity)
        for vehicle, stops in child.items()
        for customer, quantity in stops
        if not owed[customer]
    ]


class Family:
    """A child can only take the place of its worse parent, which keeps the family varied."""

    def __init__(self, fleet: Fleet, area: Map, seed: int) -> None:
        self.fleet, self.area = fleet, area
        self.rng = np.random.default_rng(seed)
        self.members: list[Solution] = []
        self.worse_parent = 0

    def child(self) -> list[Visit]:
        parents = self.rng.choice(len(self.members), 2, replace=False).tolist()
        self.worse_parent = max(parents, key=lambda place: self.members[place].cost)
        mother, father = (self.members[place].visits for place in parents)
        return crossed(self.fleet, self.area, mother, father, self.rng)

    def welcome(self, child: Solution) -> None:
        if child.cost < self.members[self.worse_parent].cost and not is_among(child, self.members):
            self.members[self.worse_parent] = child
