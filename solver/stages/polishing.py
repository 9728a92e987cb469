"""The second stage: its starting point, its cooling schedule and its budget."""

import math
import time

import numpy as np

from solver.kernels.annealing import Archive, Heat, anneal
from solver.kernels.chance import generator
from solver.kernels.data import Decoder, Fleet, Network
from solver.kernels.plan import Map, Plan, Routes
from solver.kernels.recreate import Offers
from solver.problem import Problem
from solver.stages.arrays import Visit, closed_length, integers, words_for

HOTTEST, COOLEST = 0.7, 0.01  # temperatures, as shares of the cost of a typical leg
CHECKPOINTS = 100


def default_iterations(customers: int) -> int:
    return min(2_000 * customers, 500_000)


def _has_shortcuts(distance: np.ndarray) -> bool:
    """Whether passing through a customer can shorten a leg by more than rounding to whole numbers
    explains.
    """
    margin = 1.0 if (distance == np.rint(distance)).all() else 1e-9 * distance.max()
    step = 1 + len(distance) ** 3 // 10**7
    return any(
        (distance[:, via, None] + distance[via] < distance - margin).any()
        for via in range(0, len(distance) - 1, step)
    )


def _map(network: Network, fleet: Fleet) -> Map:
    distance, size = network.distance, fleet.customers
    apart = (distance + distance.T)[:size, :size] - np.eye(size)
    vehicles = np.column_stack([fleet.capacity[:-1], fleet.unit_cost, fleet.fixed_cost])[
        : fleet.vehicles
    ]
    kind = np.unique(vehicles, axis=0, return_inverse=True)[1].ravel().astype(np.int64)
    return Map(
        distance=distance,
        arrival=distance if network.symmetric else np.ascontiguousarray(distance.T),
        neighbours=np.argsort(apart, axis=1, kind="stable").astype(np.uint32),
        kind=kind,
        mixed=bool(kind.any()),
        shortcuts=fleet.split and _has_shortcuts(distance),
    )


def _empty_routes(fleet: Fleet) -> Routes:
    shape = (fleet.vehicles, fleet.customers + 1)
    size, load = integers(fleet.vehicles), integers(fleet.vehicles)
    customer = np.full(shape, fleet.customers, np.uint32)
    return Routes(customer, integers(*shape), np.zeros(shape), size, load, np.zeros(fleet.vehicles))


def _plan(network: Network, fleet: Fleet, visits: list[Visit]) -> Plan:
    routes, depot = _empty_routes(fleet), fleet.customers
    served_by = np.zeros((fleet.customers, words_for(fleet.vehicles)), np.uint64)
    for vehicle, customer, quantity in visits:
        place = routes.size[vehicle]
        routes.customer[vehicle, place], routes.quantity[vehicle, place] = customer, quantity
        routes.size[vehicle] += 1
        routes.load[vehicle] += quantity
        served_by[customer, vehicle // 64] |= np.uint64(1 << vehicle % 64)
    for vehicle, size in enumerate(routes.size):
        nodes = np.append(depot, routes.customer[vehicle, : size + 1])
        routes.leg[vehicle, : size + 1] = legs = network.distance[nodes[:-1], nodes[1:]]
        routes.length[vehicle] = legs.sum()
    waiting, touched = served_by.max(axis=1) == 0, np.zeros(fleet.vehicles, bool)
    return Plan(
        routes, _empty_routes(fleet), touched, served_by.view(np.int64), waiting, waiting.copy()
    )


class _Search:
    """The arrays of one search, and the penalty for customers left out, which adapts as it goes."""

    def __init__(
        self, problem: Problem, decoder: Decoder, start: list[Visit], seed: int, kept: int
    ) -> None:
        network, fleet = decoder.network, decoder.fleet
        size, vehicles = fleet.customers, fleet.vehicles
        self.fleet, self.area, self.plan = fleet, _map(network, fleet), _plan(network, fleet, start)
        self.rng = generator(seed, stream=1)
        self.offers = Offers(
            queue=np.zeros(size, np.uint32),
            key=np.zeros(size),
            vehicle=np.zeros(vehicles, np.uint32),
            place=integers(vehicles),
            cost=np.zeros(vehicles),
            room=integers(vehicles),
            until_blink=integers(1),
        )
        room = min(size * vehicles, 20 * (size + vehicles))
        self.archive = Archive(np.full(kept, np.inf), integers(kept), integers(kept, room, 3))
        self.weight = 0.3 + fleet.demand / max(fleet.demand.mean(), 1)
        self.closed_length = closed_length(problem) if problem.closed.any() else None
        rough = problem.rough_distances
        trips = (rough[0, 1:] + rough[1:, 0]) * fleet.unit_cost.max()
        self.dearest = (
            float(trips.max() + fleet.fixed_cost.max() + fleet.stop_cost + fleet.split_penalty)
            or 1.0
        )
        self.price = self.dearest

    def typical_leg(self) -> float:
        routes = self.plan.routes
        legs = routes.size.sum() + np.count_nonzero(routes.size)
        length = routes.length
        if self.closed_length:
            length = length - self.closed_length * np.floor(length / self.closed_length + 1e-9)
        return float(length @ self.fleet.unit_cost[: self.fleet.vehicles] / max(legs, 1))

    def run(self, iterations: int, temperature: float) -> None:
        heat = Heat(iterations, temperature * self.typical_leg(), self.price * self.weight)
        incomplete = anneal(
            self.fleet, self.area, self.plan, self.offers, self.archive, heat, self.rng
        )
        self.price *= 1.2 if incomplete > iterations / 2 else 0.95
        self.price = min(max(self.price, self.dearest / 100), self.dearest * 1e4)

    def best_cost(self) -> float:
        return float(
            self.archive.cost.min() - self.fleet.split_penalty * self.fleet.fewest_visits.sum()
        )


def run_polish(
    problem: Problem,
    decoder: Decoder,
    start: list[Visit],
    seed: int,
    iterations: int | None,
    deadline: float,
    kept: int,
) -> tuple[list[list[Visit]], list[float]]:
    """The ``kept`` best solutions, and the best cost at each checkpoint. ``start`` is feasible or
    empty.

    The budget is ``iterations``, or without them the time to ``deadline``. A budget that is long
    for the problem's size is spent on several coolings, each from the start of the schedule.
    """
    search = _Search(problem, decoder, start, seed, kept)
    fleet = decoder.fleet
    size, began = fleet.customers, time.perf_counter()
    batch = max(
        1,
        min(
            500,
            10**8 // (size + 10 * fleet.vehicles) ** 2 + 10,
            (iterations or 10**9) // CHECKPOINTS,
        ),
    )
    longest_cooling = 100 * size**2 + 1000
    history: list[float] = []
    done, spent, cooling_done, cooling_spent = 0, 0.0, 0, 0.0
    while spent < 1:
        progress = max(
            (done - cooling_done) / longest_cooling, (spent - cooling_spent) / (1 - cooling_spent)
        )
        if progress >= 1:
            progress, cooling_done, cooling_spent = 0.0, done, spent
        step = min(batch if done else 1, iterations - done if iterations else batch)
        search.run(step, HOTTEST * (COOLEST / HOTTEST) ** progress)
        done, now = done + step, time.perf_counter()
        spent = (
            1.0
            if now >= deadline
            else done / iterations
            if iterations
            else (now - began) / (deadline - began)
        )
        history += [search.best_cost()] * (math.floor(spent * CHECKPOINTS) - len(history))
    archive = search.archive
    slots = [slot for slot in np.argsort(archive.cost) if np.isfinite(archive.cost[slot])]
    return [archive.visits[slot, : archive.size[slot]].tolist() for slot in slots], history
