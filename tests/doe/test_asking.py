"""``agavrp.Study``: ask and tell."""

import doctest
import functools
import json
import math
import pickle
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agavrp
from agavrp import InputError

Study = functools.partial(agavrp.Study, quiet=True, report=False)
SOLVER = """
import random

def run(problem, settings, seed):
    noise = random.Random(f"{seed} {settings['a']}").random()
    return (settings["a"] - 3) ** 2 + (settings["b"] == "y") + len(problem) + noise
"""
COMMON = {"problems": ["p", "qq"], "baseline": {"a": 1, "b": "y"}, "seed": 5}
COMMON |= {"factors": {"a": [1, 2, 3, 4], "b": ["x", "y"]}, "confirm": {"replications": 2}}
RANGES = {"a": {"low": 0, "high": 6}, "b": ["x", "y"]}
KINDS = {
    "design": COMMON,
    "race": COMMON | {"race": {"budget": 40}},
    "search": COMMON | {"search": {"budget": 24}, "factors": RANGES},
}
SMALL = {"factors": {"a": [1, 2, 3]}}
exec(SOLVER, solver := {})


def measure(run):
    return solver["run"](run.problem, run.setting, run.seed)


def finish(study):
    while runs := study.ask():
        for run in runs:
            study.tell(run, measure(run))
    return study.findings()


def tables(folder):
    paths = [Path(folder, name) for name in ("runs.csv", "confirmation.csv")]
    return [pd.read_csv(path).drop(columns="seconds").to_csv() for path in paths]


@pytest.mark.parametrize("kind", KINDS)
def test_a_loop_makes_the_runs_that_the_command_makes(kind, lab, command):
    lab.write("own.py", SOLVER)
    lab.write("s.yaml", json.dumps(KINDS[kind] | {"target": {"python": "own.py:run"}}))
    assert command("agavrp", "run", "s.yaml", "--no-report", "--jobs", 1).returncode == 0
    with Study(KINDS[kind], out="told") as study:
        found = finish(study)
    assert tables("told") == tables("results/s")
    assert found.best == json.loads(Path("results/s/best.json").read_text())
    with Study("s.yaml", out="results/s") as study:
        assert study.ask() == []


@functools.cache
def in_order(kind):
    with tempfile.TemporaryDirectory() as folder:
        with Study(KINDS[kind], out=folder) as study:
            finish(study)
        return tables(folder)


@settings(max_examples=6)
@given(st.sampled_from(list(KINDS)), st.integers())
def test_told_in_any_order_across_restarts_no_run_is_lost(kind, seed):
    rng, told = random.Random(seed), set()
    with tempfile.TemporaryDirectory() as folder:
        study = Study(KINDS[kind], out=folder)
        while out := study.ask():
            assert not told & set(out)
            for run in rng.sample(out, rng.randint(1, len(out))):
                if rng.random() < 0.1:
                    study.close()
                    study = Study(KINDS[kind], out=folder)
                study.tell(rng.choice([run.id, pickle.loads(pickle.dumps(run))]), measure(run))
                told.add(run)
            assert set(out) - told <= set(study.ask())
        study.close()
        assert tables(folder) == in_order(kind)


def test_what_was_told_outlives_a_process_that_is_killed(lab):
    script = f"""
import os, agavrp
study = agavrp.Study({SMALL}, out="out")
first, second, third = study.ask()
study.tell(first, 7)
print(second.id, third.id, flush=True)
os._exit(9)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    second, third = done.stdout.split()
    with Study(SMALL, out="out") as study:
        study.tell(second, 8)
        assert [run.id for run in study.ask()] == [third]
    assert sorted(pd.read_csv("out/runs.csv")["cost"]) == [7, 8]


@pytest.mark.parametrize("name", ["ask", "tell", "findings", "close"])
def test_the_example_of_a_method_runs(lab, name):
    names = {"agavrp": agavrp, "pd": pd}
    (example,) = doctest.DocTestFinder().find(getattr(agavrp.Study, name), globs=names)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


def test_a_wrong_tell_is_an_error_and_changes_nothing(lab):
    with Study(SMALL, out="out") as study, Study(SMALL) as other:
        first, second, third = study.ask()
        study.tell(first, 1)
        for run, result, cause in [
            (first, 5, "has been told already"),
            (other.ask()[1], 5, "is not from this study"),
            (second.setting, 5, "takes a run from ask"),
            (second, "5", "is no result"),
            (second, {"loss": 5}, "is no result"),
        ]:
            with pytest.raises(InputError, match=cause):
                study.tell(run, result)
        assert set(study.ask()) == {second, third}
    assert pd.read_csv("out/runs.csv")["cost"].tolist() == [1]


def test_a_result_is_a_number_a_mapping_or_a_failure(lab):
    results = [2, {"cost": 3, "seconds": 4, "routes": 5}, None, math.nan, OSError("no"), math.inf]
    keys = {"factors": {"a": range(6)}, "fixed": {"b": 1}}
    with Study(keys, out="out") as study:
        for run in study.ask():
            assert (run.setting["b"], run.cutoff) == (1, None)
            study.tell(run, results[run.setting["a"]])
    runs = pd.read_csv("out/runs.csv")
    assert runs["status"].tolist() == ["ok", "ok", "failed", "failed", "failed", "infeasible"]
    assert runs.loc[1, ["cost", "seconds", "routes"]].tolist() == [3, 4, 5]
    with Study(keys, out="out", retry_failed=True) as study:
        assert {run.setting["a"] for run in study.ask()} == {2, 3, 4}


def test_a_time_at_the_cutoff_is_a_timeout_also_once_reopened(lab):
    keys = SMALL | {"target": {"cost": "seconds"}, "cutoff": 10}
    with Study(keys, out="out") as study:
        for run in study.ask():
            study.tell(run, min(run.setting["a"] ** 3, run.cutoff))
    with Study(keys, out="out") as study:
        assert study.ask() == []
    assert pd.read_csv("out/runs.csv")["status"].tolist() == ["ok", "ok", "timeout"]


def test_opening_a_folder_again_takes_over_from_a_study_that_was_left_open(lab):
    old = Study(SMALL, out="out")
    old.tell(old.ask()[0], 1)
    with Study(SMALL, out="out") as new:
        assert len(new.ask()) == 2
    with pytest.raises(InputError, match="opened by another"):
        old.ask()
