"""What the answer of a search says of each factor."""

import random
import re
import statistics

import pytest

from analysis.advice.leeway import leeways
from analysis.report import answer
from benchmarks.simulating import driven

SHARE = {"low": 0, "high": 1}
KEYS = {"problems": ["p"], "factors": {"x": SHARE, "idle": SHARE}}


def cost(problem, setting, seed):
    return 5 + 9 * (setting["x"] - 0.7) ** 2 + random.Random(f"{seed} {setting}").gauss(0, 0.2)


def test_without_a_baseline_it_says_how_far_each_factor_can_move(monkeypatch):
    findings = driven(KEYS | {"search": {"budget": 100}}, cost).findings()
    low, high = map(float, re.search(r"x +\S+ +(\S+) to (\S+)", repr(findings)).groups())
    assert 0.45 < low < 0.7 < high < 0.95
    monkeypatch.setattr("analysis.advice.leeway.TOLERANCE", 100)
    found = leeways(findings.searched, findings.recommended, matter=["x"])
    assert [found[name].is_free for name in ("x", "idle")] == [False, True]


def test_an_idle_factor_is_usually_about_as_good_over_most_of_its_range():
    widths = []
    for seed in range(1, 7):
        findings = driven(KEYS | {"search": {"budget": 100}, "seed": seed}, cost).findings()
        low, high = leeways(findings.searched, findings.recommended, matter=["x"])["idle"].levels
        widths.append(high - low)
    assert statistics.median(widths) > 0.5  # about 0.7


def test_a_change_is_never_listed_among_the_factors_without_evidence():
    keys = {"baseline": {"x": 0.1, "idle": 0.5}, "search": {"budget": 60, "simplify": False}}
    findings = driven(KEYS | keys, cost).findings()
    verdict = " ".join(findings.verdict)
    assert findings.recommended["x"] == pytest.approx(0.7, abs=0.15)
    assert "The answer changes idle, but" in verdict
    assert "no evidence" not in verdict


def test_a_range_that_is_about_as_good_stays_within_the_factors_own():
    def nearer_one(problem, setting, seed):
        return cost(problem, {"x": 0.7 + 100 * (0.9999 - setting["cooling"])}, seed)

    keys = {"factors": {"cooling": {"low": 0.99, "high": 0.9999}}, "search": {"budget": 40}}
    shown = repr(driven(KEYS | keys, nearer_one).findings())
    low, high = map(float, re.search(r"cooling +\S+ +(\S+) to (\S+)", shown).groups())
    assert 0.99 < low < high <= 0.9999


def test_an_answer_with_too_many_changes_for_a_table_still_says_which_carry_the_gain():
    idle = [f"idle{number}" for number in range(13)]
    keys = {
        "factors": dict.fromkeys(["x", *idle], SHARE),
        "baseline": {"x": 0.0} | dict.fromkeys(idle, 0.123),
        "search": {"budget": 60, "simplify": False},
        "confirm": {"ablation": True},
    }
    findings = driven(KEYS | keys, cost).findings()
    shown = " ".join(repr(findings).split())
    assert "its gain" not in shown
    assert f"a gain is shown for x = {findings.recommended['x']} (" in shown
    gains = answer.shown(findings).section.table["its gain"]
    assert gains.str.endswith("with 6 other changes").sum() == 1
    assert gains.str.startswith("together with").sum() == 6
