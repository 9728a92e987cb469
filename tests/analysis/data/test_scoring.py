from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import analysis
from agavrp import InputError
from analysis.data.scoring import Penalty, scored

CASES = Path(__file__).parents[1] / "cases"
RUN = st.tuples(
    st.integers(0, 2),
    st.floats(-1e6, 1e6).map(lambda cost: round(cost, 3)),
    st.booleans(),
    st.booleans(),
)


@given(st.lists(RUN, min_size=1), st.sampled_from([1, -1]), st.none() | st.floats(-1e6, 1e6))
def test_a_failure_is_worse_than_every_success_on_its_problem(runs, sign, number):
    problem, cost, failed, cut_off = map(np.array, zip(*runs, strict=True))
    status = np.where(failed, np.where(cut_off, "timeout", "failed"), "ok")
    counted = sign * scored(cost, status, problem, sign, Penalty(number)).cost
    assert (counted[~failed] == sign * cost[~failed]).all()
    for run in np.flatnonzero(failed):
        assert (counted[run] > counted[~failed & (problem == problem[run])]).all()


@pytest.mark.parametrize(
    ("failures", "mean"), [("worst", 51), ({"par": 10}, 501), (300, 151), ("drop", 2)]
)
def test_a_timed_out_run_costs_its_time_or_the_penalty(failures, mean):
    runs = pd.DataFrame({"a": 1, "status": ["ok", "timeout"], "cost": [2, 100]})
    assert analysis.best_per_problem(runs, ["a"], failures=failures)["mean_cost"].item() == mean


@pytest.mark.parametrize(
    "failures", ["best", {"par": 0.5}, {"k": 2}, True, float("nan"), {"par": 10}]
)
def test_a_penalty_that_cannot_be_used_is_refused(failures):
    runs = pd.DataFrame({"a": 1, "status": ["ok", "failed"], "cost": [2, None]})
    with pytest.raises(InputError, match=r"par|failures"):
        analysis.top(runs, ["a"], failures=failures)


def test_a_solver_that_times_out_on_the_hard_problems_does_not_win():
    assert analysis.top(pd.read_csv(CASES / "timeouts.csv"), ["solver"])["solver"][0] == "robust"


@pytest.mark.parametrize("huge", [1e15, 1e300])
def test_one_huge_cost_makes_no_others_tie(huge):
    runs = pd.read_csv(CASES / "one_diverged.csv").replace(1e15, huge)
    assert analysis.top(runs, ["step"])["step"].tolist() == [3, 2, 1, 4]
    best = analysis.best_per_problem(runs, ["step"]).iloc[0]
    assert best[["step", "mean_cost", "tied"]].tolist() == [3, 100.5, 1]


def test_anac_is_of_the_costs_unless_a_scale_is_set():
    runs = pd.DataFrame({"a": list("xxxyyy"), "cost": [1, 1, 100, 10, 10, 10]})
    winners = {
        scale: analysis.top(runs, ["a"], scale=scale)["a"][0]
        for scale in ("auto", "raw", "log", "rank")
    }
    assert winners == {"auto": "y", "raw": "y", "log": "x", "rank": "x"}
    with pytest.raises(InputError, match="above 0"):
        analysis.top(runs.eval("cost = cost - 1"), ["a"], scale="log")
