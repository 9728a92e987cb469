"""Wiring: the genetic algorithm, then the second stage, then an independent check of what they
return.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, pairwise

from numba.core import event

from solver.checking import check
from solver.kernels.data import BEST_FEASIBLE, GENERATION
from solver.large_fleets import renumbered, with_fewer_vehicles
from solver.obstacles import why_impossible
from solver.params import Params, checked_number
from solver.problem import MAX_VEHICLES, Problem
from solver.result import Result
from solver.stages.arrays import Visit, closed_length, decoder_of, routes_of, split_penalty
from solver.stages.genetic import other_members, run_genetic, visits_of
from solver.stages.polishing import default_iterations, run_polish
from solver.stages.searching import Search

MAX_SOLUTIONS = 100
GENETIC_SHARE = 0.1  # of a time limit, at most, when the second stage follows
_ready: set[tuple[bool, bool]] = set()


def solve(
    problem: Problem, params: Params | None = None, seed: int = 1, *, solutions: int = 1
) -> Result:
    """Solve a routing problem by the genetic algorithm, and then by the second stage.

    Parameters
    ----------
    problem
        From ``load``, or built as a ``Problem``.
    params
        The solver's parameters. Past a few hundred customers, give them a ``time_limit``.
    seed
        The same seed gives the same result, unless the clock ends the run.
    solutions
        How many distinct solutions to keep, the best one included.

    Returns
    -------
    Result
        The best feasible solution found, with the others as its ``alternatives``.

    Examples
    --------
    >>> corners = [(0, 0), (0, 3), (4, 3)]
    >>> problem = solver.Problem(coordinates=corners, demands=[0, 2, 2], capacity=4)
    >>> solver.solve(problem).cost
    12.0
    """
    params = params or Params()
    seed = checked_number("seed", seed, 0, 2**64 - 1, whole=True)
    solutions = checked_number("solutions", solutions, 1, MAX_SOLUTIONS, whole=True)
    if reason := why_impossible(problem, params.split):
        return Result(reason=reason, seed=seed)
    if problem.vehicles > MAX_VEHICLES:
        smaller, places = with_fewer_vehicles(problem)
        return renumbered(solve(smaller, params, seed, solutions=solutions), places)
    if params.time_limit:
        prepare(bool(params.polish), split=params.split)
    began, limit = time.perf_counter(), params.time_limit or math.inf

    decoder = decoder_of(problem, params)
    population = run_genetic(
        decoder, params, seed, began + limit * (GENETIC_SHARE if params.polish else 1)
    )
    generations = int(population.clock[GENERATION])
    history = population.history[: generations + 1].tolist()
    start = (
        visits_of(decoder, population.kept_genes[BEST_FEASIBLE])
        if math.isfinite(history[-1])
        else []
    )
    found = [_verified(problem, params, start, history[-1])] if start else []

    if params.polish:
        automatic = None if params.time_limit else default_iterations(problem.customers)
        iterations = automatic if params.polish is True else params.polish
        search = Search(problem, decoder, params, start, seed, solutions)
        polished, costs = run_polish(search, params, seed, iterations, began + limit)
        found += [_verified(problem, params, visits, costs[-1]) for visits in polished[:1]]
        found += [_costed(problem, params, visits) for visits in polished[1:]]
        history = list(accumulate(history + costs, min))
    elif solutions > 1:
        found += [_costed(problem, params, visits) for visits in other_members(decoder, population)]

    missing = Result(
        reason="no feasible solution was found; more vehicles or a longer search may find one"
    )
    found = _distinct(found, decoder.network.symmetric)
    # Only a finite length lets a closed arc be taken, and then only where nothing else was found.
    found = [result for result in found if not _takes_closed_arc(problem, result)] or found
    best, *others = found[:solutions] or [missing]
    if problem.closed.any():
        history = _true_history(problem, history, best)
    return replace(
        best, seed=seed, generations=generations, history=tuple(history), alternatives=tuple(others)
    )


def _costed(problem: Problem, params: Params, visits: list[Visit]) -> Result:
    return check(
        problem,
        routes_of(problem, visits),
        split=params.split,
        split_penalty=split_penalty(problem, params),
    )


def _takes_closed_arc(problem: Problem, result: Result) -> bool:
    return any(
        problem.closed[arc] for route in result.routes for arc in pairwise([0, *route.customers, 0])
    )


def _true_history(problem: Problem, history: list[float], best: Result) -> list[float]:
    """Without the costs that the search gave to solutions with closed arcs."""
    if not best.feasible or _takes_closed_arc(problem, best):
        return [math.inf] * (len(history) - 1) + [best.cost]
    made_up = closed_length(problem) * problem.unit_cost.min() or math.inf
    return [cost if cost < made_up or cost == history[-1] else math.inf for cost in history]


def _verified(problem: Problem, params: Params, visits: list[Visit], claimed: float) -> Result:
    result = _costed(problem, params, visits)
    if _takes_closed_arc(problem, result):  # which the search costed at a length of its own
        return result
    longest = closed_length(problem) if problem.closed.any() else problem.distances.max()
    noise = 1e-9 * (longest * problem.unit_cost.max() + split_penalty(problem, params))
    if not math.isclose(result.cost, claimed, rel_tol=1e-7, abs_tol=noise):
        raise RuntimeError(
            f"the search claims {claimed} and the check finds {result.reason or result.cost}: a bug"
        )
    return result


def _distinct(results: list[Result], symmetric: bool) -> list[Result]:
    """The feasible ones, best first, that differ in more than who drives or (if it is free) in
    which direction.
    """
    unique: dict[tuple[tuple[int, ...], ...], Result] = {}
    for result in sorted(results, key=lambda result: result.cost):
        tours = [route.customers for route in result.routes]
        if result.feasible:
            unique.setdefault(
                tuple(sorted(min(tour, tour[::-1]) if symmetric else tour for tour in tours)),
                result,
            )
    return list(unique.values())


class _Announcer(event.Listener):
    def __init__(self, say: Callable[[str], None] | None) -> None:
        self.say = say

    def on_start(self, started: object) -> None:
        if self.say:
            self.say("Compiling the solver. This happens once and takes about half a minute.")
        self.say = None

    def on_end(self, ended: object) -> None:
        """Nothing to add."""


def prepare(polish: bool, say: Callable[[str], None] | None = None, *, split: bool = False) -> None:
    """Load the kernels that such runs use from the disk cache, or compile them and ``say`` so."""
    if (polish, split) not in _ready:
        with event.install_listener("numba:compile", _Announcer(say)):
            tiny = Problem(demands=[0, 1], capacity=1, distances=[[0, 1], [1, 0]])
            solve(tiny, Params(generations=1, polish=int(polish), split=split))
        _ready.add((polish, split))
