"""Whole studies with ``subject_to``, ``tradeoff`` and ``groups``, on simulated solvers."""

import random

import pytest

from agavrp.base.errors import InputError
from analysis.report.terminal import brief_text
from benchmarks.simulating import driven
from doe.targets.outcome import Outcome

GRID = {"problems": ["p", "q"], "factors": {"steps": [1, 2, 4, 8, 16]}, "replications": 3}
KINDS = {"problems": ["s1", "s2", "s3", "x1", "x2", "x3"], "factors": {"x": [1, 2, 3, 4, 5]}}
GROUPS = {"small": ["s*"], "large": ["x*"]}


def noise(*keys):
    return random.Random(repr(keys)).gauss(0, 1)


def timed(problem, setting, seed):
    steps, keys = setting["steps"], (problem, sorted(setting.items()), seed)
    return Outcome("ok", 100 + 40 / steps + noise(*keys) / 4, steps * (1 + noise(keys) / 30))


def by_kind(small, large):
    def cost(problem, setting, seed):
        best = small if problem.startswith("s") else large
        return 100 + 4 * (setting["x"] - best) ** 2 + noise(problem, sorted(setting.items()), seed)

    return cost


def words(found):
    return " ".join(brief_text(found).split())


def test_a_limit_is_checked_on_fresh_seeds_without_being_asked():
    found = driven(GRID | {"subject_to": ["seconds <= 5"]}, timed).findings()
    assert found.recommended == {"steps": 4}
    assert "On fresh seeds it keeps the limit: mean time" in words(found)


def test_a_better_baseline_that_breaks_the_limit_is_not_kept():
    keys = GRID | {"subject_to": "seconds <= 5", "baseline": {"steps": 16}}
    found = driven(keys, timed).findings()
    assert found.recommended == {"steps": 4} and found.best["confirmed"] is False
    assert "The baseline breaks a limit" in words(found)


def test_a_baseline_within_the_limit_must_be_beaten_as_ever():
    keys = GRID | {"subject_to": "seconds <= 5"}
    found = driven(keys | {"baseline": {"steps": 1}}, timed).findings()
    assert found.recommended == {"steps": 4} and found.best["confirmed"]
    assert driven(keys | {"baseline": {"steps": 4}}, timed).findings().is_baseline


def test_if_the_machine_has_slowed_a_safer_setting_is_found():
    calls = []

    def slowing(problem, setting, seed):
        calls.append(seed)
        outcome = timed(problem, setting, seed)
        return outcome._replace(seconds=outcome.seconds * (1 if len(calls) <= 30 else 3))

    found = driven(GRID | {"subject_to": "seconds <= 9"}, slowing).findings()
    assert found.recommended["steps"] <= 2 and found.best["limits"][0]["kept"]


def test_the_menu_is_measured_on_fresh_seeds():
    engine = driven(GRID | {"tradeoff": "seconds"}, timed)
    assert {run.setting["steps"] for run in engine.confirmation.runs} == {16, 4, 1}
    found = engine.findings()
    assert found.best["menu"]["knee"]["value"] == pytest.approx(110, abs=0.3)
    assert "(95% interval" in words(found) and "from fresh seeds" in words(found)


@pytest.mark.parametrize(("shift", "spread", "best"), [(30, 0, 4), (3, 200, 16)])
def test_fresh_seeds_rule_out_an_option_only_if_they_can_tell(shift, spread, best):
    fresh = []

    def changing(problem, setting, seed):
        """After the design, the slowest setting costs as much as the knee or more."""
        outcome = timed(problem, setting, seed)
        fresh.append(setting["steps"])
        if len(fresh) <= 30 or setting["steps"] != 16:
            return outcome
        return outcome._replace(cost=110 + shift + spread / 4 * (-1) ** (fresh.count(16) // 2))

    keys = {"tradeoff": "seconds", "confirm": {"replications": 4}}
    assert driven(GRID | keys, changing).findings().recommended == {"steps": best}


def test_what_specialising_gains_is_measured_on_fresh_seeds():
    found = driven(KINDS | {"groups": GROUPS, "replications": 2}, by_kind(1, 5)).findings()
    assert [own["setting"]["x"] for own in found.best["groups"].values()] == [1, 5]
    gain = found.best["specialised"]
    assert gain["ratio_low"] < 100 / 116 < gain["ratio_high"] < 0.9


def test_groups_that_gain_nothing_share_a_setting():
    found = driven(KINDS | {"groups": GROUPS, "replications": 2}, by_kind(2.5, 2.5)).findings()
    assert not any(own["own"] for own in found.best["groups"].values())
    assert "Answer: use this setting" in words(found)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": {"a": ["p"], "b": ["r*"]}}, r"'r\*' of the group 'b' matches none"),
        ({"subject_to": "steps <= 4"}, "'steps' is a factor"),
        ({"tradeoff": "cost"}, "not the cost"),
        ({"tradeoff": "seconds", "race": {"budget": 20}}, "a race goes by the cost alone"),
    ],
)
def test_goals_that_do_not_fit_the_study_are_refused_before_any_run(keys, message):
    with pytest.raises(InputError, match=message):
        driven(GRID | keys, pytest.fail)


def test_a_misspelt_response_stops_the_study_and_its_runs_are_kept(lab):
    keys = {"replications": 5, "confirm": False}
    with pytest.raises(InputError, match=r"no response 'twise'.*cost, seconds and twice"):
        lab.run(subject_to="twise <= 4", jobs=1, **keys)
    made = lab.calls()
    assert 8 <= made < 60
    assert len(lab.run(subject_to="twice <= 4", **keys)) == 60
    assert lab.calls() <= 60 - 8
