"""Budgets in effort and in time, and searches that keep their workers busy."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import analysis
from agavrp import InputError
from benchmarks.simulating import Workers
from doe.engine.engine import Engine
from doe.search.acquisition import once_observed
from doe.study.budgets import time_text
from doe.study.reading import read_study

RANGES = {"a": {"low": 0, "high": 1}, "b": {"low": 0, "high": 1}}
COUNTED = {"target": {"python": "target.py:run", "cost": "effort"}, "cutoff": 1000}
COUNTER = """
import random

def run(problem, settings, seed, cutoff):
    with open("calls.log", "a") as log:
        log.write("x")
    return min(int((100 + 2000 * settings["a"]) * random.Random(seed).uniform(0.5, 1.5)), cutoff)
"""


def study_of(lab, **keys):
    return read_study({"target": {"python": "target.py:run"}, "problems": [*"pqr"]} | keys)


def effort_of(run):
    return int((100 + 2000 * run.setting["a"]) * random.Random(run.seed).uniform(0.5, 1.5))


def counted(study, pick):
    """The engine after it was told, one at a time, the run that ``pick`` takes of those out."""
    engine, limits = Engine(study), study.target.limits
    while runs := engine.ask():
        run = pick(runs)
        effort = min(effort_of(run), limits.cutoff_for(run.cutoff))
        engine.tell(run, limits.measured(effort, run.cutoff))
    return engine


def cost_of(run):
    return 1 + run.setting["a"] + random.Random(run.seed).random()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"search": {}}, "needs a 'budget' of runs, a 'time'"),
        ({"search": {"time": "soon"}}, "not a number or a duration"),
        ({"search": {"time": 0.5}}, "the least that would do is 2s"),
        ({"search": {"budget": 9, "capping": True}}, "capping is for a time or an effort"),
        ({"search": {"effort": 3999}, **COUNTED}, "the least that would do is 4000,"),
        ({"search": {"effort": 9000}, "confirm": True, **COUNTED}, "would do is 15000,"),
        (
            {"search": {"time": "1m"}, "cutoff": 45}
            | {"target": {"python": "target.py:run", "cost": "seconds"}},
            "the least that would do is 90s",
        ),
    ],
)
def test_a_budget_that_cannot_work_is_refused(lab, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(lab, factors=RANGES, **keys)


def test_a_time_is_shown_as_a_study_would_give_it():
    shown = list(map(time_text, [0.25, 45, 120, 150, 5400, 28800]))
    assert shown == ["0.25s", "45s", "2m", "2m30s", "1h30m", "8h"]


@pytest.mark.parametrize("effort", [4000, 40_000])
def test_an_effort_is_never_exceeded_and_the_order_of_outcomes_changes_nothing(lab, effort):
    study = study_of(lab, factors=RANGES, search={"effort": effort}, **COUNTED)
    forward, backward = (counted(study, lambda runs, at=at: runs[at]).frame() for at in (0, -1))
    pd.testing.assert_frame_equal(forward, backward)
    assert 0.9 * effort - 1000 <= forward["effort"].sum() <= effort


def test_the_confirmation_and_the_ablation_are_inside_the_effort(lab):
    keys = {"baseline": {"a": 0.3, "b": 0.5}, "search": {"effort": 50_000, "simplify": False}}
    keys["confirm"] = {"ablation": True}
    engine = counted(study_of(lab, factors=RANGES, **COUNTED, **keys), lambda runs: runs[0])
    fresh = engine.confirmation.frame()
    made = pd.concat([engine.frame(), fresh.drop_duplicates(["a", "b", "seed"])])
    assert made["effort"].sum() <= 50_000
    assert set(fresh["cutoff"]) == {1000}
    findings = engine.findings()
    assert findings.best["confirmed"]
    assert len(findings.ablation) == 2


def test_of_several_budgets_the_first_that_is_reached_ends_the_search(lab):
    for search, runs, effort in (
        ({"effort": 10**6, "budget": 30}, 30, 30_000),
        ({"effort": 6000, "budget": 3000}, 100, 6000),
    ):
        study = study_of(lab, factors=RANGES, search=search, **COUNTED)
        made = counted(study, lambda runs: runs[0]).frame()
        assert len(made) <= runs
        assert made["effort"].sum() <= effort


def test_a_raised_effort_goes_on_and_the_same_one_makes_nothing_new(lab, capsys):
    lab.write("target.py", COUNTER)
    keys = {"factors": RANGES, "replications": 99, **COUNTED}
    first = lab.run(search={"effort": 8000}, **keys)
    assert "in an effort of 8,000." in capsys.readouterr().err
    assert lab.calls() == len(first)
    pd.testing.assert_frame_equal(lab.run(search={"effort": 8000}, **keys), first)
    assert lab.calls() == 0
    second = lab.run(search={"effort": 16_000}, **keys)
    assert "of 16,000 spent" in capsys.readouterr().err
    assert lab.calls() == len(second) - len(first)
    assert 13_000 < second["effort"].sum() <= 16_000


def test_a_search_by_the_clock_ends_on_time_with_its_confirmation_across_kills(lab):
    study = study_of(lab, factors=RANGES, baseline={"a": 0.9, "b": 0.5}, search={"time": "2m"})
    workers, outcomes, proposals = Workers(4, cost_of), {}, []
    for until in (20, 50, 80, 105, math.inf):
        before = dict(outcomes)
        engine = Engine(study, outcomes, proposals, lambda: workers.now)
        workers.work(engine, until)
        proposals = engine.proposals
        assert before.items() <= outcomes.items()
    assert 108 < workers.now < 132
    assert not engine.frame().duplicated(["a", "b", "seed"]).any()
    assert engine.findings().best["confirmed"]
    again = Engine(study, outcomes, proposals, lambda: workers.now)
    assert not again.ask()
    pd.testing.assert_frame_equal(again.confirmation.frame(), engine.confirmation.frame())


def test_an_eager_search_keeps_its_workers_busy_and_its_budget(lab):
    workers = Workers(16, cost_of)
    engine = Engine(study_of(lab, factors=RANGES, search={"budget": 600, "eager": True}))
    workers.work(engine)
    assert workers.busy / 16 / workers.now > 0.8
    assert 560 < len(engine.frame()) <= 600
    assert engine.findings().recommended["a"] < 0.1


def test_time_that_was_spent_counts_in_the_next_sitting(lab):
    keys = {"factors": RANGES, "replications": 999}
    first = lab.run(search={"time": 2}, **keys)
    assert lab.calls() == len(first)
    (clock,) = Path("out/proposals").glob("*.seconds")
    assert float(clock.read_text()) > 0
    clock.write_text("3600")
    assert len(lab.run(search={"time": "1h"}, **keys)) == len(first) + lab.calls() == len(first)
    assert json.loads(Path("out/study.json").read_text())["finished"]
    assert analysis.analyse("out").recommended
    clock.write_text("soon")
    with pytest.raises(InputError, match="should hold the seconds"):
        lab.run(search={"time": "1h"}, **keys)


def test_a_run_that_is_still_out_takes_the_doubt_from_settings_like_it():
    # Two candidates, of which the first is the pending setting itself and the second unrelated.
    covariance = np.array([[1.0, 0, 1], [0, 1, 0], [1, 0, 1]])
    assert once_observed(covariance, 2, noise=0.25) == pytest.approx(np.diag([0.2, 1]))
