"""A search with a baseline undoes the changes that carry no gain."""

import random

import pytest

from benchmarks.simulating import driven
from doe.search.proposals import Stage, incumbent_of
from doe.search.simplification import Simplification, changes, undone
from doe.study.reading import read_study

IDLE = {f"idle{k}": {"low": 0, "high": 1} if k % 2 else [0, 1, 2] for k in range(6)}
FACTORS = {"a": [0, 1], "b": [0, 1], **IDLE}
BASELINE = dict.fromkeys(FACTORS, 0)


def together(setting):
    return 10 - 3 * setting["a"] * setting["b"]


def searched(truth, noise, factors=FACTORS, baseline=BASELINE, seed=1, **search):
    def cost(problem, setting, seed):
        return truth(setting) + random.Random(f"{seed} {setting}").gauss(0, noise)

    keys = {"problems": ["p"], "factors": factors, "baseline": baseline, "confirm": False}
    return driven(keys | {"search": {"budget": 200} | search, "seed": seed}, cost)


@pytest.mark.parametrize("noise", [0, 0.5])
def test_changes_that_only_work_together_stay_and_the_idle_ones_go(noise):
    engines = [searched(together, noise, seed=seed) for seed in range(8 if noise else 1)]
    kept = [changes(incumbent_of(engine.proposals), BASELINE) for engine in engines]
    assert all(own[:2] == ["a", "b"] for own in kept)
    assert kept.count(["a", "b"]) > len(kept) / 2  # with noise, about five in six
    engine = engines[0]
    winner = incumbent_of(engine.proposals)
    assert winner in [run.setting for run in engine.tuning.runs]
    assert len(engine.tuning.runs) <= 200
    assert engine.findings().recommended == winner


def test_it_can_be_turned_off():
    engine = searched(together, 0.5, simplify=False)
    assert Stage.SIMPLIFY not in [proposal.stage for proposal in engine.proposals]
    assert len(changes(incumbent_of(engine.proposals), BASELINE)) > 2


def test_runs_overrule_a_surrogate_that_sees_no_gain(monkeypatch):
    monkeypatch.setattr("doe.search.simplification.pruned", lambda *_: None)
    kept = changes(incumbent_of(searched(together, 0.5, budget=400).proposals), BASELINE)
    assert {"a", "b"} <= set(kept)


def test_the_fuller_surrogate_keeps_a_gain_that_pruning_and_the_trials_miss(monkeypatch):
    monkeypatch.setattr(
        "doe.search.simplification.pruned", lambda whole, evidence: None if evidence else whole
    )
    monkeypatch.setattr(Simplification, "_observed", lambda *_: (0.0, False))
    kept = changes(incumbent_of(searched(together, 0.5, budget=400).proposals), BASELINE)
    assert {"a", "b"} <= set(kept)


def test_a_child_goes_with_its_parent():
    factors = {
        "kind": ["old", "new", "other"],
        "age": {"levels": [1, 2], "when": {"kind": ["old"]}},
        "rate": {"low": 0, "high": 1, "when": {"kind": ["new"]}},
        "x": [0, 1],
    }
    keys = {"target": max, "problems": ["p"], "factors": factors, "search": {"budget": 9}}
    space = read_study(keys | {"forbidden": ["kind == 'other' and x == 0"]}).space
    baseline = {"kind": "old", "age": 2, "x": 0}
    winner = {"kind": "new", "rate": 0.5, "x": 1}
    assert changes(winner, baseline) == ["kind", "x"]
    assert undone(space, winner, baseline, ["kind"]) == {"kind": "old", "age": 2, "x": 1}
    assert undone(space, {"kind": "other", "x": 1}, baseline, ["x"]) is None
