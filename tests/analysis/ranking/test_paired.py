"""One setting against another on the same blocks."""

import numpy as np
import pandas as pd
import pytest

from analysis.data.columns import STUDY
from analysis.data.objective import Objective
from analysis.ranking.paired import Pairs


def figures(old, new, sign=1):
    blocks = pd.MultiIndex.from_product([list("abcd"), range(10)], names=["problem", "seed"])
    costs = pd.DataFrame({"old": old, "new": new}, blocks)
    pairs = Pairs(costs, "old", Objective("mean", sign, "mean", 1), "cost", 1)
    return pairs.figures("old", "new", STUDY)


def times(rng, median, timeouts=0.0):
    return np.where(rng.random(40) < timeouts, 100, median * rng.lognormal(0, 0.4, 40))


def test_one_timeout_of_the_baseline_does_not_hide_a_steady_gain():
    rng = np.random.default_rng(1)
    old, new = times(rng, 3), times(rng, 1)
    old[0] = 1000
    found = figures(old, new)
    assert found["confirmed"]
    assert found["gain"] == pytest.approx(old.mean() - new.mean())
    assert 1 < found["low"] < 2.2
    assert found["ratio"] < found["ratio_high"] < 0.5


def test_one_timeout_of_the_rival_counts_in_full():
    rng = np.random.default_rng(1)
    old, new = times(rng, 3), times(rng, 1)
    old[0] = new[1] = 1000
    assert not figures(old, new)["confirmed"]


def test_one_huge_score_does_not_hide_a_steady_gain_either():
    rng = np.random.default_rng(1)
    old, new = times(rng, 1), times(rng, 3)
    old += 5
    new += 5
    new[0] = 1000
    found = figures(old, new, sign=-1)
    assert found["confirmed"]
    assert 1 < found["ratio_low"] < 1.4


def test_equal_settings_that_both_time_out_are_seldom_told_apart():
    rng = np.random.default_rng(1)
    found = [figures(times(rng, 1, 0.04), times(rng, 1, 0.04))["confirmed"] for _ in range(100)]
    assert sum(found) <= 5
