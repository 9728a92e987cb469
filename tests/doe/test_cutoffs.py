"""Efforts and cutoffs: what a run is told, how it counts, and when it is made again."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pydantic import TypeAdapter

import analysis
from agavrp import InputError
from agavrp.base.specs import Bytes, Duration
from analysis.data.runs import checked
from doe.engine import engine as engines
from doe.study.reading import read_study
from doe.study.runs import blocks_of, planned
from doe.targets.limits import Limits
from doe.workers.answers import interpret_effort

ONCE = {"problems": ["p"], "replications": 1, "jobs": 1}
EFFORT = {"python": "target.py:run", "cost": "effort"}
COUNTER = """
def run(problem, settings, seed, cutoff):
    with open("calls.log", "a") as log:
        log.write("x")
    return len(range(cutoff)[: settings["a"]])
"""


@pytest.fixture
def counting(lab):
    lab.write("target.py", COUNTER)
    study = {"target": EFFORT, "factors": {"a": [10, 150, 700]}, **ONCE}
    return lambda **keys: lab.run(**study | keys)


@pytest.fixture
def caps(monkeypatch):
    """A design is made once for each of the caps in this list, as a search's rounds would be."""

    def batches(study, *_):
        runs = planned(study, study.design.settings, blocks_of(study.problems, 1))
        return ([run._replace(cutoff=cap) for run in runs] for cap in wanted)

    wanted = []
    monkeypatch.setattr(engines, "tuning_batches", batches)
    return wanted


def rows(runs):
    return runs[["a", "status", "cutoff", "effort"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("given", "seconds"),
    [
        ("90s", 90),
        ("20m", 1200),
        ("8H", 28800),
        ("1h30m", 5400),
        ("1 h 30 min", 5400),
        (2, 2),
        ("1.5d", 129600),
        ("250ms", 0.25),
        ("1e5", 100000),
        (0.5, 0.5),
    ],
)
def test_a_duration_is_read_as_seconds(given, seconds):
    assert TypeAdapter(Duration).validate_python(given, strict=True) == seconds


@pytest.mark.parametrize(
    "given",
    ["", "h", "1h30", "30m1h", "5m5m", "-5s", "0s", "2 weeks", "1:30", True, "9" * 10**6],
    ids=lambda given: repr(given)[:12],
)
def test_what_is_no_duration_is_refused(lab, given):
    with pytest.raises(InputError, match="timeout"):
        read_study(lab.study(timeout=given))


def test_an_amount_of_memory_is_read_as_bytes():
    sizes = [TypeAdapter(Bytes).validate_python(text) for text in ("4GB", "4 gib", "1.5M")]
    assert sizes == [4 * 10**9, 4 * 2**30, 3 * 2**19]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cutoff": 5}, "a cutoff is in the cost's unit"),
        ({"memory": 4}, "4 is not an amount such as 4GB"),
        ({"grace": -1}, "grace should be greater"),
        ({"target": EFFORT, "timeout": 5, "failures": {"par": 2}}, "an effort needs the key"),
        (
            {"target": EFFORT | {"cost": "seconds"}, "cutoff": "2m", "timeout": 9},
            "would stop every",
        ),
        ({"target": {"command": "echo {a} {b} {cutoff}"}}, "the study needs the key 'cutoff'"),
    ],
)
def test_limits_that_make_no_sense_are_refused(lab, keys, message):
    with pytest.raises(InputError, match=message):
        read_study(lab.study(**keys))


def test_an_effort_at_the_cutoff_is_a_timeout_and_par_multiplies_the_cutoff(counting, capsys):
    runs = counting(cutoff=150, failures={"par": 10}, timeout="1h")
    assert rows(runs) == [
        [10, "ok", 150, 10],
        [150, "timeout", 150, 150],
        [700, "timeout", 150, 150],
    ]
    assert runs["cost"].fillna(-1).tolist() == [10, -1, -1]
    assert "2 runs reached the cutoff of 150." in capsys.readouterr().err
    assert checked(analysis.read_runs("out"), "a").cost.tolist() == [10, 1500, 1500]


def test_a_changed_cutoff_makes_again_only_what_it_must(lab, counting):
    counting(cutoff=100)
    assert lab.calls() == 3
    assert counting(cutoff=200)["status"].tolist() == ["ok", "ok", "timeout"]
    assert lab.calls() == 2
    lowered = [[10, "ok", 50, 10], [150, "timeout", 50, 50], [700, "timeout", 50, 50]]
    assert rows(counting(cutoff=50, retry_failed=True)) == lowered
    assert lab.calls() == 0


def test_a_capped_run_is_made_again_only_for_a_longer_cutoff(lab, counting, caps, capsys):
    caps += [99.5, 20, 200, None]
    runs = counting(cutoff=500)
    assert rows(runs) == [
        *([10, "ok", 100, 10], [150, "capped", 100, 100], [700, "capped", 100, 100]),
        *([150, "ok", 200, 150], [700, "capped", 200, 200]),
        [700, "timeout", 500, 500],
    ]
    assert lab.calls() == 6
    assert runs["cost"].notna().equals(runs["status"].eq("ok"))
    assert "failed" not in capsys.readouterr().err
    assert checked(runs, "a").cost.tolist() == [10, 150, 500]
    written = Path("out/runs.csv").read_bytes()
    counting(cutoff=500, retry_failed=True)
    assert (lab.calls(), Path("out/runs.csv").read_bytes()) == (0, written)


def test_a_timeout_answers_a_shorter_cap_after_the_cutoff_is_raised(lab, counting, caps):
    caps.append(None)
    counting(cutoff=300)
    lab.calls()
    caps[:] = [200]
    assert rows(counting(cutoff=1000))[2] == [700, "capped", 300, 300]
    assert lab.calls() == 0


def test_a_function_that_cannot_hear_its_cap_gives_a_result(lab, counting, caps):
    lab.write("target.py", "def run(problem, settings, seed): return {'effort': settings['a']}")
    caps.append(100)
    assert rows(counting(cutoff=500))[1:] == [[150, "ok", 500, 150], [700, "timeout", 500, 700]]


def test_a_default_for_the_cutoff_stands_where_the_study_has_none(lab):
    lab.write("target.py", "def run(problem, settings, seed, *, cutoff=7): return cutoff")
    runs = lab.run(factors={"a": [1, 2]}, timeout=60, **ONCE)
    assert runs["cost"].tolist() == [7, 7]
    assert "effort" not in runs


def test_a_command_and_a_runner_are_told_their_own_cutoff(lab, caps):
    lab.write("say", '#!/bin/sh\necho "$@" >> words; echo 3')
    caps.append(250)
    study = {"factors": {"a": [1]}, "cutoff": 1e5, **ONCE}
    lab.run(target={"command": "./say {a} --limit={cutoff}", "cost": "effort"}, **study)
    assert analysis.analyse("out").best["command"] == ["./say", "1", "--limit=100000"]
    assert lab.run(target={"irace": "./say", "cost": "effort"}, **study)["cost"].tolist() == [3]
    assert analysis.analyse("out").best["command"][-3:] == ["100000", "--a", "1"]
    study |= {"cutoff": None, "timeout": 300}
    lab.run(target={"irace": "./say", "cost": "seconds"}, **study)
    command, runner, unbounded = Path("words").read_text().splitlines()
    assert command == "1 --limit=250"
    assert runner.endswith(" p 250 --a 1")
    assert unbounded.endswith(" p --a 1")


@pytest.mark.parametrize("target", [{"command": "sleep {a}"}, {"python": "target.py:run"}])
def test_a_timed_run_is_stopped_at_its_cap(lab, caps, target):
    lab.write("target.py", "import time\ndef run(p, settings, seed): time.sleep(settings['a'])")
    caps.append(0.05)
    runs = lab.run(target=target | {"cost": "seconds"}, factors={"a": [600]}, timeout=900, **ONCE)
    assert (runs["status"][0], runs["cutoff"][0]) == ("capped", 0.05)
    assert 0.05 <= runs["effort"][0] < 600


def test_an_unfinished_run_may_say_so_in_any_way():
    limits = Limits("effort", 1000)
    for answer in (100, float("inf"), {"cost": 104, "feasible": False}):
        outcome = interpret_effort(answer, 100)._replace(cutoff=100)
        assert limits.judged(outcome).status == "capped"
    assert (
        limits.judged(interpret_effort({"cost": 9, "feasible": False}, 100)).status == "infeasible"
    )


def test_a_factor_may_be_called_effort_or_cutoff(lab):
    lab.write("target.py", "def run(problem, settings, seed): return settings['effort']")
    lab.run(target=EFFORT, factors={"effort": [1, 9], "cutoff": ["x"]}, cutoff=5, **ONCE)
    runs = pd.read_csv("out/runs.csv")
    assert runs[["effort", "run_cutoff", "run_effort"]].to_numpy().tolist() == [
        [1, 5, 1],
        [9, 5, 9],
    ]
    assert json.loads(Path("out/study.json").read_text())["format"] == 1
