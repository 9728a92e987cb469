"""The engine, driven by hand."""

import random
from pathlib import Path

import pandas as pd
import pytest

import analysis
from agavrp import InputError
from doe.engine.engine import Engine
from doe.study.reading import read_study
from doe.targets.outcome import Outcome

SEARCH = {
    "factors": {"a": {"low": 0, "high": 9}, "b": [True, None, [1, 2]]},
    "search": {"budget": 30},
    "baseline": {"a": 5, "b": None},
}


def outcome_of(run):
    return Outcome("ok", run.setting["a"] + random.Random(run.seed).random())


def test_asking_and_telling_in_any_order_gives_what_workers_give_and_writes_nothing(lab):
    engine, before = Engine(read_study(lab.study(**SEARCH))), set(Path().rglob("*"))
    while runs := engine.ask():
        engine.tell(runs[-1], outcome_of(runs[-1]))
    assert set(Path().rglob("*")) == before
    same = ["a", "b", "problem", "seed", "cost"]
    pd.testing.assert_frame_equal(engine.frame()[same], lab.run(**SEARCH)[same])
    assert engine.findings().best == analysis.analyse("out").best
    pd.testing.assert_frame_equal(engine.findings().gains, analysis.analyse("out").gains)


def test_a_run_cannot_be_told_twice(lab):
    engine = Engine(read_study(lab.study()))
    first, *others = engine.ask()
    engine.tell(first, outcome_of(first))
    with pytest.raises(InputError, match="told already"):
        engine.tell(first, Outcome("failed"))
    assert engine.ask() == others
    assert engine.outcomes == {first.key: outcome_of(first)}
