"""The second stage: how its budget is spent."""

import math
import time

from solver.params import Params
from solver.stages.arrays import Visit
from solver.stages.breeding import Family
from solver.stages.searching import Search

CHECKPOINTS = 100
PROBE = 0.005  # of a time limit, which shows how many iterations the rest will hold
FOUNDING = 0.27  # of the budget, for a family's first members
CHILDREN = 14  # for each member


def default_iterations(customers: int) -> int:
    return min(2_000 * customers, 500_000)


class _Schedule:
    """The budget is ``iterations``, or without them the time to ``deadline``."""

    def __init__(self, search: Search, iterations: int | None, deadline: float) -> None:
        self.search, self.iterations = search, iterations
        self.began, self.deadline = time.perf_counter(), deadline
        quick = 10**8 // (search.fleet.customers + 10 * search.fleet.vehicles) ** 2 + 100
        self.batch = max(1, min(500, quick, (iterations or 10**9) // CHECKPOINTS))
        self.spent = 0.0  # a share
        self.history: list[float] = []

    def _step(self, temperature: float) -> None:
        search, iterations = self.search, self.iterations
        batch = self.batch if search.done else 1
        search.run(min(batch, iterations - search.done) if iterations else batch, temperature)
        if (now := time.perf_counter()) >= self.deadline:
            self.spent = 1.0
        elif iterations:
            self.spent = search.done / iterations
        else:
            self.spent = (now - self.began) / (self.deadline - self.began)
        lacking = math.floor(self.spent * CHECKPOINTS) - len(self.history)
        self.history += [search.best_cost()] * lacking

    def cool(self, first: float, last: float, share: float, most: float = math.inf) -> None:
        """Between two temperatures, in a share of the budget or at most so many iterations."""
        done, spent, progress = self.search.done, self.spent, 0.0
        while progress < 1 and self.spent < 1:
            self._step(first * (last / first) ** progress)
            by_budget = (self.spent - spent) / min(share, 1 - spent)
            progress = max((self.search.done - done) / most, by_budget)

    def expected_iterations(self, temperature: float) -> float:
        if self.iterations:
            return self.iterations
        self.cool(temperature, temperature, PROBE)
        return self.search.done / (self.spent or 1)


def _breed(schedule: _Schedule, params: Params, seed: int) -> None:
    """Short coolings found a family. Each child is then cooled from a low temperature."""
    search, size = schedule.search, params.for_model("family")
    hottest, warm, coolest = (
        params.for_model(f"{name}_temperature") for name in ("start", "child", "end")
    )
    family = Family(search.fleet, search.area, seed)
    for _ in range(size):
        schedule.cool(hottest, coolest, FOUNDING / size)
        family.members += search.harvest()
    while schedule.spent < 1 and len(family.members) > 1:
        search.start_from(family.child())
        schedule.cool(warm, coolest, (1 - FOUNDING) / size / CHILDREN)
        for child in search.harvest():
            family.welcome(child)


def run_polish(
    search: Search, params: Params, seed: int, iterations: int | None, deadline: float
) -> tuple[list[list[Visit]], list[float]]:
    """The best solutions, and the best cost at each checkpoint.

    A budget that is long for the problem's size is spent on a family, or else on several coolings.
    """
    schedule, size = _Schedule(search, iterations, deadline), search.fleet.customers
    hottest, coolest = map(params.for_model, ("start_temperature", "end_temperature"))
    if params.for_model("family") > 1:
        budget = schedule.expected_iterations(hottest)
        if budget >= params.for_model("breeding_from") * size:
            _breed(schedule, params, seed)
    while schedule.spent < 1:
        schedule.cool(hottest, coolest, 1, params.for_model("cooling") * size**2 + 1000)
    search.harvest()
    return [solution.visits for solution in search.found], schedule.history
