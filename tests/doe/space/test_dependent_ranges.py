import pickle

import numpy as np
import pytest

from agavrp import InputError
from agavrp.space.description import described, space_from
from benchmarks.simulating import driven
from doe.study.reading import read_study

SIZE = {"low": 2, "high": 50, "integer": True}
ELITE = {"low": 1, "high": "size", "integer": True}


def space_of(lab, factors, **keys):
    return read_study(lab.study(factors=factors, search={"budget": 10}, **keys)).space


@pytest.mark.parametrize(
    ("keys", "widest"),
    [
        (ELITE, (1, 50)),
        ({"LOW": "size / 4", "High": "size * 1.5 - 0.5", "integer": True}, (1, 74)),
        ({"low": "-size", "high": "abs(size - 30) ** 2"}, (-50, 784)),
        ({"low": "size / 3", "high": "min(size, most) + 1", "step": 0.25}, (0.75, 21)),
        ({"low": 0, "high": "most"}, (0, 20)),
    ],
)
def test_the_range_is_the_widest_that_its_ends_allow(lab, keys, widest):
    span = space_of(lab, {"a": keys, "size": SIZE}, fixed={"most": 20}).by_name["a"].span
    assert (span.low, span.high) == widest


def test_every_draw_lies_in_its_own_range_however_narrow(lab):
    near = {"low": "x", "high": "x + 1e-6"}
    space = space_of(lab, {"y": near, "x": {"low": 0, "high": 1000}, "size": SIZE, "elite": ELITE})
    for own in (space, pickle.loads(pickle.dumps(space)), space_from(described(space), {})):
        drawn = list(map(own.draw, np.random.default_rng(1).random((200, 4))))
        assert all(0 <= each["y"] - each["x"] <= 1.000001e-6 for each in drawn)
        assert all(1 <= each["elite"] <= each["size"] for each in drawn)
        assert any(each["elite"] == each["size"] for each in drawn)
        assert all(own.draw(own.shares_of(each)) == each for each in drawn)


def test_a_factor_is_inactive_with_the_factor_that_its_end_names(lab):
    factors = {"on": [0, 1], "size": SIZE | {"when": {"on": [1]}}, "elite": ELITE}
    space = space_of(lab, factors | {"kept": {"low": 0, "high": "elite"}})
    assert space.draw([0, 1, 1, 1]) == {"on": 0}
    assert space.draw([1, 0, 1, 1]) == {"on": 1, "size": 2, "elite": 2, "kept": 2}


def test_a_full_design_leaves_out_what_lies_beyond_an_end(lab):
    factors = {"size": [1, 2, 3], "a": {"low": 2, "high": "size", "step": 1}}
    settings = read_study(lab.study(factors=factors)).design.settings
    assert [(own["size"], own["a"]) for own in settings] == [(2, 2), (3, 2), (3, 3)]


def test_a_search_finds_a_best_setting_on_the_end():
    keys = {"problems": ["p"], "factors": {"size": SIZE, "elite": ELITE}, "search": {"budget": 60}}
    engine = driven(keys, lambda problem, own, seed: (own["size"] - 20) ** 2 / 4 - own["elite"])
    assert all(run.setting["elite"] <= run.setting["size"] for run in engine.tuning.runs)
    assert engine.findings().recommended == {"size": 22, "elite": 22}


@pytest.mark.parametrize(
    ("high", "cause"),
    [
        ("sise", "'sise' is not a factor; .*size"),
        ("size +", "it ends where"),
        ("kind", "kind is not a number"),
        ("1 / (size - 5)", r"1 / \(size - 5\) is not a finite number for every setting"),
        ("a", "a cycle: a depends on a"),
        ("size - 60", "low must be below high"),
    ],
)
def test_a_mistake_in_an_end_is_named(lab, high, cause):
    with pytest.raises(InputError, match=cause):
        space_of(lab, {"a": {"low": 0, "high": high}, "size": SIZE, "kind": ["x", "y"]})


def test_a_baseline_beyond_an_end_is_refused(lab):
    with pytest.raises(InputError, match='forbidden by "elite > size"'):
        space_of(lab, {"size": SIZE, "elite": ELITE}, baseline={"size": 5, "elite": 6})
