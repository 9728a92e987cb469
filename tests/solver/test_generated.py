"""Split-delivery problems that are made from their names."""

import pytest

from agavrp import InputError
from solver import load
from solver.loading import open_problem


@pytest.mark.parametrize(("shares", "least", "most"), [("1-10", 2, 16), ("70-90", 112, 144)])
def test_demands_span_their_shares_of_a_vehicle(shares, least, most):
    problem = load(f"split-400-{shares}-1")
    assert (problem.customers, problem.capacity[0]) == (400, 160)
    assert (problem.demands[1:].min(), problem.demands.max()) == (least, most)
    assert not (problem.distances % 1).any()


def test_a_name_is_one_problem_and_asks_for_splits():
    problem, split = open_problem("split-50-10-90-1", None, None, {})
    assert split
    assert (problem.distances == load("SPLIT-50-10-90-1").distances).all()
    assert (problem.distances != load("split-50-10-90-2").distances).any()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("split-50-90-10-1", "90% to 10%"),
        ("split-50-10-900-1", "10% to 900%"),
        ("split-999999999-1-10-1", "limit of 2,000"),
        ("split-50", "split-CUSTOMERS-LOW-HIGH-NUMBER"),
    ],
)
def test_a_bad_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        load(name)
