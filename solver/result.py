"""What solving gives."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Route:
    """One vehicle's trip. Vehicles and customers count from 1, and the depot is left out."""

    vehicle: int
    customers: tuple[int, ...]
    quantities: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Result:
    """A solution and what it costs, or the reason that there is none.

    Attributes:
        cost: Distance at each vehicle's unit cost, fixed costs, stop costs and split penalties;
            infinite unless ``feasible``.
        distance: The length of all routes.
        stop_cost: The part of the cost that is paid for stops.
        reason: Why it is not feasible.
        seed: What repeats the run.
        history: The best feasible cost after each generation from 0 to ``generations``, then after
            each hundredth of the second stage. It is infinite until a feasible solution is found.
        alternatives: Other distinct solutions, best first.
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
