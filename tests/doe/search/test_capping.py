"""A search for speed cuts short the runs of settings that cannot compete."""

import math
import random

import numpy as np
import pandas as pd
import pytest

from analysis.surrogate.censoring import compared_efforts
from analysis.surrogate.stalling import stall_probabilities
from analysis.surrogate.warping import Results
from doe.engine.engine import Engine
from doe.search import caps
from doe.search.proposals import Stage
from doe.study.reading import read_study

CUTOFF = 10_000
STUDY = {
    "target": {"python": "target.py:run", "cost": "effort"},
    "cutoff": CUTOFF,
    "failures": {"par": 10},
    "problems": [f"p{number}" for number in range(12)],
    "factors": {"a": {"low": 0, "high": 1}, "b": {"low": 0, "high": 1}},
    "confirm": False,
}


def luck(run):
    return random.Random(f"{run.seed} {run.problem.name} {run.setting}")


def mostly_slow(run):
    """The best is at a = 0.2, and most settings are many times as slow."""
    return 800 * math.exp(6 * abs(run.setting["a"] - 0.2)) * luck(run).uniform(0.7, 1.3)


def searched(effort_of, cutoffs=30, search=(), proposals=(), outcomes=None, **keys):
    study = read_study(STUDY | {"search": {"effort": cutoffs * CUTOFF, **dict(search)}} | keys)
    engine, limits = Engine(study, outcomes, proposals), study.target.limits
    while runs := engine.ask():
        for run in runs:
            effort = min(effort_of(run), limits.cutoff_for(run.cutoff))
            engine.tell(run, limits.measured(effort, run.cutoff))
    return engine


def runs_in(engine, *stages):
    rounds = [each.stage for each in engine.proposals if each.entries]
    runs = engine.frame()
    return runs[[rounds[number - 1] in stages for number in runs["race_round"]]]


def test_capping_makes_random_settings_cheap_to_try_and_finds_a_quick_one(lab):
    capped, whole = searched(mostly_slow), searched(mostly_slow, search={"capping": False})
    assert "capped" not in set(whole.frame()["status"])
    prices = [runs_in(own, Stage.START)["effort"].mean() for own in (capped, whole)]
    assert prices[0] < prices[1] / 3
    assert capped.frame()["effort"].sum() <= 30 * CUTOFF
    assert capped.findings().recommended["a"] == pytest.approx(0.2, abs=0.05)


def test_the_baseline_the_finals_and_the_confirmation_have_the_whole_cutoff(lab):
    engine = searched(mostly_slow, 25, baseline={"a": 0.4, "b": 0.5}, confirm=True)
    runs, closing = engine.frame(), runs_in(engine, Stage.RACE, Stage.SIMPLIFY)
    for whole in (runs[runs["a"] == 0.4], closing, engine.confirmation.frame()):
        assert set(whole["cutoff"]) == {CUTOFF}
    capped = runs[runs["status"] == "capped"]
    assert len(capped) > 20
    assert capped["cost"].isna().all()


def test_the_analysis_takes_a_capped_run_as_a_sign_of_slowness_and_not_as_a_result(lab):
    def with_a_slow_rule(run):
        return 500 * (1 + run.setting["a"]) * run.setting["rule"] * luck(run).uniform(0.7, 1.3)

    factors = {"a": {"low": 0, "high": 1}, "rule": [1, 50]}
    found = searched(with_a_slow_rule, 20, factors=factors).findings()
    slow = found.ranking[found.ranking["rule"] == 50]
    assert (slow["capped"] > 0).all()
    assert slow[["value", "anac"]].isna().all(axis=None)
    assert found.importance.set_index("factor").loc["rule", "matters"]
    assert found.ranking["anac"].head(5).ne(0).all()


def test_a_search_that_is_made_again_from_its_rounds_asks_for_nothing(lab):
    first = searched(mostly_slow, 15)
    again = searched(pytest.fail, 15, proposals=first.proposals, outcomes=first.outcomes)
    pd.testing.assert_frame_equal(again.frame(), first.frame())


def test_where_few_settings_finish_the_cap_is_lifted(lab):
    def rarely(run):
        return 8000 * luck(run).uniform(0.9, 1.1) if run.setting["a"] > 0.85 else math.inf

    engine = searched(rarely, 100)
    assert runs_in(engine, Stage.START)["cutoff"].iloc[-1] == CUTOFF
    assert set(runs_in(engine, Stage.MODEL)["cutoff"]) == {CUTOFF}
    assert engine.findings().recommended["a"] > 0.85


def test_a_setting_that_is_quick_but_sometimes_never_finishes_does_not_win(lab):
    def risky(run):
        if run.setting["a"] < 0.3 and luck(run).random() < 0.2:
            return math.inf
        return 500 + 1000 * run.setting["a"] * random.Random(run.seed).uniform(0.9, 1.1)

    assert 0.3 <= searched(risky, 60).findings().recommended["a"] < 0.6


def test_a_cap_follows_the_size_of_a_problem_that_no_challenger_has_met(lab):
    def by_size(run):
        return 200 * 8 ** random.Random(run.problem.name).random() * (1 + run.setting["a"])

    problems = [f"p{number}" for number in range(200)]
    runs = runs_in(searched(by_size, problems=problems), Stage.MODEL)
    blocks = runs[runs["cutoff"] < CUTOFF].groupby("problem")[["cutoff", "effort"]].min()
    assert np.log(blocks).corr().iloc[0, 1] > 0.8


def test_the_finishing_quantile_counts_a_capped_run_only_while_it_ran():
    effort, finished = np.array([1.0, 2, 3, 4]), np.array([True, False, True, False])
    # A quarter finish at 1. Of the rest, half finish at 3, which makes five eighths.
    quantiles = [caps.finishing_quantile(effort, finished, share) for share in (0.25, 0.6, 0.7)]
    assert quantiles == [1, 3, None]


def test_a_capped_run_adds_to_the_effort_and_not_to_the_finished_runs():
    setting, block = np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1])
    results = Results(setting, block, block, np.array([2.0, 4, 20, 40]), np.zeros(4, bool))
    for capped, ratio in (([0, 0, 0, 0], 2), ([0, 0, 0, 1], 4)):
        roots = 1 + compared_efforts(results, np.array(capped, bool)).cost
        assert (roots[1] / roots[0]) ** 3 == pytest.approx(ratio)


@pytest.mark.parametrize(("stalls", "slowness"), [(0.3, 1), (0, 5)])
def test_a_capped_run_is_a_stall_only_if_slowness_does_not_explain_it(stalls, slowness):
    rng = np.random.default_rng(1)
    setting, block = np.tile([0, 1], 300), np.repeat(np.arange(75), 8)
    effort = rng.lognormal(0, 0.3, 600) * np.where(setting, slowness, 1)
    effort[rng.random(600) < stalls * setting] = math.inf
    results = Results(setting, block, block, effort.clip(max=6), np.zeros(600, bool))
    assert (effort > 6)[setting == 1].mean() > 0.2
    found = stall_probabilities(np.eye(2), results, effort > 6)
    assert found == pytest.approx([0, stalls], abs=0.07)
