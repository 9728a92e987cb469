"""The second stage's family of solutions."""

from collections import Counter

import numpy as np
import pytest

from solver import Params, load, solve
from solver.stages.arrays import decoder_of
from solver.stages.breeding import crossed
from solver.stages.searching import Search
from tests import twin

BREEDING = {"generations": 2, "family": 3, "breeding_from": 0, "polish": 6000}


@pytest.mark.parametrize("seed", range(8))
def test_a_child_overloads_no_vehicle_and_serves_a_customer_in_full_or_not_at_all(seed):
    problem, params = twin.random_problem(seed, 14, 7), Params(split=True)
    search = Search(problem, decoder_of(problem, params), params, [], seed, 1)
    parents = []
    while len(parents) < 2 and search.done < 10_000:
        search.run(300, 1.0)
        parents += [solution.visits for solution in search.harvest()]
    child = crossed(search.fleet, search.area, *parents, np.random.default_rng(seed))
    loads, served = Counter(), Counter()
    for vehicle, customer, quantity in child:
        loads[vehicle] += quantity
        served[customer] += quantity
    assert child
    assert all(load <= search.fleet.capacity[vehicle] for vehicle, load in loads.items())
    assert all(amount == search.fleet.demand[customer] for customer, amount in served.items())


@pytest.mark.parametrize("seed", range(12))
def test_a_family_does_about_as_well_as_one_cooling_on_small_odd_problems(seed):
    problem, split = twin.random_problem(seed, 8, 5), seed % 3 > 0
    bred = solve(problem, Params(split=split, **BREEDING), seed, solutions=3)
    alone = solve(problem, Params(split=split, **BREEDING | {"family": 1}), seed)
    assert bred.cost == pytest.approx(alone.cost, rel=0.03)
    costs = [bred.cost, *(other.cost for other in bred.alternatives)]
    assert costs == sorted(set(costs))


def test_a_family_repeats_and_keeps_to_a_time_limit():
    problem = load("split-30-30-70-1")
    one, again = (solve(problem, Params(split=True, **BREEDING), 5) for _ in range(2))
    assert (one.routes, one.history) == (again.routes, again.history)
    timed = Params(split=True, **BREEDING | {"polish": True, "time_limit": 0.3})
    assert solve(problem, timed).feasible
