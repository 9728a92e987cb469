"""A search keeps to its space, however odd that is."""

import math
import random

import pytest

from benchmarks.simulating import driven

RANGES = [
    {"low": 1, "high": 2**63 - 1, "integer": True},
    {"low": 1, "high": 2**63 - 1, "integer": True, "log": True},
    {"low": -(10**30) - 1, "high": -(10**30) + 7, "integer": True},
    {"low": 1e-300, "high": 1e300, "log": True},
    {"low": -1e300, "high": 1e300},
    {"low": 1e-13, "high": 3e-13},
    {"low": 0.1234567891, "high": 0.1234567899},
    {"low": 1e9 + 0.25, "high": 1e9 + 0.75},
    {"low": 0.1, "high": 0.75, "step": 0.1},
    {"low": -3, "high": 3, "integer": True},
]


@pytest.mark.parametrize("seed", range(10))
def test_no_proposal_is_outside_its_range_or_against_a_rule(seed):
    rng = random.Random(seed)
    ranges = {"u": RANGES[seed], "v": rng.choice(RANGES), "child": rng.choice(RANGES)}
    limit, signs = rng.uniform(0.05, 1), {name: rng.choice([-1, 1]) for name in ranges}
    factors = ranges | {
        "kind": ["on", "off"],
        "child": ranges["child"] | {"when": {"kind": ["on"]}},
        "size": {"low": 2, "high": 50, "integer": True},
        "elite": {"low": 1, "high": "size / 2", "integer": True},
        "x": {"low": 0, "high": 1},
        "y": {"low": 0, "high": 1},
    }
    rules = [f"x + y > {limit}", "kind == 'off' and size > 30"]
    baseline = {name: ranges[name]["low"] for name in "uv"}
    baseline |= {"kind": "off", "size": 2, "elite": 1, "x": 0, "y": 0}

    def cost(problem, setting, run_seed):
        """It is lowest at the ends of the ranges and against the rules."""
        shares = [
            signs[name] * (setting[name] - own["low"]) / (own["high"] - own["low"])
            for name, own in ranges.items()
            if name in setting
        ]
        noise = seed % 2 * random.Random(f"{run_seed} {setting}").gauss(0, 0.01)
        return sum(shares) - setting["x"] - setting["y"] - setting["elite"] / 25 + noise

    keys = {"factors": factors, "forbidden": rules, "baseline": baseline, "confirm": False}
    engine = driven(keys | {"problems": ["p"], "search": {"budget": 36}, "seed": seed}, cost)
    assert len(engine.tuning.runs) > 25
    for setting in (run.setting for run in engine.tuning.runs):
        assert ("child" in setting) == (setting["kind"] == "on")
        for name in ranges.keys() & setting.keys():
            assert ranges[name]["low"] <= setting[name] <= ranges[name]["high"]
            assert isinstance(setting[name], int) or "integer" not in ranges[name]
        assert 1 <= setting["elite"] <= setting["size"] / 2
        assert setting["x"] + setting["y"] <= limit + 1e-12
        assert setting["kind"] == "on" or setting["size"] <= 30


def test_the_largest_integer_is_reached_and_never_passed():
    keys = {"problems": ["p"], "factors": {"n": RANGES[0]}, "search": {"budget": 30}}
    engine = driven(keys, lambda problem, setting, seed: -setting["n"] / 2**63)
    assert max(run.setting["n"] for run in engine.tuning.runs) == 2**63 - 1
    assert engine.findings().recommended == {"n": 2**63 - 1}


def test_nine_weights_that_add_up_to_at_most_one_are_searched_from_the_baseline():
    best = {f"w{place}": 0.02 * place for place in range(9)}
    keys = {
        "problems": ["p"],
        "factors": {name: {"low": 0, "high": 1} for name in best},
        "forbidden": [f"{' + '.join(best)} > 1"],
        "baseline": dict.fromkeys(best, 0.05),
        "search": {"budget": 100},
    }
    engine = driven(keys, lambda _, own, seed: sum((own[name] - best[name]) ** 2 for name in best))
    assert max(math.fsum(run.setting.values()) for run in engine.tuning.runs) <= 1 + 1e-12
    assert engine.findings().recommended == pytest.approx(best, abs=0.02)
