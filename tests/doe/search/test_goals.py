"""Searches with ``subject_to``, ``tradeoff`` and ``groups``, and with the search's other keys."""

import math

import numpy as np
import pytest
import yaml

from agavrp.base.errors import InputError
from benchmarks.simulating import driven
from doe.engine.engine import Engine
from doe.next_study import next_text
from doe.search.goals.hypervolume import improvements
from doe.study.reading import read_study
from doe.targets.outcome import Outcome
from tests.doe.test_goals import GROUPS, KINDS, by_kind, noise, words

SHARE = {"low": 0, "high": 1}
FACTORS = {"steps": {"low": 1, "high": 100, "log": True}, "rate": SHARE}
TIMED = {"problems": ["p"], "factors": FACTORS, "search": {"budget": 64}}
OF_KINDS = KINDS | {"factors": {"x": {"low": 1, "high": 5}, "idle": SHARE}}


def timed(problem, setting, seed, luck=1.0):
    """A run takes a second a step, and the best rate is 0.3."""
    keys = problem, sorted(setting.items()), seed
    cost = 100 + 40 / setting["steps"] ** 0.5 + 50 * (setting["rate"] - 0.3) ** 2
    seconds = setting["steps"] * (1 + luck * noise(keys) / 20)
    return Outcome("ok", cost + luck * noise(*keys) / 4, seconds)


def test_the_area_that_a_point_adds_to_a_front():
    front, points = np.array([[1, 3], [3, 1]]), np.array([[2, 2], [3, 3], [0, 0], [0, 5]])
    assert improvements(points, front, np.array([4, 4])).tolist() == [1, 0, 11, 0]


def test_the_runs_gather_at_the_limit_and_undoing_changes_keeps_it():
    keys = {"factors": FACTORS | {"idle": SHARE}, "search": {"budget": 100}}
    keys |= {"subject_to": "seconds <= 10", "baseline": {"steps": 60, "rate": 0.9, "idle": 0.5}}
    engine = driven(TIMED | keys, timed)
    found = engine.findings()
    assert 7 < found.recommended["steps"] <= 10.2
    assert engine.frame()["steps"][30:].between(5, 15).mean() > 0.7
    assert "The baseline breaks a limit" in words(found)
    # So near a limit, the model doubts about half the time that the simpler setting keeps it.
    picks = [driven(TIMED | keys | {"seed": seed}, timed).proposals[-1].best for seed in range(8)]
    undone = {name for pick in picks for name, _ in pick.items() & keys["baseline"].items()}
    assert undone == {"idle"}


def test_without_noise_the_answer_lies_just_within_the_limit():
    engine = driven(TIMED | {"subject_to": "seconds <= 10"}, lambda *run: timed(*run, luck=0))
    found = engine.findings()
    assert 9 < found.recommended["steps"] <= 10
    assert found.best["limits"][0]["value"] == pytest.approx(found.recommended["steps"])
    assert len(engine.confirmation.runs) <= 4


def test_a_search_fills_in_the_front():
    found = driven(TIMED | {"tradeoff": "seconds"}, timed).findings()
    steps = np.log10(np.sort(found.tradeoff["steps"]))
    assert np.diff([0, *steps, 2]).max() < 0.5
    assert (found.tradeoff["rate"] - 0.3).abs().median() < 0.1
    assert list(found.best["menu"]) == ["best", "knee", "other_end"]


def test_a_search_proposes_the_groups_and_then_gives_each_its_setting(lab):
    keys = OF_KINDS | {"target": {"python": "target.py:run"}}
    engine = driven(keys | {"search": {"budget": 210, "patience": 500}}, by_kind(1.5, 4.5))
    found = engine.findings()
    assert "Name their groups to get a setting for each" in words(found)
    lab.write("study.json", "{}")  # so that it counts as a result folder
    following = yaml.safe_load(next_text(engine.study, found, lab.folder))
    assert sorted(following["groups"].values()) == [["s1", "s2", "s3"], ["x1", "x2", "x3"]]
    keys |= {name: following[name] for name in ("groups", "search")}
    found = driven(keys, by_kind(1.5, 4.5)).findings()
    levels = {own["problems"][0]: own["setting"]["x"] for own in found.best["groups"].values()}
    assert levels == pytest.approx({"s1": 1.5, "x1": 4.5}, abs=0.4)
    assert "no evidence that x" not in words(found)


def test_the_best_single_setting_is_a_disaster_for_no_group():
    def effort(problem, setting, seed):
        best = 1.5 if problem.startswith("s") else 4.5
        return (1 + 3 * (setting["x"] - best) ** 2) * (1 + noise(setting, seed) / 10)

    keys = {"groups": GROUPS, "search": {"budget": 100}, "objective": "mean", "confirm": False}
    assert driven(OF_KINDS | keys, effort).proposals[-1].best["x"] == pytest.approx(3, abs=0.6)


GOALS = [
    (TIMED | {"subject_to": "seconds <= 10"}, timed),
    (TIMED | {"tradeoff": "seconds"}, timed),
    (OF_KINDS | {"groups": GROUPS}, lambda *run: Outcome("ok", by_kind(1, 5)(*run), 5.0)),
]


@pytest.mark.parametrize(("keys", "target"), GOALS, ids=["limit", "tradeoff", "groups"])
def test_a_search_that_is_resumed_goes_on_as_it_would_have(keys, target):
    whole = driven(keys | {"search": {"budget": 40}, "confirm": False}, target)
    again = Engine(whole.study, dict(whole.outcomes), whole.proposals[:3])
    assert not again.ask()
    assert again.proposals == whole.proposals


@pytest.mark.parametrize(("keys", "target"), GOALS, ids=["limit", "tradeoff", "groups"])
def test_a_budget_in_time_covers_the_search_and_its_check(keys, target):
    study = read_study(keys | {"target": math.hypot, "search": {"time": 500, "eager": False}})
    spent = []
    engine = Engine(study, clock=lambda: sum(spent))
    while runs := engine.take(1):
        outcome = target(runs[0].problem.name, runs[0].setting, runs[0].seed)
        spent.append(outcome.seconds)
        engine.tell(runs[0], outcome)
    assert 350 < sum(spent) < 500 + max(spent)
    assert "fresh seeds" in words(engine.findings())


def test_under_goals_no_run_is_capped(lab):
    keys = TIMED | {"target": {"python": "target.py:run", "cost": "effort"}, "cutoff": 1000}
    assert read_study(keys).is_capping
    assert not read_study(keys | {"subject_to": "gap <= 1"}).is_capping
    with pytest.raises(InputError, match="capping stops a run by its cost alone"):
        read_study(keys | {"subject_to": "gap <= 1", "search": {"budget": 50, "capping": True}})
    with pytest.raises(InputError, match="patience goes by one best setting, and tradeoff"):
        read_study(keys | {"tradeoff": "gap", "search": {"budget": 50, "patience": 20}})
