"""The state of the second stage's search, between calls of its kernel."""

import math

import numpy as np

from solver.kernels.annealing import Heat, anneal
from solver.kernels.chance import generator
from solver.kernels.data import Decoder
from solver.kernels.plan import Habits
from solver.params import Params
from solver.problem import Problem
from solver.stages.arrays import Visit, depot_last
from solver.stages.breeding import Solution, is_among
from solver.stages.penalties import Toll, Waiting
from solver.stages.plans import (
    archive_of,
    desk_of,
    map_of,
    plan_of,
    solutions_in,
    trail_of,
    tree_of,
)

THOROUGH = 1000  # the first iterations finish even poor solutions, which may be alternatives


class Search:
    def __init__(
        self,
        problem: Problem,
        decoder: Decoder,
        params: Params,
        start: list[Visit],
        seed: int,
        kept: int,
    ) -> None:
        self.fleet = fleet = decoder.fleet
        self.area = map_of(decoder.network, fleet, depot_last(problem.rough_distances))
        self.habits = Habits(*map(params.for_model, Habits._fields))
        self.plan, self.archive = plan_of(fleet, start), archive_of(fleet, kept)
        self.desk, self.trail = desk_of(fleet, self.habits), trail_of(fleet)
        self.tree = tree_of(fleet, self.habits)
        self.waiting = Waiting(problem, fleet, params.for_model("shortage_rate"))
        self.toll = Toll(problem, self.area, self.plan) if problem.closed.any() else None
        self.rng, self.done, self.typical_leg = generator(seed, stream=1), 0, 0.0
        self.found: list[Solution] = []  # the best that were harvested

    def run(self, iterations: int, temperature: float) -> None:
        """``temperature`` is a share of the cost of a typical leg."""
        heat = Heat(
            iterations=iterations,
            temperature=temperature * self.typical_leg,
            fines=self.waiting.fines(has_solution=math.isfinite(self.archive.cost.min())),
            hasty=self.done >= THOROUGH and not self.area.shortcuts,
        )
        given = self.fleet, self.area, self.habits
        waiting, unvisited = anneal(
            *given, self.plan, self.desk, self.tree, self.trail, self.archive, heat, self.rng
        )
        self.done += iterations
        self.waiting.adapt(waiting / iterations, unvisited / iterations)

        routes, unit_cost = self.plan.routes, self.fleet.unit_cost[: self.fleet.vehicles]
        driving, length = float(routes.length @ unit_cost), float(routes.length.sum())
        if self.toll:
            taken = self.toll.arcs_taken()
            driving *= max(0.0, 1 - taken * self.toll.charged / (length or 1))
            self.toll.adapt(taken)
        self.typical_leg = driving / max(int(routes.size.sum() + np.count_nonzero(routes.size)), 1)

    def harvest(self) -> list[Solution]:
        """The best solution since the last harvest, if there was any."""
        costs = np.sort(self.archive.cost).tolist()
        new = list(map(Solution, costs, solutions_in(self.archive)))
        self.found += [solution for solution in new if not is_among(solution, self.found)]
        self.found = sorted(self.found)[: len(costs)]
        self.archive.cost[:] = np.inf
        return new[:1]

    def start_from(self, visits: list[Visit]) -> None:
        self.plan = plan_of(self.fleet, visits)
        self.desk.offers.known_stamp[:] = 0
        if self.toll:
            self.toll.plan = self.plan

    def best_cost(self) -> float:
        least = min([self.archive.cost.min(), *(solution.cost for solution in self.found)])
        return float(least - self.fleet.split_penalty * self.fleet.fewest_visits.sum())
