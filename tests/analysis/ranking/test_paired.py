"""One setting against another on the same blocks."""

import numpy as np
import pandas as pd
import pytest

from analysis.data.columns import BASELINE, ROLE, SCOPE, STUDY
from analysis.data.objective import Objective
from analysis.data.scoring import Timeout
from analysis.ranking.confirmation import gains
from analysis.ranking.paired import Pairs


def figures(old, new, sign=1, timeout=None):
    blocks = pd.MultiIndex.from_product([list("abcd"), range(10)], names=["problem", "seed"])
    costs = pd.DataFrame({"old": old, "new": new}, blocks)
    pairs = Pairs(costs, "old", Objective("mean", sign, "mean", 1), "cost", 1, timeout=timeout)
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


def test_the_interval_allows_for_timeouts_that_the_baseline_happened_not_to_meet():
    """Exponential times reach a cutoff of four times their mean in one run of 55."""
    rng, timeout = np.random.default_rng(1), Timeout(cutoff=4, cost=40)

    def par10(mean):
        return mean + (36 - mean) * np.exp(-4 / mean)

    def drawn(mean):
        needed = rng.exponential(mean, 40)
        return np.where(needed < 4, needed, 40)

    def misses(pairs, timeout):
        found = pd.DataFrame([figures(*pair, timeout=timeout) for pair in pairs])
        truth = par10(0.3) / par10(1)
        return ((truth < found["ratio_low"]) | (truth > found["ratio_high"])).sum()

    pairs = [(drawn(1), drawn(0.3)) for _ in range(40)]
    assert misses(pairs, timeout) <= 4
    assert misses(pairs, None) >= 8


def test_a_cutoff_changes_only_the_hopeful_end_and_only_if_runs_come_near_it():
    rng = np.random.default_rng(1)
    old, new = times(rng, 3), times(rng, 1)
    plain = figures(old, new)
    near, far = (figures(old, new, timeout=Timeout(own, 10 * own)) for own in (8, 80))
    assert near["high"] > 1.1 * plain["high"]
    for name in ("gain", "low", "ratio", "ratio_high", "confirmed"):
        assert near[name] == plain[name]
    assert far["ratio_low"] == pytest.approx(plain["ratio_low"])


def test_a_confirmation_knows_the_studys_cutoff():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(
        {"a": np.repeat([0, 1], 40), "cost": np.concatenate([times(rng, 3), times(rng, 1)])}
    ).assign(problem="p", seed=[*range(40)] * 2, status="ok", **{SCOPE: STUDY})
    table[ROLE] = np.repeat([BASELINE, "rank 1"], 40)

    def highest(cutoff):
        table.attrs = {"cost_is_time": True, "cutoff": cutoff, "failures": {"par": 10}}
        return gains(table, ["a"], "cost").figures["high"][0]

    assert highest(8) > 1.1 * highest(80)
