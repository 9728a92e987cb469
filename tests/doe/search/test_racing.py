"""The racing procedure, on settings whose means are known."""

import random

import numpy as np
import pytest

from benchmarks.simulating import driven
from doe.search import racing
from doe.search.proposals import Stage, incumbent_of


def race(means, noise, budget, seed=1):
    def cost(problem, setting, own_seed):
        return 100 + means[setting["a"]] + random.Random(f"{own_seed} {setting}").gauss(0, noise)

    keys = {"problems": ["p", "q"], "factors": {"a": list(means)}, "race": {"budget": budget}}
    return driven(keys | {"seed": seed}, cost)


def test_the_field_is_halved_and_the_rounds_share_the_budget():
    engine = race(dict.fromkeys("abcdefghijklmnopqrstuvwx", 0), 1, 600)
    rounds = [each for each in engine.proposals if each.stage == Stage.RACE]
    assert [len(each.field) for each in rounds] == [24, 12, 6, 3]
    assert [each.runs for each in rounds[1:]] == pytest.approx([136] * 3, abs=20)


def test_a_race_finds_the_best_more_often_than_equal_shares_would():
    """With 20 runs each, a lead of 0.5 over 15 others is seen in 61% of studies."""
    means = dict.fromkeys("abcdefghijklmno", 0.5) | {"z": 0}
    winners = [incumbent_of(race(means, 1, 320, seed).proposals)["a"] for seed in range(30)]
    assert winners.count("z") > 0.61 * 30


def test_a_clear_race_ends_early():
    engine = race({"a": 0, "b": 5, "c": 5}, 1, 1000)
    assert incumbent_of(engine.proposals) == {"a": "a"}
    assert len(engine.tuning.runs) <= 350


def test_a_disaster_in_its_own_runs_overrules_the_model():
    costs = np.random.default_rng(0).normal(size=(20, 3))
    expected = np.array([0.0, 1, 2])
    assert racing.in_order(costs, [0, 1, 2], expected) == [0, 1, 2]
    costs[7, 0] += 100
    assert racing.in_order(costs, [0, 1, 2], expected) == [1, 2, 0]
