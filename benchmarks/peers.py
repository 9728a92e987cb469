"""Other routing solvers behind one interface.

Their routes are costed by our own check, like ours.
"""

import numpy as np

from solver import Problem, Route


def _scale(problem: Problem) -> int:
    """Both peers want whole distances.

    PyVRP's penalties weigh them against loads, so those are scaled too.
    """
    return 1 if (problem.distances % 1 == 0).all() else 1000


def pyvrp_routes(
    problem: Problem, seconds: float, seed: int, target: float | None = None
) -> list[Route]:
    """Stops early at a cost of ``target``, if there is one."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    scale = _scale(problem)
    matrix = np.rint(problem.distances * scale).astype(int)
    points = np.zeros((len(matrix), 2)) if problem.coordinates is None else problem.coordinates
    kinds: dict[tuple[float, ...], list[int]] = {}
    for vehicle, kind in enumerate(
        zip(problem.capacity, problem.fixed_cost, problem.unit_cost, strict=True), 1
    ):
        kinds.setdefault(kind, []).append(vehicle)
    limit = {"shift_duration": int(problem.route_limit * scale)} if problem.route_limit else {}
    service = int(problem.stop_cost * scale)
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in points],
        [
            pyvrp.Client(node, [int(problem.demands[node] * scale)], service_duration=service)
            for node in range(1, len(matrix))
        ],
        [pyvrp.Depot(0)],
        [
            pyvrp.VehicleType(
                len(own),
                [int(size * scale)],
                fixed_cost=int(fixed * scale),
                unit_distance_cost=int(unit),
                **limit,
            )
            for (size, fixed, unit), own in kinds.items()
        ],
        [matrix],
        [matrix if limit else np.zeros_like(matrix)],
    )
    clock = MaxRuntime(seconds)
    enough = (
        -1 if target is None else (target - problem.stop_cost * problem.customers + 0.01) * scale
    )
    best = pyvrp.solve(
        data, lambda cost: clock(cost) or cost <= enough, seed, collect_stats=False
    ).best
    free = list(kinds.values())
    routes = []
    for route in best.routes():
        tour = tuple(activity.idx + 1 for activity in route if activity.is_client())
        routes.append(
            Route(free[route.vehicle_type()].pop(), tour, tuple(problem.demands[list(tour)]))
        )
    return routes


def sdvrp_routes(problem: Problem, seconds: float, seed: int) -> list[Route]:
    """It knows no route limit and no fleet size.

    It may pass through a customer twice on one route.
    """
    from sdvrp_py import solve_sdvrp

    matrix = np.rint(problem.distances * _scale(problem)).astype(int).tolist()
    demands = problem.demands[1:].astype(int).tolist()
    tours = solve_sdvrp(
        int(problem.capacity[0]), demands, matrix, random_seed=seed, time_limit=seconds
    )
    return [Route(vehicle, *zip(*tour, strict=True)) for vehicle, tour in enumerate(tours, 1)]
