"""Eqs. 1-18 as a mixed-integer programme, for small problems."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy import optimize, sparse

from agavrp.base.errors import InputError
from solver.checking import check
from solver.obstacles import why_impossible
from solver.params import Params
from solver.problem import Problem
from solver.result import Result, Route

MAX_CUSTOMERS = 15
MAX_VEHICLES = 30


class _Model:
    """``x[k, i, j]``, ``y[k, i]`` and ``order[k, i]`` hold the numbers of the variables."""

    def __init__(self, problem: Problem) -> None:
        vehicles, nodes = problem.vehicles, problem.customers + 1
        self.x = np.arange(vehicles * nodes * nodes).reshape(vehicles, nodes, nodes)
        self.y, self.order = self.x.size + np.arange(2 * vehicles * nodes).reshape(
            2, vehicles, nodes
        )
        self.size = self.x.size + 2 * self.y.size
        self.rows: list[sparse.coo_array] = []
        self.limits: list[tuple[float, float]] = []

    def add(
        self, low: float, terms: Iterable[tuple[np.ndarray, float | np.ndarray]], high: float
    ) -> None:
        row = np.zeros((1, self.size))
        for variables, weight in terms:
            row[0, variables] += weight
        self.rows.append(sparse.coo_array(row))
        self.limits.append((low, high))


def _constraints(problem: Problem, distances: np.ndarray, split: bool) -> _Model:
    model, size, inf = _Model(problem), problem.customers, np.inf
    x, y, order, customers = model.x, model.y, model.order, range(1, size + 1)
    for i in customers:
        # Eq. 2; one without demand is visited too.
        model.add(1, [(x[:, :, i], 1)], inf if split else 1)
        model.add(problem.demands[i], [(y[:, i], 1)], problem.demands[i])  # eq. 14
    for k in range(problem.vehicles):
        model.add(0, [(x[k, 0], 1)], 1)  # eqs. 3 and 10
        model.add(0, [(y[k], 1)], problem.capacity[k])  # eqs. 6 and 13
        if problem.route_limit:  # eqs. 5 and 12, with the stop costs
            model.add(
                0,
                [(x[k], distances), (x[k, :, 1:], problem.stop_cost)],
                problem.route_limit,
            )
        for i in customers:
            model.add(0, [(x[k, i], 1), (x[k, :, i], -1)], 0)  # eqs. 4 and 11
            # At most once, and only if it sets out.
            model.add(-inf, [(x[k, i], 1), (x[k, 0], -1)], 0)
            most = min(problem.demands[i], problem.capacity[k])
            model.add(-inf if split else 0, [(y[k, i], 1), (x[k, :, i], -most)], 0)  # eq. 15
        # Eqs. 7 and 16: legal tours (lifted Miller-Tucker-Zemlin).
        for i, j in product(customers, customers):
            if i != j:
                model.add(
                    -inf,
                    [
                        (order[k, i], 1),
                        (order[k, j], -1),
                        (x[k, i, j], size),
                        (x[k, j, i], size - 2),
                    ],
                    size - 1,
                )
    kinds = list(zip(problem.capacity, problem.fixed_cost, problem.unit_cost, strict=True))
    for k, other in combinations(range(problem.vehicles), 2):  # equal vehicles are interchangeable
        if kinds[k] == kinds[other] and kinds[k] not in kinds[k + 1 : other]:
            model.add(0, [(y[k], 1), (y[other], -1)], inf)
    model.add(np.ceil(problem.demands.sum() / problem.capacity.max() - 1e-9), [(x[:, 0], 1)], inf)
    return model


def _routes(problem: Problem, drives: np.ndarray, delivers: np.ndarray) -> list[Route]:
    delivers = np.maximum(delivers, 0) * drives.any(axis=1)
    totals = delivers.sum(axis=0)
    delivers = delivers * problem.demands / np.where(totals > 0, totals, 1)
    routes = []
    for k, arcs in enumerate(drives):
        tour = [0]
        while following := int(np.argmax(arcs[tour[-1]])):
            tour.append(following)
        routes.append(
            Route(
                k + 1,
                tuple(tour[1:]),
                tuple(float(f"{amount:.12g}") for amount in delivers[k, tour[1:]]),
            )
        )
    return routes


def solve_exact(problem: Problem, params: Params | None = None) -> Result:
    """Find a solution that is proved optimal, for a very small problem.

    The time grows steeply past about eight customers.

    Parameters
    ----------
    problem
        The problem to solve.
    params
        Only its ``split``, ``split_penalty`` and ``time_limit`` matter.

    Returns
    -------
    Result
        The optimum. If the time runs out, the result is not feasible and says so.

    Examples
    --------
    >>> corners = [(0, 0), (0, 3), (4, 3)]
    >>> problem = solver.Problem(coordinates=corners, demands=[0, 2, 2], capacity=4)
    >>> solver.solve_exact(problem).cost
    12.0
    """
    params = params or Params()
    if problem.customers > MAX_CUSTOMERS or problem.vehicles > MAX_VEHICLES:
        raise InputError(
            f"{problem.name}: the exact model's limit is {MAX_CUSTOMERS} customers, {MAX_VEHICLES}"
            " vehicles"
        )
    if reason := why_impossible(problem, params.split):
        return Result(reason=reason)
    result = _optimum(problem, params, problem.closed)
    if result is None and (problem.closed != np.isinf(problem.distances)).any():
        result = _optimum(problem, params, np.isinf(problem.distances))
    return result or Result(reason="it is proved that there is none")


def _optimum(problem: Problem, params: Params, closed: np.ndarray) -> Result | None:
    """Of the solutions without these arcs, or None if there are none."""
    distances = np.where(closed, 0, problem.distances)
    model, penalty = _constraints(problem, distances, params.split), params.split_penalty or 0
    cost, upper, integral = np.zeros(model.size), np.full(model.size, np.inf), np.zeros(model.size)
    # Eqs. 1 and 9, but for a constant.
    cost[model.x] = problem.unit_cost[:, None, None] * distances
    cost[model.x[:, :, 1:]] += problem.stop_cost + penalty
    cost[model.x[:, 0]] += problem.fixed_cost[:, None]
    upper[model.x], integral[model.x] = (
        ~(closed | np.eye(len(closed), dtype=bool)),
        1,
    )  # eqs. 8 and 17
    upper[model.y], upper[model.order] = problem.demands, problem.customers - 1
    low, high = np.array(model.limits).T
    rules = optimize.LinearConstraint(sparse.vstack(model.rows), low, high)
    options = {"mip_rel_gap": 0, "time_limit": params.time_limit or np.inf}
    answer = optimize.milp(
        cost, constraints=rules, integrality=integral, bounds=(0, upper), options=options
    )
    if answer.status == 2:
        return None
    if answer.status == 1:
        return Result(reason="the time ran out before a solution was proved optimal")
    if answer.status != 0:
        return Result(reason=answer.message)
    # The quantities are found again with the routes fixed, free of the tolerance on integers.
    lower = np.zeros(model.size)
    lower[model.x] = upper[model.x] = drives = answer.x[model.x] > 0.5
    refit = optimize.milp(cost, constraints=rules, bounds=(lower, upper))
    delivers = (refit if refit.success else answer).x[model.y]
    result = check(
        problem, _routes(problem, drives, delivers), split=params.split, split_penalty=penalty
    )
    return (
        result
        if result.feasible
        else replace(result, reason=f"rounding errors spoilt the model: {result.reason}")
    )
