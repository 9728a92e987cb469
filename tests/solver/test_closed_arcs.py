"""Arcs that an infinite or a huge length closes."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from solver import Params, Problem, Route, check, load, plot_routes, solve, solve_exact

TEXT = Path(__file__).with_name("closed_arc.vrp").read_text()


def arcs_of(result):
    return {arc for route in result.routes for arc in pairwise([0, *route.customers, 0])}


@pytest.mark.parametrize("length", ["999999999999", "inf", "1e30", "99999"])
def test_a_closed_arc_weakens_neither_stage(length, tmp_path):
    (tmp_path / "p.vrp").write_text(TEXT.replace("999999999999", length))
    problem = load(tmp_path / "p.vrp")
    assert "Taken as closed: 2 arcs" in problem.notes[0]
    result = solve(problem, seed=2)
    assert result.cost == result.history[-1] == 803
    assert not arcs_of(result) & {(0, 26), (26, 0)}
    assert solve(problem, Params(polish=0), seed=2).cost < 900


def ring(closed, capacity=9):
    """One way round is all that is open: 0, 3, 1, 2."""
    distances = np.full((4, 4), closed, float)
    distances[[0, 3, 1, 2], [3, 1, 2, 0]] = [1, 2, 3, 4]
    return Problem(demands=[0, 1, 1, 1], capacity=capacity, distances=distances)


@pytest.mark.parametrize("closed", [math.inf, 1e9])
def test_the_only_open_route_is_found(closed):
    problem = ring(closed)
    for result in (solve(problem, solutions=3), solve_exact(problem)):
        assert (result.cost, result.routes[0].customers, result.alternatives) == (10, (3, 1, 2), ())
    assert np.isfinite(plot_routes(problem, result).get_xlim()).all()


@pytest.mark.parametrize("method", [solve, solve_exact])
def test_where_no_open_solution_exists_only_a_finite_length_is_paid(method):
    result = method(ring(math.inf, capacity=2))
    assert not result.feasible
    assert set(result.history) <= {math.inf}
    assert method(ring(1e6, capacity=2)).cost == 2e6 + 7


def test_the_check_names_a_closed_arc():
    result = check(ring(math.inf), [Route(1, (3, 2, 1), (1, 1, 1))])
    assert result.reason == "vehicle 1 takes the closed arc from 3 to 2"


def test_a_customer_that_is_cut_off_is_named():
    distances = [[0, 1, math.inf], [1, 0, math.inf], [1, 1, 0]]
    problem = Problem(demands=[0, 1, 1], capacity=9, distances=distances)
    assert "customer 2 is cut off" in solve(problem).reason


def test_a_far_customer_closes_nothing():
    problem = Problem(demands=[0, 1, 1], capacity=9, coordinates=[(0, 0), (1, 0), (1e9, 0)])
    assert (problem.notes, solve(problem).cost) == ((), 2e9)


def test_closing_most_arcs_but_a_good_solutions_own_costs_little():
    params, gaps = Params(generations=20, polish=40_000), []
    for number in range(4):
        problem = load(f"split-40-1-20-{number}")
        free = solve(problem, params)
        closed = np.random.default_rng(number).random(problem.distances.shape) < 0.85
        closed[tuple(zip(*arcs_of(free), strict=True))] = False
        distances = np.where(closed, math.inf, problem.distances)
        found = solve(Problem(demands=problem.demands, capacity=160, distances=distances), params)
        assert not any(closed[arc] for arc in arcs_of(found))
        gaps.append(found.cost / free.cost - 1)
    assert np.median(gaps) < 0.01
