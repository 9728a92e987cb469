"""Fleets of more vehicles than a search takes."""

import pytest

from agavrp import InputError
from solver import Params, Problem, check, load, solve


def test_a_file_may_list_thousands_of_vehicles(tmp_path):
    capacities = "".join(f"{number} {5 if number % 2 else 10}\n" for number in range(1, 2502))
    (tmp_path / "p.vrp").write_text(
        "TYPE: HFVRP\nDIMENSION: 2\nVEHICLES: 2501\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 1\n"
        f"CAPACITY_SECTION\n{capacities}EOF\n"
    )
    problem = load(tmp_path / "p.vrp")
    assert (problem.vehicles, solve(problem).cost) == (2501, 10)


def test_vehicles_keep_their_numbers():
    problem = Problem(
        demands=[0, 8, 8],
        coordinates=[(0, 0), (3, 4), (0, 5)],
        capacity=[5] * 3000 + [10] * 3000,
    )
    result = solve(problem)
    assert [route.vehicle for route in result.routes] == [3001, 3002]
    assert check(problem, result.routes).cost == result.cost == 20


def test_a_demand_that_needs_them_all_is_refused():
    problem = Problem(demands=[0, 3000], coordinates=[(0, 0), (3, 4)], capacity=1, vehicles=3000)
    with pytest.raises(InputError, match="more vehicles than the limit of 2,500"):
        solve(problem, Params(split=True))
