"""CVRPLIB ``.sol`` files.

For split deliveries, ``Quantities #k:`` lines say what ``Route #k:`` delivers.
"""

import re
from pathlib import Path

import numpy as np

from agavrp.base.errors import InputError, located
from agavrp.base.text import read_text
from solver.checking import vehicle_row
from solver.problem import Problem
from solver.readers.numbers import numbers_in, whole_number
from solver.result import Result, Route

_LIST = re.compile(r"(route|quantities)\s*#?\s*(\d+)\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\s*[:=]?\s*(\S+)", re.IGNORECASE)
_BRACKETED = re.compile(r"\(([^()]*)\)")


def _is_mixed(problem: Problem) -> bool:
    return any(
        np.ptp(column) for column in (problem.capacity, problem.fixed_cost, problem.unit_cost)
    )


def solution_text(result: Result) -> str:
    """Route k is vehicle k's. As in CVRPLIB, the cost leaves the stop costs out."""
    tours = {route.vehicle: route.customers for route in result.routes}
    lines = [
        " ".join(map(str, [f"Route #{k}:", *tours.get(k, ())])) for k in range(1, max(tours) + 1)
    ]
    visits = [customer for tour in tours.values() for customer in tour]
    if len(set(visits)) < len(visits):
        lines += [
            " ".join(map(str, [f"Quantities #{route.vehicle}:", *route.quantities]))
            for route in result.routes
        ]
    return "\n".join([*lines, f"Cost {result.cost - result.stop_cost:.12g}", ""])


def _share_out(problem: Problem, routes: list[Route]) -> list[Route]:
    """Quantities for routes that state none: all of the demand, shared where needed so as to
    overload least.
    """
    visits = [(row, customer) for row, route in enumerate(routes) for customer in route.customers]
    rows, customers = np.array(visits, int).reshape(-1, 2).T
    amounts = problem.demands[customers]
    if len(set(customers)) < len(customers) and (
        not problem.fleet_is_given or routes[-1].vehicle <= problem.vehicles
    ):
        from scipy import optimize, sparse

        def incidence(groups: np.ndarray) -> sparse.csr_array:
            return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))

        served, group = np.unique(customers, return_inverse=True)
        answer = optimize.linprog(
            np.append(np.zeros(len(visits)), np.ones(len(routes))),
            A_ub=sparse.hstack([incidence(rows), -sparse.eye_array(len(routes))]),
            b_ub=[problem.capacity[vehicle_row(problem, route)] for route in routes],
            A_eq=sparse.hstack([incidence(group), sparse.csr_array((len(served), len(routes)))]),
            b_eq=problem.demands[served],
        )
        amounts = np.maximum(answer.x[: len(visits)], 0)
    return [
        Route(route.vehicle, route.customers, tuple(amounts[rows == row].tolist()))
        for row, route in enumerate(routes)
    ]


def _tour(path: Path, line: int, text: str, problem: Problem) -> tuple[int, ...]:
    words = re.sub(r"\s-\s|,", " ", _BRACKETED.sub(" ", text)).split()
    nodes = [whole_number(path, line, word, "a customer") for word in words]
    tour = nodes[1:-1] if nodes and nodes[0] == nodes[-1] == 0 else nodes
    for customer in tour:
        if not 1 <= customer <= problem.customers:
            raise located(
                path,
                line,
                f"there is no customer {customer}: they count from 1 to {problem.customers}",
            )
    return tuple(tour)


def read_solution(path: Path, problem: Problem) -> tuple[list[Route], float | None]:
    """The routes and the cost that the file states. DIMACS's ``0 - 3 ( 10 ) - 0`` is read too."""
    tours: dict[int, tuple[int, ...]] = {}
    amounts: dict[int, tuple[float, ...]] = {}
    stated = None
    for line, text in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if listed := _LIST.fullmatch(text):
            number, rest = int(listed.group(2)), listed.group(3)
            if listed.group(1).lower() == "route":
                if number in tours:
                    raise located(path, line, f"route {number} is given twice")
                tours[number] = _tour(path, line, rest, problem)
                rest = " ".join(_BRACKETED.findall(rest))
            if rest.strip():
                amounts[number] = tuple(numbers_in(path, [(line, rest)], "the quantities").tolist())
        elif cost := _COST.fullmatch(text):
            stated = float(numbers_in(path, [(line, cost.group(1))], "the cost")[0])
        elif re.match(r"route\b", text, re.IGNORECASE):
            raise located(path, line, "a route is written like 'Route #1: 3 1 2'")
    driven = sorted(number for number, tour in tours.items() if tour)
    if not driven:
        raise InputError(f"{path}: has no line like 'Route #1: 3 1 2'")
    vehicles = (
        [number + (0 in tours) for number in driven]
        if _is_mixed(problem)
        else range(1, len(driven) + 1)
    )
    routes = [
        Route(k, tours[number], amounts.get(number, ()))
        for k, number in zip(vehicles, driven, strict=True)
    ]
    return (routes if amounts else _share_out(problem, routes)), stated
