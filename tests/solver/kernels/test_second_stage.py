"""The second stage's steps, against plain versions."""

from itertools import pairwise

import numpy as np
import pytest

from solver import Params, Problem, check, load, solve
from solver.kernels import chains
from solver.kernels.annealing import anneal
from solver.solving import prepare
from solver.stages.arrays import decoder_of, routes_of, split_penalty
from solver.stages.plans import solutions_in
from solver.stages.searching import Search
from tests import twin
from tests.solver.kernels.compiling import compiled

deliver = compiled(chains.deliver)


def search_of(problem, params, start=()):
    return Search(problem, decoder_of(problem, params), params, list(start), 1, 3)


def tours_in(search):
    routes = search.plan.routes
    return [row[:size].tolist() for row, size in zip(routes.customer, routes.size, strict=False)]


def assert_books_balance(search):
    plan, fleet, depot = search.plan, search.fleet, search.fleet.customers
    delivered, visited = np.zeros(depot, np.int64), np.zeros((depot, fleet.vehicles), bool)
    for vehicle, tour in enumerate(tours_in(search)):
        quantities = plan.routes.quantity[vehicle, tour]
        assert len(set(tour)) == len(tour)
        assert (quantities >= 0).all()
        assert fleet.capacity[vehicle] - quantities.sum() == plan.routes.room[vehicle] >= 0
        legs = [search.area.distance[arc] for arc in pairwise([depot, *tour, depot])]
        assert plan.routes.length[vehicle] == pytest.approx(sum(legs))
        delivered[tour] += quantities
        visited[tour, vehicle] = True
    bits = np.unpackbits(plan.served_by.view(np.uint8), axis=1, bitorder="little")
    assert (bits[:, : fleet.vehicles] == visited).all()
    assert (delivered + plan.owed == fleet.demand).all()
    assert (plan.waiting == (plan.owed > 0) | ~visited.any(axis=1)).all()


@pytest.mark.parametrize("seed", range(30))
def test_chains_make_all_the_room_that_a_maximum_flow_does(seed):
    """Eight vehicles form a random tree, linked by seven customers. The first has an eighth."""
    rng = np.random.default_rng(seed)
    links = [(int(rng.integers(vehicle)), vehicle) for vehicle in range(1, 8)]
    visits = [(k, link, int(rng.integers(9))) for link, pair in enumerate(links) for k in pair]
    loads = np.bincount([k for k, _, _ in visits], [amount for *_, amount in visits])
    demands = [visits[2 * link][2] + visits[2 * link + 1][2] for link in range(7)] + [30]
    capacity = np.maximum(loads + rng.integers(4, size=8), 1)
    problem = Problem(demands=[0, *demands], capacity=capacity, distances=np.zeros((9, 9)))
    search = search_of(problem, Params(split=True, chain_length=8), [*visits, (0, 7, 0)])
    search.plan.owed[7], search.plan.waiting[7] = 30, True
    deliver(search.plan, search.tree, 0, 7)
    assert_books_balance(search)
    most = twin.most_delivered(tours_in(search), capacity, demands)
    assert sum(demands) - search.plan.owed[7] == pytest.approx(most)


@pytest.mark.parametrize("seed", range(24))
def test_the_books_balance_and_what_is_kept_costs_what_it_claims(seed):
    split = seed % 4 > 0
    problem = twin.random_problem(seed, 14, 7, oversized=split and seed % 3 == 0)
    if seed >= 20:  # rounded distances, and more than a word of vehicles
        problem = load(f"split-90-70-90-{seed}")
    params = Params(split=split, shift_rate=0.5, shortage_rate=0.5)
    search = search_of(problem, params)
    for _ in range(8):
        search.run(200, 0.2)
        assert_books_balance(search)
    beta = split_penalty(problem, params)
    claimed = np.sort(search.archive.cost) - beta * search.fleet.fewest_visits.sum()
    for visits, cost in zip(solutions_in(search.archive), claimed, strict=False):
        found = check(problem, routes_of(problem, visits), split=split, split_penalty=beta)
        assert found.cost == pytest.approx(cost)


@pytest.mark.parametrize("split", [False, True])
def test_preparing_readies_the_second_stage_that_a_run_uses_and_no_other(split, monkeypatch):
    trees = []

    def watched(*arguments):
        trees.append(arguments[5])
        return anneal(*arguments)

    monkeypatch.setattr("solver.stages.searching.anneal", watched)
    monkeypatch.setattr("solver.solving._ready", set())
    prepare(polish=False, split=split)
    assert not trees
    prepare(polish=True, split=split)
    assert {tree is not None for tree in trees} == {split}
    ready = list(anneal.signatures)
    solve(load("demo-3"), Params(split=split, generations=1, polish=10))
    assert anneal.signatures == ready


def test_a_route_passes_through_a_customer_once_where_rounding_makes_that_shorter():
    """Customer 1 is 1 from the depot and from customer 2, who is 3 from the depot."""
    given = {"demands": [0, 5, 5], "capacity": 5, "distances": [[0, 1, 3], [1, 0, 1], [3, 1, 0]]}
    params = Params(split=True, generations=0, polish=100)
    assert solve(Problem(**given), params).cost == 2 + (1 + 1 + 3)
    assert solve(Problem(**given, stop_cost=2), params).cost == 2 + 6 + 2 * 2


def test_vehicles_are_filled_along_chains_of_shared_customers():
    """Four vehicles can serve five customers at 80% only if all are linked."""
    places = [(0, 0), *[(1000, 3 * row) for row in range(5)]]
    problem = Problem(demands=[0] + [8] * 5, capacity=10, coordinates=places)
    search = search_of(problem, Params(split=True))
    search.run(500, 0.001)
    assert search.best_cost() == pytest.approx(8000 + 4 * 3, abs=0.3)


@pytest.mark.parametrize(
    "edge",
    [
        {"blink_rate": 1, "new_route_rate": 1, "whole_route_rate": 1, "shortage_rate": 1},
        {"blink_rate": 0, "offers": 1, "chain_length": 1, "shift_rate": 1, "shortage_rate": 0},
        {"removed": 1, "string_length": 2000, "cooling": 0, "offers": 60, "fill_rate": 1},
        {"removed": 2000, "strings": 2000, "end_temperature": 1000, "chain_length": 2500},
    ],
)
def test_parameters_at_their_edges(edge):
    params = Params(split=True, generations=5, polish=1500, **edge)
    assert solve(load("split-20-10-90-1"), params).feasible
