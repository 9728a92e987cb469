"""Costing and checking any solution against eqs. 1-18, in plain code that shares nothing with the
kernels.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from solver.problem import Problem, name_customer
from solver.result import Result, Route

TOLERANCE = 1e-8  # of the capacity, demand or route limit


def route_distance(problem: Problem, customers: Sequence[int]) -> float:
    return math.fsum(
        problem.distances[origin, target] for origin, target in pairwise([0, *customers, 0])
    )


def vehicle_row(problem: Problem, route: Route) -> int:
    """Where the route's vehicle stands in the problem's arrays.

    An open fleet has any number of equal ones.
    """
    return route.vehicle - 1 if problem.fleet_is_given else 0


def _malformed(problem: Problem, routes: Sequence[Route]) -> Iterator[str]:
    for route in routes:
        if route.vehicle < 1 or (problem.fleet_is_given and route.vehicle > problem.vehicles):
            yield f"there is no vehicle {route.vehicle}: the fleet has {problem.vehicles}"
        if len(route.quantities) != len(route.customers) or not all(
            amount >= 0 for amount in route.quantities
        ):
            yield f"vehicle {route.vehicle} needs one quantity, not negative, for each customer"
        for customer in route.customers:
            if not 1 <= customer <= problem.customers:
                yield f"there is no customer {customer}: they count from 1 to {problem.customers}"


def _route_faults(problem: Problem, routes: Sequence[Route]) -> Iterator[str]:
    for vehicle, trips in Counter(route.vehicle for route in routes).items():
        if trips > 1:
            yield f"vehicle {vehicle} has {trips} routes"
    for route in routes:
        load, capacity = math.fsum(route.quantities), problem.capacity[vehicle_row(problem, route)]
        if load > capacity * (1 + TOLERANCE):
            yield f"vehicle {route.vehicle} carries {load:.10g} and holds {capacity:.10g}"
        length = route_distance(problem, route.customers) + problem.stop_cost * len(route.customers)
        if math.isinf(length):
            origin, target = max(
                pairwise([0, *route.customers, 0]), key=lambda arc: problem.distances[arc]
            )
            yield f"vehicle {route.vehicle} takes the closed arc from {origin} to {target}"
        elif problem.route_limit and length > problem.route_limit * (1 + TOLERANCE):
            yield (
                f"vehicle {route.vehicle}'s route is {length:.10g} and the limit is"
                f" {problem.route_limit:.10g}"
            )
        if len(set(route.customers)) < len(route.customers):
            yield f"vehicle {route.vehicle} visits a customer twice"


def _customer_faults(
    problem: Problem, deliveries: dict[int, list[float]], split: bool
) -> Iterator[str]:
    for customer, amounts in deliveries.items():
        demand = problem.demands[customer]
        if not amounts:
            yield f"{name_customer(problem, customer)} is not visited"
        elif len(amounts) > 1 and not split:
            yield (
                f"{name_customer(problem, customer)} is visited {len(amounts)} times, without split"
                " deliveries"
            )
        elif abs(math.fsum(amounts) - demand) > demand * TOLERANCE:
            yield (
                f"{name_customer(problem, customer)} gets {math.fsum(amounts):.10g} and needs"
                f" {demand:.10g}"
            )


def check(
    problem: Problem, routes: Sequence[Route], *, split: bool = False, split_penalty: float = 0
) -> Result:
    """Work out the cost of some routes from scratch, and check them against every rule.

    Parameters
    ----------
    problem
        The problem that the routes are for.
    routes
        The routes, from this solver or from any other.
    split
        Whether several vehicles may share a customer.
    split_penalty
        The cost of each visit beyond the fewest possible.

    Returns
    -------
    Result
        If the routes break a rule, it is not feasible and its reason lists how.

    Examples
    --------
    >>> corners = [(0, 0), (0, 3), (4, 3)]
    >>> problem = solver.Problem(coordinates=corners, demands=[0, 2, 2], capacity=4)
    >>> solver.check(problem, [solver.Route(1, (1, 2), (2, 2))]).cost
    12.0
    >>> solver.check(problem, [solver.Route(1, (1,), (2,))]).feasible
    False
    """
    routes = tuple(route for route in routes if len(route.customers))
    if faults := list(_malformed(problem, routes)):
        return Result(routes=routes, reason="; ".join(faults[:10]))
    deliveries: dict[int, list[float]] = {
        customer: [] for customer in range(1, problem.customers + 1)
    }
    distance = driving = 0.0
    for route in routes:
        for customer, amount in zip(route.customers, route.quantities, strict=True):
            deliveries[customer].append(amount)
        length, row = route_distance(problem, route.customers), vehicle_row(problem, route)
        distance += length
        driving += float(problem.fixed_cost[row]) + float(problem.unit_cost[row]) * length
    stops = problem.stop_cost * sum(map(len, deliveries.values()))
    if faults := [*_route_faults(problem, routes), *_customer_faults(problem, deliveries, split)]:
        reason = "; ".join(faults[:10]) + (
            f"; and {len(faults) - 10} more" if len(faults) > 10 else ""
        )
        return Result(routes=routes, distance=distance, stop_cost=stops, reason=reason)
    largest = problem.capacity.max()
    excess = sum(
        max(0, len(amounts) - max(1, math.ceil(problem.demands[customer] / largest - TOLERANCE)))
        for customer, amounts in deliveries.items()
    )
    cost = driving + stops + split_penalty * excess
    return Result(cost=cost, feasible=True, routes=routes, distance=distance, stop_cost=stops)
