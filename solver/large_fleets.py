"""Fleets that list thousands of vehicles to mean "as many as needed"."""

import sys
from dataclasses import replace

import numpy as np

from agavrp.base.errors import InputError
from solver.fleet import enough_vehicles, useful_vehicles
from solver.problem import MAX_VEHICLES, Problem
from solver.result import Result


def with_fewer_vehicles(problem: Problem) -> tuple[Problem, np.ndarray]:
    """The problem with a fleet that can be searched, and those vehicles' places in the whole."""
    distances = np.where(problem.closed, np.inf, problem.distances)

    def enough(capacity: float) -> int:
        return enough_vehicles(
            distances,
            problem.demands,
            capacity,
            problem.route_limit,
            problem.stop_cost,
            sys.maxsize,
        )

    vehicles = np.column_stack([problem.capacity, problem.fixed_cost, problem.unit_cost])
    places = useful_vehicles(vehicles, enough, MAX_VEHICLES)
    if problem.capacity[places].sum() < problem.demands.sum():
        raise InputError(f"the demand needs more vehicles than the limit of {MAX_VEHICLES:,}")
    smaller = Problem(
        demands=problem.demands,
        capacity=problem.capacity[places],
        distances=problem.distances,
        coordinates=problem.coordinates,
        route_limit=problem.route_limit,
        stop_cost=problem.stop_cost,
        fixed_cost=problem.fixed_cost[places],
        unit_cost=problem.unit_cost[places],
        name=problem.name,
        labels=problem.labels,
    )
    return smaller, places


def renumbered(result: Result, places: np.ndarray) -> Result:
    """With the vehicles' numbers in the whole fleet."""
    return replace(
        result,
        routes=tuple(
            replace(route, vehicle=int(places[route.vehicle - 1]) + 1) for route in result.routes
        ),
        alternatives=tuple(renumbered(other, places) for other in result.alternatives),
    )
