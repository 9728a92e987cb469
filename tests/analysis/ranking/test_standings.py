from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import analysis
from benchmarks.calibration.counting import crossed, factorial

CASES = Path(__file__).parents[1] / "cases"


def order(runs, objective):
    return analysis.analyse(runs, ["a"], objective=objective).ranking["a"].tolist()


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10**6),
    objective=st.sampled_from(["mean", "relative"]),
    unit=st.sampled_from([1e-9, 0.001, 60, 1e12]),
    terrible=st.sampled_from([0.01, 1, 1e6]),
)
def test_another_setting_another_order_of_rows_or_another_unit_changes_no_pair(
    seed, objective, unit, terrible
):
    rng = np.random.default_rng(seed)
    runs = crossed(factorial(a=range(5)), rng.integers(1, 5), rng.integers(1, 4))
    runs["cost"] = rng.lognormal(0, 1, len(runs)) * 10.0 ** runs["problem"]
    runs.loc[(runs["a"] == 4) & (runs["problem"] == 0), "cost"] *= terrible
    fewer = runs[runs["a"] < 4]
    means = fewer.groupby(["a", "problem"])["cost"].mean()
    values = (means if objective == "mean" else np.log(means)).groupby("a").mean()
    assert order(fewer, objective) == values.sort_values().index.tolist()
    changed = runs.assign(cost=unit * runs["cost"]).sample(frac=1, random_state=seed)
    assert [a for a in order(changed, objective) if a != 4] == values.sort_values().index.tolist()


def test_anac_gives_the_papers_order_where_the_mean_gives_another():
    runs = pd.DataFrame({"a": [0, 1] * 3, "problem": list("ppqqrr"), "cost": [1, 2, 1, 2, 100, 50]})
    assert order(runs, "anac") == order(runs, "rank") == order(runs, "relative") == [0, 1]
    assert order(runs, "mean") == [1, 0]
    with pytest.raises(ValueError, match="objective is auto, mean"):
        order(runs, "median")


def test_leaders_that_ran_on_more_problems_are_not_set_back():
    found = analysis.analyse(pd.read_csv(CASES / "leaders_go_on.csv"), ["setting"])
    assert found.ranking["setting"].tolist()[:4] == ["s1", "s2", "s3", "s4"]


def test_a_test_that_cannot_succeed_says_so():
    found = analysis.analyse(pd.read_csv(CASES / "twelve_settings.csv"), ["algorithm"])
    verdict = " ".join(found.verdict)
    assert found.recommended == {"algorithm": "a01"}
    assert "8 problems are too few" in verdict and "ahead of no other" not in verdict
