"""The arrays that the second stage's kernels work on."""

import numpy as np

from solver.kernels.archive import Archive
from solver.kernels.chains import Tree
from solver.kernels.data import Fleet, Network
from solver.kernels.lanes import padded
from solver.kernels.offers import Offers
from solver.kernels.passing import Trail
from solver.kernels.plan import Habits, Map, Plan, Routes
from solver.kernels.recreate import Desk
from solver.stages.arrays import Visit, integers, reals, words_for


def _is_whole(distance: np.ndarray) -> bool:
    return bool((distance == np.rint(distance)).all())


def _has_shortcuts(distance: np.ndarray) -> bool:
    """Whether passing through a customer can shorten a leg by more than rounding to whole numbers
    explains.
    """
    margin = 1.0 if _is_whole(distance) else 1e-9 * distance.max()
    step = 1 + len(distance) ** 3 // 10**7
    return any(
        (distance[:, via, None] + distance[via] < distance - margin).any()
        for via in range(0, len(distance) - 1, step)
    )


def _shortest_ways(distance: np.ndarray) -> np.ndarray:
    """Through customers (Floyd and Warshall), or in a large problem through some of them."""
    ways = distance.copy()
    for via in range(0, len(ways) - 1, 1 + len(ways) ** 3 // (5 * 10**7)):
        np.minimum(ways, ways[:, via, None] + ways[via], out=ways)
    return ways


def map_of(network: Network, fleet: Fleet, rough: np.ndarray) -> Map:
    """``rough`` has a way round in the place of each closed arc, and the depot last."""
    direct, size = network.distance, fleet.customers
    apart = (rough + rough.T)[:size, :size] - np.eye(size)
    vehicles = np.column_stack([fleet.capacity[:-1], fleet.unit_cost, fleet.fixed_cost])
    kind = np.unique(vehicles[: fleet.vehicles], axis=0, return_inverse=True)[1].ravel()
    shortcuts = (rough != direct).any() or _has_shortcuts(direct)
    stops_are_free = fleet.split and fleet.stop_cost + fleet.split_penalty == 0
    passing = stops_are_free and not shortcuts and _is_whole(direct)
    distance = _shortest_ways(direct) if passing else rough
    return Map(
        distance=distance,
        arrival=distance if network.symmetric else np.ascontiguousarray(distance.T),
        direct=direct,
        neighbours=np.argsort(apart, axis=1, kind="stable").astype(np.uint32),
        kind=kind.astype(np.int64),
        mixed=bool(kind.any()),
        shortcuts=bool(shortcuts),
        passing=bool(passing),
    )


def _empty_routes(fleet: Fleet) -> Routes:
    shape, width = (fleet.vehicles, fleet.customers + 1), padded(fleet.vehicles)
    room = integers(width) - 1  # so that the padding is never asked for an offer
    room[: fleet.vehicles] = fleet.capacity[: fleet.vehicles]
    return Routes(
        customer=np.full(shape, fleet.customers, np.uint32),
        leg=np.zeros(shape),
        quantity=integers(*shape),
        size=integers(width),
        room=room,
        length=np.zeros(fleet.vehicles),
        excess=np.zeros(fleet.vehicles),
        stamp=integers(width) + 1,
    )


def plan_of(fleet: Fleet, visits: list[Visit]) -> Plan:
    """From a feasible solution, or from none. ``anneal`` measures the routes."""
    routes = _empty_routes(fleet)
    served_by = np.zeros((fleet.customers, words_for(fleet.vehicles)), np.uint64)
    for vehicle, customer, quantity in visits:
        routes.customer[vehicle, routes.size[vehicle]] = customer
        routes.quantity[vehicle, customer] = quantity
        routes.size[vehicle] += 1
        routes.room[vehicle] -= quantity
        served_by[customer, vehicle // 64] |= np.uint64(1 << vehicle % 64)
    waiting = served_by.max(axis=1) == 0
    return Plan(
        routes=routes,
        saved=_empty_routes(fleet),
        is_touched=np.zeros(fleet.vehicles, bool),
        touched=np.zeros(fleet.vehicles, np.uint32),
        served_by=served_by.view(np.int64),
        waiting=waiting,
        was_waiting=waiting.copy(),
        owed=fleet.demand * waiting,
        was_owed=fleet.demand * waiting,
        queue=np.argsort(~waiting, kind="stable").astype(np.uint32),
        counts=np.array([0, waiting.sum(), 1], np.int64),
    )


def desk_of(fleet: Fleet, habits: Habits) -> Desk:
    most, memo = habits.offers + 1, (fleet.customers, padded(fleet.vehicles))
    offers = Offers(
        vehicle=np.zeros(most, np.uint32),
        place=integers(most),
        cost=np.zeros(most),
        room=integers(most),
        sources=integers(most),
        blink_rate=habits.blink_rate,
        until_blink=integers(1) - 1,
        known_stamp=integers(*memo),
        known_place=np.zeros(memo, np.uint16),
        known_cost=reals(*memo),
    )
    return Desk(np.zeros(fleet.customers), offers)


def tree_of(fleet: Fleet, habits: Habits) -> Tree | None:
    """None for single visits, where no vehicle shares a customer with another."""
    if not fleet.split:
        return None
    nodes = habits.chain_length
    return Tree(
        vehicle=np.zeros(nodes, np.uint32),
        parent=integers(nodes),
        customer=np.zeros(nodes, np.uint32),
        wanted=integers(nodes),
        room=integers(nodes),
        seen=integers(words_for(fleet.vehicles)),
    )


def trail_of(fleet: Fleet) -> Trail:
    return Trail(np.zeros(fleet.customers + 1, np.uint32), np.zeros(fleet.customers + 1, bool))


def archive_of(fleet: Fleet, kept: int) -> Archive:
    room = min(fleet.customers * fleet.vehicles, 20 * (fleet.customers + fleet.vehicles))
    return Archive(np.full(kept, np.inf), integers(kept), integers(kept, room, 3))


def solutions_in(archive: Archive) -> list[list[Visit]]:
    """Best first."""
    slots = [slot for slot in np.argsort(archive.cost) if np.isfinite(archive.cost[slot])]
    return [archive.visits[slot, : archive.size[slot]].tolist() for slot in slots]
