"""A search of a target whose seed changes nothing."""

import random

import pytest

from benchmarks.simulating import driven

PLANE = {"problems": ["p"], "factors": {name: {"low": -5, "high": 5} for name in "xy"}}


def ridge(problem, setting, seed):
    """A narrow valley along a diagonal, with its lowest point at (1, 2)."""
    x, y = setting["x"] - 1, setting["y"] - 2
    return 100 * (x - y) ** 2 + (x + y) ** 2


def test_it_follows_a_ridge_and_spends_next_to_nothing_on_repeats():
    engine = driven(PLANE | {"search": {"budget": 60}}, ridge)
    assert engine.frame().duplicated(["x", "y"]).sum() <= 3
    assert engine.findings().recommended == pytest.approx({"x": 1, "y": 2}, abs=0.05)


def test_a_small_space_is_run_once_and_the_search_says_why_it_stops():
    keys = {"problems": ["p", "q"], "factors": {"a": [1, 2, 3], "b": [0, 5]}}
    engine = driven(keys | {"search": {"budget": 100}}, lambda _, own, seed: own["a"] + own["b"])
    findings = engine.findings()
    assert len(engine.frame().drop_duplicates(["a", "b", "problem"])) == 12
    assert len(engine.tuning.runs) <= 24
    assert findings.recommended == {"a": 1, "b": 0}
    assert "the space is used up: it has tried all 6 settings" in " ".join(findings.verdict)


def test_noise_in_the_best_settings_alone_is_noticed():
    def cost(problem, setting, seed):
        exact = ridge(problem, setting, seed)
        return exact + (exact < 5) * random.Random(f"{seed} {setting}").gauss(0, 1)

    engine = driven(PLANE | {"search": {"budget": 60}}, cost)
    assert not engine.findings().is_noiseless
