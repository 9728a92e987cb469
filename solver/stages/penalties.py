"""What the second stage pays for breaking a rule on its way.

Each price rises while its rule is broken too often and falls otherwise, so that the search moves
along the edge of what is feasible.
"""

import math

import numpy as np

from solver.kernels.data import Fleet
from solver.kernels.plan import STAMPS, Map, Plan
from solver.kernels.recreate import Fines
from solver.problem import Problem
from solver.stages.arrays import closed_length, depot_last

CLOSED_SHARE = 0.5  # of the time, the solution in hand may take a closed arc


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


class Waiting:
    """The fines for a customer who is not visited, and for each unit that one is short."""

    def __init__(self, problem: Problem, fleet: Fleet, shortage_rate: float) -> None:
        rough, dearest_unit = problem.rough_distances, fleet.unit_cost.max()
        extras = fleet.fixed_cost.max() + fleet.stop_cost + fleet.split_penalty
        self.trip = float((rough[0, 1:] + rough[1:, 0]).max() * dearest_unit + extras) or 1.0
        longest = closed_length(problem) if problem.closed.any() else rough.max()
        self.any_visit = 2 * (self.trip + 2 * float(longest * dearest_unit))  # none costs more
        self.unit_of_trip = self.trip / float(fleet.capacity[:-1].max())
        self.weight = 0.3 + fleet.demand / max(fleet.demand.mean(), 1)
        self.split, self.shortage_rate = fleet.split, shortage_rate
        self.visit, self.unit = self.trip, 10 * self.unit_of_trip

    def fines(self, has_solution: bool) -> Fines:
        """No shortage is worth its fine until there is a solution to fall back on."""
        unit = self.unit if has_solution and self.shortage_rate else self.any_visit
        return Fines(self.visit * self.weight, unit if self.split else 0.0)

    def adapt(self, waiting_share: float, unvisited_share: float) -> None:
        self.visit *= 1.2 if unvisited_share > 0.5 else 0.95
        self.visit = _within(self.visit, self.trip / 100, max(self.trip * 1e4, self.any_visit * 4))
        self.unit *= math.exp(0.2 * (waiting_share - self.shortage_rate))
        self.unit = _within(self.unit, self.unit_of_trip / 2, self.any_visit)


class Toll:
    """The search takes a closed arc to be as long as the way round it, plus this toll."""

    def __init__(self, problem: Problem, area: Map, plan: Plan) -> None:
        self.area, self.plan = area, plan
        self.closed, self.rough = depot_last(problem.closed), area.distance.copy()
        self.most = closed_length(problem)
        self.least = float(self.rough.mean()) / 100 or self.most
        self.wanted = self.charged = 0.0
        self._charge(100 * self.least)

    def _charge(self, toll: float) -> None:
        self.wanted = self.charged = toll
        np.copyto(self.area.distance, np.minimum(self.rough + toll, self.most), where=self.closed)
        self.area.arrival[:] = self.area.distance.T
        self.plan.counts[STAMPS] += 1  # what is known of the routes no longer holds
        self.plan.routes.stamp[:] = self.plan.counts[STAMPS]

    def arcs_taken(self) -> int:
        routes = self.plan.routes
        stops = routes.customer[:, : routes.size.max() + 1]
        return int(self.closed[np.roll(stops, 1, axis=1), stops].sum())

    def adapt(self, arcs_taken: int) -> None:
        self.wanted *= math.exp(0.2 * ((arcs_taken > 0) - CLOSED_SHARE))
        self.wanted = _within(self.wanted, self.least, self.most)
        if not 0.8 < self.wanted / self.charged < 1.25:
            self._charge(self.wanted)
