"""What solving gives."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Route:
    """One vehicle's trip, from the depot and back to it.

    Parameters
    ----------
    vehicle
        The vehicle's number, counted from 1.
    customers
        The customers in the order of their visits, counted from 1 and without the depot.
    quantities
        What is delivered at each visit.

    Examples
    --------
    >>> solver.Route(vehicle=1, customers=(2, 1), quantities=(2, 2)).customers
    (2, 1)
    """

    vehicle: int
    customers: tuple[int, ...]
    quantities: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Result:
    """A solution and what it costs, or the reason that there is none.

    Attributes
    ----------
    cost
        Distance at each vehicle's unit cost, fixed costs, stop costs and split penalties; infinite
        unless ``feasible``.
    feasible
        Whether the routes keep every rule.
    routes
        One for each vehicle that leaves the depot.
    distance
        The length of all routes.
    stop_cost
        The part of the cost that is paid for stops.
    reason
        Why it is not feasible.
    seed
        What repeats the run.
    generations
        How many the genetic algorithm made.
    history
        The best feasible cost after each generation from 0 to ``generations``, then after each
        hundredth of the second stage. It is infinite until a feasible solution is found.
    alternatives
        Other distinct solutions, best first.

    Examples
    --------
    >>> corners = [(0, 0), (0, 3), (4, 3)]
    >>> problem = solver.Problem(coordinates=corners, demands=[0, 2, 2], capacity=4)
    >>> result = solver.solve(problem, solver.Params(generations=5, polish=0))
    >>> result.feasible, result.cost, len(result.routes)
    (True, 12.0, 1)
    """

    cost: float = math.inf
    feasible: bool = False
    routes: tuple[Route, ...] = ()
    distance: float = math.inf
    stop_cost: float = 0.0
    reason: str | None = None
    seed: int | None = None
    generations: int = 0
    history: tuple[float, ...] = field(default=(), repr=False)
    alternatives: tuple["Result", ...] = field(default=(), repr=False)
