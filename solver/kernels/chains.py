"""Second stage: making room in a vehicle without changing any route.

A vehicle can hand part of a shared customer's delivery to another that stops there, which can do
the same in turn. These are the augmenting paths of a maximum flow, within a tree of vehicles.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels.bits import bit_of, take, word_of
from solver.kernels.jit import inline
from solver.kernels.plan import Plan, touch


class Tree(NamedTuple):
    """Scratch: up to T vehicles in breadth-first order from the one that needs room."""

    vehicle: np.ndarray  # [T]
    parent: np.ndarray  # [T] the place of the vehicle that hands load to this one
    customer: np.ndarray  # [T] whose load that is
    wanted: np.ndarray  # [T] how much of it this one has to pass on in turn
    room: np.ndarray  # [T] how much it can take, with the help of those below it
    seen: np.ndarray  # [vehicle words] the same vehicles as a bit set


@inline
def _branch(plan: Plan, tree: Tree, size: int, node: int, customer: int) -> int:
    """Add the customer's other vehicles below ``node``, and return the new size."""
    for word in range(len(tree.seen)):
        others = plan.served_by[customer, word] & ~tree.seen[word]
        while others and size < len(tree.vehicle):
            handed = min(tree.wanted[node], plan.routes.quantity[tree.vehicle[node], customer])
            if handed == 0:
                return size
            other, others = take(others, word)
            tree.seen[word] |= bit_of(other)
            tree.vehicle[size], tree.parent[size], tree.customer[size] = other, node, customer
            tree.room[size] = plan.routes.room[other]
            tree.wanted[size] = handed - tree.room[size]
            size += 1
    return size


@inline
def explore(plan: Plan, tree: Tree, vehicle: int, wanted: int) -> tuple[int, int]:
    """Grow the tree that takes ``wanted`` off a vehicle.

    Returns its size and the vehicles in it that have room, as bits modulo 64. ``tree.room[0]`` is
    what it can take.
    """
    routes = plan.routes
    for word in range(len(tree.seen)):
        tree.seen[word] = 0
    tree.seen[word_of(vehicle)] = bit_of(vehicle)
    tree.vehicle[0], tree.parent[0], tree.wanted[0], tree.room[0] = vehicle, -1, wanted, 0
    node, size, sources = 0, 1, 0
    while node < size:
        member = tree.vehicle[node]
        sources |= bit_of(member) if routes.room[member] else 0
        if tree.wanted[node] > 0:
            for place in range(routes.size[member]):
                size = _branch(plan, tree, size, node, routes.customer[member, place])
        node += 1

    siblings = 0  # the room of those that take the same customer's load from the same vehicle
    for node in range(size - 1, 0, -1):
        parent, customer = tree.parent[node], tree.customer[node]
        siblings += tree.room[node]
        if tree.parent[node - 1] != parent or tree.customer[node - 1] != customer:
            tree.room[parent] += min(siblings, routes.quantity[tree.vehicle[parent], customer])
            siblings = 0
    return size, sources


@inline
def hand_down(plan: Plan, tree: Tree, size: int, amount: int) -> None:
    """Move ``amount``, at most ``tree.room[0]``, from the root of an explored tree."""
    routes = plan.routes
    tree.wanted[0] = amount
    for node in range(1, size):
        parent, customer, taker = tree.parent[node], tree.customer[node], tree.vehicle[node]
        giver = tree.vehicle[parent]
        moved = max(0, min(tree.wanted[parent], routes.quantity[giver, customer], tree.room[node]))
        tree.wanted[parent] -= moved
        tree.wanted[node] = moved - routes.room[taker]
        if moved:
            touch(plan, giver)
            touch(plan, taker)
            routes.quantity[giver, customer] -= moved
            routes.quantity[taker, customer] += moved
            routes.room[giver] += moved
            routes.room[taker] -= moved


@inline
def deliver(plan: Plan, tree: Tree | None, vehicle: int, customer: int) -> None:
    """Load a vehicle that stops at the customer with as much as possible of what is owed."""
    routes = plan.routes
    lacking = plan.owed[customer] - routes.room[vehicle]
    if tree is not None and lacking > 0:
        size, _ = explore(plan, tree, vehicle, lacking)
        if tree.room[0]:
            hand_down(plan, tree, size, min(lacking, tree.room[0]))
    amount = min(plan.owed[customer], routes.room[vehicle])
    if amount:
        touch(plan, vehicle)
        routes.quantity[vehicle, customer] += amount
        routes.room[vehicle] -= amount
        plan.owed[customer] -= amount
