import numpy as np
import pandas as pd
import pytest

import analysis


def table(**costs):
    """Two replications of the settings x, y and z on each problem, one below and one above the mean
    given.
    """
    rows = [
        (level, problem, "ok", mean + step)
        for problem, means in costs.items()
        for level, mean in zip("xyz", means, strict=True)
        for step in (-0.5, 0.5)
    ]
    return pd.DataFrame(rows, columns=["f", "problem", "status", "cost"])


# On p the means 10, 20, 30 have the mean 20 and the sample deviation 10; on q, 7, 1, 4 have 4 and
# 3.
RUNS = table(p=[10, 20, 30], q=[7, 1, 4], flat=[114, 114 + 1e-13, 114 - 1e-13])


def test_nac_and_anac_worked_out_on_paper():
    assert analysis.nac(RUNS, ["f"]).to_numpy() == pytest.approx(
        np.array([[-1, 1, 0], [0, -1, 0], [1, 0, 0]])
    )
    assert analysis.anac(RUNS, ["f"]).to_dict() == pytest.approx({"x": 0, "y": -1 / 3, "z": 1 / 3})
    assert analysis.top(RUNS, ["f"], n=2)[["rank", "f"]].to_numpy().tolist() == [[1, "y"], [2, "x"]]


def test_the_best_per_problem_counts_ties_and_shows_the_best_ranked():
    best = analysis.best_per_problem(RUNS, ["f"])
    assert list(best.columns) == ["problem", "f", "mean_cost", "tied"]
    assert best[["problem", "f", "tied"]].to_numpy().tolist() == [
        ["p", "x", 1],
        ["q", "y", 1],
        ["flat", "y", 3],
    ]
    assert best["mean_cost"].tolist() == pytest.approx([10, 1, 114])


def test_maximising_turns_every_table():
    assert analysis.top(RUNS, ["f"], goal="maximize")["f"].tolist() == ["z", "x", "y"]
    assert analysis.best_per_problem(RUNS, ["f"], goal="maximize")["mean_cost"].tolist()[:2] == [
        30,
        7,
    ]
    assert analysis.analyse(RUNS, ["f"], goal="maximize").recommended == {"f": "z"}


@pytest.mark.parametrize("status", ["failed", "timeout", "infeasible"])
@pytest.mark.parametrize(
    ("goal", "row", "mean"),
    [("minimize", 1, (9.5 + 9.5 + 210) / 2), ("maximize", 4, (30.5 + 30.5 - 210) / 2)],
)
def test_a_failed_run_lies_ten_times_as_far_from_the_best_as_the_worst_success(
    status, goal, row, mean
):
    runs = table(p=[10, 20, 30])
    runs.loc[row, ["status", "cost"]] = status, -99 if goal == "minimize" else 99
    findings = analysis.analyse(runs, ["f"], goal=goal)
    assert findings.standings.nac.mean[row // 2, 0] == mean
    assert findings.ranking["failed"].sum() == 1
    assert "1 of 6 runs failed" in findings.verdict[0]


def test_a_setting_that_always_fails_ranks_last_even_when_the_rest_tie():
    runs = table(p=[5, 5, 5]).assign(cost=5.0)
    runs.loc[:1, ["status", "cost"]] = "failed", np.nan
    assert analysis.top(runs, ["f"])["f"].tolist() == ["y", "z", "x"]
    assert analysis.best_per_problem(runs, ["f"])["f"].item() == "y"


def test_a_factor_may_have_the_name_of_a_column_and_lists_for_levels():
    runs = RUNS.assign(rank=RUNS["f"].map({"x": [1, 2], "y": [3], "z": None}))
    first = analysis.top(runs, ["rank"]).iloc[0]
    assert (first["rank"], first["rank (factor)"]) == (1, (3,))


def test_in_a_race_a_dropped_setting_never_outranks_a_survivor():
    early = table(easy=[1, 2, 3]).assign(race_round=1)
    late = table(hard=[0, 900, 901]).assign(race_round=2).query("f != 'x'")
    assert analysis.top(pd.concat([early, late]), ["f"])[
        ["f", "last_round"]
    ].to_numpy().tolist() == [
        ["y", 2],
        ["z", 2],
        ["x", 1],
    ]
