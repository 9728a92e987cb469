import math

import numpy as np
import pytest

from agavrp import InputError
from solver import Params, Problem, Route, check, load, solve, solve_exact
from solver.params import POLISH_REVISION, REVISION
from solver.stages import genetic
from tests import twin

QUICK = {"generations": 60, "polish": 0}


def line_problem(**changes):
    """Customers at 3 and 4 on one side of the depot, and at 5 on the other."""
    given = {
        "demands": [0, 4, 4, 4],
        "capacity": 8,
        "coordinates": [[0, 0], [3, 0], [4, 0], [-5, 0]],
    }
    return Problem(**given | changes)


@pytest.mark.parametrize(
    "method", [solve, solve_exact, lambda problem, params: solve(problem, Params(**QUICK))]
)
def test_a_problem_that_can_be_solved_on_paper(method):
    result = method(line_problem(stop_cost=1, fixed_cost=100, unit_cost=2), None)
    assert (result.cost, result.distance, result.stop_cost) == (2 * 18 + 3 + 200, 18, 3)
    assert sorted(sorted(route.customers) for route in result.routes) == [[1, 2], [3]]


@pytest.mark.parametrize("polish", [0, 1000])
def test_splitting_saves_a_vehicle_as_in_the_papers_example(polish):
    problem = Problem(demands=[0, 2, 2, 2], capacity=3, coordinates=[[0, 0]] + [[10, 0]] * 3)
    assert solve(problem, Params(generations=50, polish=polish)).cost == 60
    assert solve(problem, Params(generations=50, polish=polish, split=True)).cost == 40
    assert (
        solve(problem, Params(generations=50, polish=polish, split=True, split_penalty=7)).cost
        == 47
    )


def test_what_a_seed_gives_changes_only_with_the_revision():
    """Studies reuse stored runs of one revision.

    If these costs change, raise it and record the new ones.
    """
    runs = [
        ("demo-6", Params(**QUICK)),
        ("demo-9", Params(**QUICK, split=True)),
    ]
    assert (REVISION, [round(solve(load(name), params, 7).cost, 2) for name, params in runs]) == (
        1,
        [913.0, 1216.93],
    )


def test_what_the_second_stage_gives_changes_only_with_its_own_revision():
    runs = [("demo-9", False), ("split-50-10-90-1", True)]
    costs = [
        round(solve(load(name), Params(generations=5, polish=2000, split=split), 7).cost, 2)
        for name, split in runs
    ]
    assert (POLISH_REVISION, costs) == (2, [1039.6, 2565.0])


def test_a_run_does_not_depend_on_earlier_runs_or_on_its_pauses(monkeypatch):
    params, warm = Params(generations=80, polish=2000), load("demo-7")
    solve(warm, params, seed=2)
    expected = solve(warm, params, seed=3)
    monkeypatch.setattr(genetic, "PAUSE_SECONDS", 0)
    assert solve(load("demo-7"), params, seed=3) == expected
    assert solve(warm, params, seed=4).history != expected.history


def test_both_stopping_rules_and_the_history():
    problem = load("demo-3")
    full = solve(problem, Params(generations=400, polish=0))
    assert (full.generations, len(full.history)) == (400, 401)
    assert list(full.history) == sorted(full.history, reverse=True)
    assert full.history[-1] == pytest.approx(full.cost)
    stalled = solve(problem, Params(generations=400, polish=0, patience=10))
    assert 10 <= stalled.generations < 400
    assert stalled.history == full.history[: stalled.generations + 1]


def test_a_population_that_has_converged_stops_and_one_kept_diverse_does_not():
    problem, given = load("demo-3"), {"generations": 400, "polish": 0}
    full = solve(problem, Params(**given))
    early, late = (solve(problem, Params(**given, convergence=share)) for share in (0.6, 0.75))
    assert 0 < early.generations < late.generations < 400
    assert late.history == full.history[: late.generations + 1]
    assert solve(problem, Params(**given, convergence=0.75, mutation_rate=0.3)).generations == 400


def test_a_time_limit_ends_an_endless_budget():
    result = solve(load("demo-8"), Params(generations=10**7, polish=10**12, time_limit=0.3))
    assert result.feasible
    assert result.generations < 10**7


@pytest.mark.parametrize("number", range(1, 11))
def test_every_demo_is_solved_by_the_genetic_algorithm_alone(number):
    assert solve(load(f"demo-{number}"), Params(generations=200, polish=0)).feasible


@pytest.mark.parametrize(
    "changes", [{"population": 3}, {"mutation_rate": 0, "crossover_rate": 0}, {"scaling": (0, 1)}]
)
def test_parameters_at_their_edges(changes):
    assert solve(load("demo-2"), Params(**QUICK | changes | {"heuristic_rate": 1})).feasible


def test_a_thousand_customers():
    rng = np.random.default_rng(0)
    problem = Problem(
        demands=[0, *rng.integers(0, 10, 1000)], capacity=70, coordinates=rng.random((1001, 2))
    )
    first = solve(problem, Params(population=20, generations=1, polish=0))
    assert problem.vehicles > 64
    assert (
        solve(problem, Params(population=20, generations=1, polish=20_000)).cost
        < 0.95 * first.cost
        < math.inf
    )


def test_small_problems_equal_the_exact_model():
    equal = solved = 0
    for seed in range(40):
        split = seed % 2 == 1
        problem = twin.random_problem(seed, 3 + seed % 3, 3, oversized=split and seed % 3 == 0)
        exact = solve_exact(problem, Params(split=split))
        found = solve(problem, Params(split=split, generations=100))
        assert found.cost >= exact.cost - 1e-6
        solved += exact.feasible
        equal += exact.feasible and found.cost <= exact.cost + 1e-6
    assert solved >= 30
    assert equal >= solved - 1


def test_an_overload_in_very_fine_units_is_moved_in_a_few_steps():
    problem = twin.random_problem(1028, 6, 3)
    assert (problem.demands % 1).any()
    assert solve(problem, Params(polish=0), seed=28).generations == 1000


def test_the_exact_model_equals_brute_force_for_one_vehicle():
    distances = twin.random_problem(3, 6, 1).distances
    problem = Problem(demands=[0] * 7, capacity=1, vehicles=1, distances=distances)
    assert solve_exact(problem).cost == pytest.approx(twin.shortest_length(distances, range(1, 7)))


@pytest.mark.parametrize("polish", [0, 5000])
def test_several_solutions_are_distinct_feasible_and_ordered(polish):
    problem, params = load("demo-3"), Params(generations=200, polish=polish)
    best = solve(problem, params, solutions=4)
    results = [best, *best.alternatives]
    assert len({frozenset(route.customers for route in result.routes) for result in results}) == 4
    assert [check(problem, result.routes).cost for result in results] == sorted(
        result.cost for result in results
    )
    assert best.cost == solve(problem, params).cost


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"demands": [0, 1, 9, 1]}, "customer 2 is too big"),
        ({"route_limit": 9.5}, "customer 3 is too far"),
        ({"vehicles": 1}, "the fleet is too small"),
        (
            {"vehicles": 2, "route_limit": 10.5, "demands": [0, 5, 4, 1]},
            "no feasible solution was found",
        ),
    ],
)
def test_an_impossible_problem_says_why(changes, reason):
    result = solve(line_problem(**changes))
    assert (result.feasible, result.cost, result.routes) == (False, math.inf, ())
    assert reason in result.reason


def test_a_far_customer_may_be_reached_through_others():
    distances = [[0, 1, 99, 1], [1, 0, 1, 99], [99, 1, 0, 1], [1, 99, 1, 0]]
    assert (
        solve(Problem(demands=[0, 1, 1, 1], capacity=3, distances=distances, route_limit=4)).cost
        == 4
    )


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        ([(1, (1, 2), (4, 4))], "customer 3 is not visited"),
        ([(1, (1, 2, 3), (4, 4, 4))], "carries 12 and holds 8"),
        ([(1, (1, 3), (4, 4)), (2, (2,), (4,))], "route is 16 and the limit is 12"),
        ([(1, (1, 2), (4, 3)), (2, (3,), (4,))], "customer 2 gets 3 and needs 4"),
        ([(1, (1, 2), (4, 2)), (2, (3,), (4,)), (3, (2,), (2,))], "visited 2 times"),
        ([(1, (1, 2), (4, 4)), (1, (3,), (4,))], "vehicle 1 has 2 routes"),
        ([(1, (1, 2), (4, 4)), (4, (3,), (4,))], "there is no vehicle 4"),
        ([(1, (1, 2), (4, math.nan)), (2, (3,), (4,))], "not negative"),
    ],
)
def test_the_check_names_each_broken_rule(routes, fault):
    result = check(line_problem(vehicles=3, route_limit=12), [Route(*route) for route in routes])
    assert not result.feasible
    assert fault in result.reason


@pytest.mark.parametrize(
    "wrong",
    [
        {"crossover_rate": 1.5},
        {"mutation_rate": math.nan},
        {"population": 1},
        {"generations": 2.5},
        {"scaling": (9, 1)},
        {"split": "yes"},
        {"population": True},
        {"time_limit": 0},
        {"convergence": 0.2},
        {"end_temperature": 0},
        {"fill_rate": 1.1},
        {"offers": 64},
    ],
)
def test_parameters_are_checked_when_built(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Params(**wrong)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demands": [0, 1, -1, 1]}, r"demands\[2\] is -1"),
        ({"demands": [1, 1, 1, 1]}, "depot's 0"),
        ({"distances": np.full((4, 4), np.nan)}, r"distances\[0, 0\] is nan"),
        ({"capacity": [8, 8], "vehicles": 3}, "capacity says 2, vehicles says 3"),
        ({"capacity": 0}, "capacity is 0"),
        ({"demands": [0] * 3000}, "limit of 2,000"),
        ({"capacity": 1e-4}, "limit of 2,500"),
    ],
)
def test_problems_are_checked_when_built(changes, message):
    with pytest.raises(InputError, match=message):
        line_problem(**changes)


@pytest.mark.parametrize(
    ("name", "split", "published"),
    [
        ("eilon-2", False, 290),
        ("eilon-2", True, 282),
        ("eilon-3", False, 585),
        ("eilon-4", False, 949),
        ("eilon-7", False, 810),
    ],
)
def test_the_catalogue_gives_the_papers_problems(reference, name, split, published):
    assert round(solve(load(name), Params(split=split)).cost) == published


@pytest.mark.parametrize(("population", "generations"), [(10, 60), (40, 15)])
def test_decodes_give_populations_of_any_size_equal_work(population, generations):
    params = Params(population=population, decodes=600, polish=0)
    assert solve(load("demo-3"), params).generations == generations
