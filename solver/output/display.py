"""A result as text for people, and as JSON."""

import math
import textwrap
from collections import Counter
from typing import Any

from agavrp.base.text import plural, printable
from solver.checking import route_distance, vehicle_row
from solver.problem import Problem
from solver.result import Result


def figure(value: float) -> str:
    return f"{value:.2f}".removesuffix(".00") if abs(value) >= 1 else f"{value:.3g}"


def shared_customers(result: Result) -> set[int]:
    visits = Counter(customer for route in result.routes for customer in route.customers)
    return {customer for customer, count in visits.items() if count > 1}


def _route_table(problem: Problem, result: Result) -> list[str]:
    shared = shared_customers(result)

    def stop(customer: int, quantity: float) -> str:
        name = printable(problem.labels[customer]) if problem.labels else str(customer)
        return f"{name}({figure(quantity)})" if customer in shared else name

    rows = [("vehicle", "load", "distance", "customers")]
    for route in result.routes:
        capacity = problem.capacity[vehicle_row(problem, route)]
        load = f"{figure(sum(route.quantities))}/{figure(capacity)}"
        stops = (" > " if problem.labels else " ").join(
            map(stop, route.customers, route.quantities)
        )
        rows.append(
            (str(route.vehicle), load, figure(route_distance(problem, route.customers)), stops)
        )
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    lines = []
    for *numbers, stops in rows:
        start = "".join(f"{cell:>{width}}  " for cell, width in zip(numbers, widths, strict=True))
        lines += textwrap.wrap(
            stops,
            120,
            initial_indent=start,
            subsequent_indent=" " * len(start),
            break_on_hyphens=False,
        )
    if shared:
        lines.append("Brackets give a vehicle's part of a split delivery.")
    return lines


def _totals(result: Result) -> str:
    rest = result.cost - result.distance - result.stop_cost
    parts = [f"distance {figure(result.distance)}", f"stop cost {figure(result.stop_cost)}"]
    if abs(rest) > 1e-9 * result.cost:
        parts.append(f"vehicle costs and penalties {figure(rest)}")
    return f"cost {figure(result.cost)} = {' + '.join(parts)}"


def as_text(problem: Problem, result: Result) -> str:
    fleet = (
        plural(problem.vehicles, "vehicle")
        if problem.fleet_is_given
        else "as many vehicles as needed"
    )
    limit = f", route limit {figure(problem.route_limit)}" if problem.route_limit else ""
    lines = [
        f"{problem.name}: {plural(problem.customers, 'customer')}, {fleet}{limit}",
        *problem.notes,
        "",
    ]
    lines = [printable(line) for line in lines]
    if not result.feasible:
        return "\n".join([*lines, printable(f"Not feasible: {result.reason}.")])
    lines += [*_route_table(problem, result), "", _totals(result)]
    for number, other in enumerate(result.alternatives, 2):
        lines += ["", f"Solution {number}", *_route_table(problem, other), _totals(other)]
    return "\n".join(lines)


def as_json(result: Result) -> dict[str, Any]:
    return {
        "cost": result.cost if result.feasible else None,
        "feasible": result.feasible,
        "routes": [vars(route) for route in result.routes],
        "distance": result.distance if math.isfinite(result.distance) else None,
        "stop_cost": result.stop_cost,
        "reason": result.reason,
        "seed": result.seed,
        "alternatives": [as_json(other) for other in result.alternatives],
    }
