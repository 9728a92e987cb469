"""From a checked problem to the arrays of ``kernels.data``, and from their answers back to
routes.
"""

import math
from collections import Counter
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from solver.kernels.data import Decoder, Fleet, Flows, Memo, Network, Paths, Prices, Tour
from solver.kernels.lanes import LANES, padded
from solver.params import Params
from solver.problem import Problem
from solver.result import Route

MEMO_BYTES = 16 << 20
MEMOS_KEPT = 12
_memos: WeakKeyDictionary[Problem, np.ndarray] = WeakKeyDictionary()

Visit = tuple[int, int, int]  # vehicle, customer and quantity, as the kernels count them


def integers(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that lanes do not straddle two."""
    raw = np.zeros(math.prod(shape) + LANES, np.int64)
    start = -raw.ctypes.data // 8 % LANES
    return raw[start : start + len(raw) - LANES].reshape(shape)


def reals(*shape: int) -> np.ndarray:
    return integers(*shape).view(float)


def words_for(members: int) -> int:
    return -(-members // 64)


def bit_set(members: np.ndarray) -> np.ndarray:
    """A boolean array as words."""
    return (
        np.packbits(np.pad(members, (0, -len(members) % 64)), bitorder="little")
        .view("<i8")
        .astype(np.int64)
    )


def _whole_quantities(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Demands and capacities in a unit that makes them whole, so that loads add up exactly."""
    demands = problem.demands[1:]
    capacity = np.minimum(problem.capacity, demands.sum() or 1)
    amounts = np.concatenate([demands, capacity])
    finest = 10.0 ** math.floor(math.log10(1e15 / amounts.max()))
    for scale in (10.0**digits for digits in range(10)):
        whole = np.rint(amounts * scale)
        if scale <= finest and (np.abs(amounts * scale - whole) <= 1e-13 * whole).all():
            return whole[: len(demands)].astype(np.int64), whole[len(demands) :].astype(np.int64)
    # No decimal unit fits, as with thirds. Rounding in favour of fitting stays far inside the
    # check's tolerance.
    scaled = np.maximum(np.floor(demands * finest), demands > 0)
    return scaled.astype(np.int64), np.ceil(capacity * finest).astype(np.int64) + 1


def split_penalty(problem: Problem, params: Params) -> float:
    """β."""
    if params.split_penalty is not None:
        return params.split_penalty
    return (
        0.0
        if params.split
        else float(problem.rough_distances[0, 1:].mean() * problem.unit_cost.mean())
    )


def closed_length(problem: Problem) -> float:
    """What the search takes a closed arc's length to be.

    It costs more than a whole solution of open arcs, yet is small enough for differences between
    those to survive rounding. A search may pass through such solutions, as it must if few arcs are
    open.
    """
    legs = 2 * (problem.customers + problem.vehicles)
    longest = problem.rough_distances.max() or 1.0
    paid = problem.unit_cost[problem.unit_cost > 0]
    if not len(paid):
        return float(legs * longest)
    dearest_leg = longest * paid.max() + problem.fixed_cost.max() + problem.stop_cost
    return float(legs * dearest_leg / paid.min())


def depot_last(distances: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.roll(distances, -1, axis=(0, 1)))


def network_of(problem: Problem) -> Network:
    distance = depot_last(np.where(problem.closed, closed_length(problem), problem.distances))
    points = (
        np.zeros((0, 2))
        if problem.coordinates is None
        else np.roll(problem.coordinates, -1, axis=0)
    )
    return Network(distance, points, bool((distance == distance.T).all()))


def fleet_of(problem: Problem, params: Params) -> Fleet:
    demand, capacity = _whole_quantities(problem)
    spare = integers(padded(problem.vehicles) - problem.vehicles)
    return Fleet(
        customers=problem.customers,
        vehicles=problem.vehicles,
        demand=demand,
        fewest_visits=np.maximum(1, -(-demand // capacity.max())),
        capacity=np.concatenate([capacity, spare, [np.iinfo(np.int64).max]]),
        unit_cost=np.concatenate([problem.unit_cost, spare]),
        fixed_cost=np.concatenate([problem.fixed_cost, spare]),
        route_limit=(problem.route_limit or math.inf) * (1 + 1e-10),
        stop_cost=problem.stop_cost,
        split_penalty=split_penalty(problem, params),
        split=params.split,
    )


def _prices(problem: Problem, fleet: Fleet, params: Params) -> Prices:
    size, distance = fleet.customers, depot_last(problem.rough_distances)
    # Any will do for no demand.
    units = np.where(fleet.demand > 0, fleet.demand, max(fleet.demand.max(), 1))
    home, away = distance[:, size], distance[size, :size]
    detour = reals(size + 1, padded(size))
    detour[:, :size] = (distance[:, :size] + home[:size] - home[:, None]) / units  # eq. 25
    extra_trip = (away + home[:size]) * fleet.unit_cost.max() + fleet.fixed_cost.max()
    dearest_path = 2 * (fleet.vehicles + 1) * np.abs(detour).max() * fleet.unit_cost.max()
    dummy = 2 * dearest_path + extra_trip / units
    return Prices(
        detour=detour,
        dummy=dummy,
        hop=4e-15 * dummy.max() or 1.0,
        extra_trip=extra_trip,
        nearest_first=np.lexsort((distance[:size, :size].sum(axis=1), away)).astype(np.uint32),
        has_demand=bit_set(fleet.demand > 0),
        oversized=np.flatnonzero(fleet.fewest_visits > 1).astype(np.int64),
        largest_capacity=int(fleet.capacity[:-1].max()),
        length_penalty=params.length_penalty,
    )


def _memo(problem: Problem) -> Memo:
    """One memo serves every run on a problem, for the few problems solved last."""
    table = _memos.pop(problem, None)
    if table is None:
        width = words_for(problem.customers) + 1
        table = integers(min(MEMO_BYTES // (8 * width), 4 << problem.customers), width)
    for oldest in list(_memos)[: 1 - MEMOS_KEPT]:
        _memos.pop(oldest, None)
    _memos[problem] = table
    return Memo(table, table.view(float))


def _tour(network: Network) -> Tour:
    nodes = len(network.distance)
    room = nodes + 1 + LANES
    outward = np.zeros(room * room)
    return Tour(
        nodes=np.zeros(nodes + 1, np.uint32),
        spare=np.zeros(2 * nodes + 2, np.uint32),
        after=np.zeros(nodes, np.uint32),
        best_after=np.zeros(nodes, np.uint32),
        best_cost=np.zeros(nodes),
        outward=outward,
        inward=outward if network.symmetric else np.zeros(room * room),
        leg=np.zeros(room),
        reversal=np.zeros(room),
    )


def decoder_of(problem: Problem, params: Params) -> Decoder:
    network, fleet = network_of(problem), fleet_of(problem, params)
    size, width = fleet.customers, padded(fleet.vehicles)
    flows = Flows(
        visits=integers(words_for(size), width + LANES),
        quantity=integers(width + 1, size),
        load=integers(width + LANES),
        seed=integers(width),
        first_choice=integers(padded(size)),
    )
    paths = Paths(
        price=reals(width),
        toll=reals(width),
        tentative=reals(width),
        step=integers(width + 1),
        settled=np.zeros(width, np.uint32),
        reached=reals(width),
    )
    return Decoder(
        network,
        fleet,
        _prices(problem, fleet, params),
        flows,
        paths,
        _tour(network),
        _memo(problem),
    )


def routes_of(problem: Problem, visits: Iterable[Visit]) -> list[Route]:
    """The routes of a complete solution, from its visits in driving order, in the problem's own
    units.
    """
    by_vehicle: dict[int, list[tuple[int, int]]] = {}
    totals: Counter[int] = Counter()
    for vehicle, customer, amount in visits:
        by_vehicle.setdefault(vehicle, []).append((customer + 1, amount))
        totals[customer + 1] += amount

    def quantity(customer: int, amount: int) -> float:
        demand = float(problem.demands[customer])
        share = (
            demand
            if amount == totals[customer]
            else float(f"{demand * amount / totals[customer]:.14g}")
        )
        return int(share) if share.is_integer() else share

    # Among equal vehicles, the first ones drive.
    kinds = list(zip(problem.capacity, problem.fixed_cost, problem.unit_cost, strict=True))
    free: dict[tuple[float, ...], list[int]] = {}
    for vehicle in reversed(range(problem.vehicles)):
        free.setdefault(kinds[vehicle], []).append(vehicle + 1)
    routes = [
        Route(
            free[kinds[vehicle]].pop(),
            tuple(stop[0] for stop in stops),
            tuple(quantity(*stop) for stop in stops),
        )
        for vehicle, stops in sorted(by_vehicle.items())
    ]
    return sorted(routes, key=lambda route: route.vehicle)
