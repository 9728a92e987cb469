"""The second stage: its cooling schedule and its budget."""

import math
import time

import numpy as np

from solver.kernels.annealing import Heat, anneal
from solver.kernels.chance import generator
from solver.kernels.data import Decoder
from solver.kernels.plan import Habits
from solver.params import Params
from solver.problem import Problem
from solver.stages.arrays import Visit, depot_last
from solver.stages.penalties import Toll, Waiting
from solver.stages.plans import archive_of, desk_of, map_of, plan_of, solutions_in, trail_of

CHECKPOINTS = 100
THOROUGH = 1000  # the first iterations finish even poor solutions, which may be alternatives


def default_iterations(customers: int) -> int:
    return min(2_000 * customers, 500_000)


class Search:
    """The state of one search."""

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
        self.waiting = Waiting(problem, fleet, params.for_model("shortage_rate"))
        self.toll = Toll(problem, self.area, self.plan) if problem.closed.any() else None
        self.rng, self.done, self.typical_leg = generator(seed, stream=1), 0, 0.0

    def run(self, iterations: int, temperature: float) -> None:
        """``temperature`` is a share of the cost of a typical leg."""
        heat = Heat(
            iterations=iterations,
            temperature=temperature * self.typical_leg,
            fines=self.waiting.fines(has_solution=math.isfinite(self.best_cost())),
            hasty=self.done >= THOROUGH and not self.area.shortcuts,
        )
        given = self.fleet, self.area, self.habits
        waiting, unvisited = anneal(
            *given, self.plan, self.desk, self.trail, self.archive, heat, self.rng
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

    def best_cost(self) -> float:
        return float(
            self.archive.cost.min() - self.fleet.split_penalty * self.fleet.fewest_visits.sum()
        )


def run_polish(
    search: Search, params: Params, iterations: int | None, deadline: float
) -> tuple[list[list[Visit]], list[float]]:
    """The best solutions, and the best cost at each checkpoint.

    The budget is ``iterations``, or without them the time to ``deadline``. A budget that is long
    for the problem's size is spent on several coolings, each from the start of the schedule.
    """
    size, began = search.fleet.customers, time.perf_counter()
    quick = 10**8 // (size + 10 * search.fleet.vehicles) ** 2 + 100
    batch = max(1, min(500, quick, (iterations or 10**9) // CHECKPOINTS))
    hottest, coolest = map(params.for_model, ("start_temperature", "end_temperature"))
    longest_cooling = params.for_model("cooling") * size**2 + 1000
    history: list[float] = []
    spent, cooling_done, cooling_spent = 0.0, 0, 0.0
    while spent < 1:
        done = search.done
        progress = max(
            (done - cooling_done) / longest_cooling, (spent - cooling_spent) / (1 - cooling_spent)
        )
        if progress >= 1:
            progress, cooling_done, cooling_spent = 0.0, done, spent
        step = min(batch if done else 1, iterations - done if iterations else batch)
        search.run(step, hottest * (coolest / hottest) ** progress)
        if (now := time.perf_counter()) >= deadline:
            spent = 1.0
        else:
            spent = search.done / iterations if iterations else (now - began) / (deadline - began)
        history += [search.best_cost()] * (math.floor(spent * CHECKPOINTS) - len(history))
    return solutions_in(search.archive), history
