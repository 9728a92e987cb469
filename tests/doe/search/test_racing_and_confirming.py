import random
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import analysis
from doe.engine.engine import Engine
from doe.study.reading import read_study
from doe.targets.outcome import Outcome

FACTORS = dict.fromkeys("abcd", (1, 2, 3))
NOISY = """
import random

def run(problem, s, seed):
    open("calls.log", "a").write("x")
    luck = random.Random(f"{seed} {sorted(s.items())}").gauss(0, 1)
    return (1 + len(problem)) * (50 + s["a"] - s.get("b", 0) + abs(s.get("c", 2) - 2) + luck)
"""


def test_a_race_finds_the_best_within_budget_for_any_jobs_and_after_an_interruption(lab):
    lab.write("target.py", NOISY)
    study = {
        "factors": FACTORS,
        "race": {"budget": 400},
        "problems": ["p", "qq", "rrr"],
        "replications": 30,
    }
    runs = lab.run("one", 1, report=True, **study)
    assert lab.calls() == len(runs) <= 400
    assert analysis.top(runs, list(FACTORS)).iloc[0][["a", "b", "c"]].tolist() == [1, 3, 2]
    assert runs.groupby(["problem", "replication"])["seed"].nunique().max() == 1
    rounds = pd.read_csv("one/race.csv")
    assert rounds["settings"].is_monotonic_decreasing
    assert pd.read_csv("one/ranking.csv")["last_round"].is_monotonic_decreasing

    with closing(sqlite3.connect("one/runs.sqlite")) as connection, connection:
        connection.execute("DELETE FROM runs WHERE rowid > 170")
    again = lab.run("one", 2, **study | {"problems": ["rrr", "p", "qq"]})
    assert lab.calls() == len(runs) - 170
    pd.testing.assert_frame_equal(again.drop(columns="seconds"), runs.drop(columns="seconds"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("budget", [4, 7, 30, 200, 5000])
@pytest.mark.parametrize("problems", [1, 3, 50])
@pytest.mark.parametrize("factors", [{"a": [1]}, {"a": [1, 2]}, FACTORS])
def test_no_race_passes_its_budget_or_repeats_a_run(lab, budget, problems, factors):
    given = lab.study(factors=factors, race={"budget": budget}, problems=list(range(problems)))
    del given["replications"]
    engine, rng = Engine(read_study(given)), random.Random(0)
    while runs := engine.ask():
        for run in runs:
            engine.tell(
                run, Outcome("ok", rng.random()) if rng.random() < 0.9 else Outcome("failed")
            )
    keys = [run.key for run in engine.tuning.runs]
    assert 0 < len(set(keys)) == len(keys) <= budget


def test_confirmation_uses_fresh_seeds_and_stays_out_of_the_ranking(lab):
    lab.write("target.py", NOISY)
    study = {"factors": {"a": [1, 4, 7]}, "replications": 4}
    ranking = analysis.top(lab.run("plain", **study), ["a"])
    runs = lab.run(**study, baseline={"a": 5}, holdout=["h"], confirm={"top": 2})
    fresh, findings = pd.read_csv("out/confirmation.csv"), analysis.analyse("out")
    assert not set(fresh["seed"]) & set(runs["seed"])
    assert set(runs["problem"]) == {"p", "q"}
    pd.testing.assert_frame_equal(findings.ranking[ranking.columns], ranking)
    gain = findings.gains.set_index(["problems", "a"]).loc["study", 1]
    assert gain["low"] < 100 * 4 / 55 < gain["high"]
    assert "On the holdout problems, a = 1 (rank 1) beats the baseline" in " ".join(
        findings.verdict
    )


def test_no_gain_is_a_proper_result(lab):
    lab.run(baseline={"a": 1, "b": "x"})
    assert "no evidence that any setting beats the baseline" in " ".join(
        analysis.analyse("out").verdict
    )


RISKY = """
import random, time

def run(problem, settings, seed):
    noise = random.Random(seed).random()
    if settings["mode"] == "safe":
        return 100 + noise
    if seed % 4 and problem == "crashes":
        raise RuntimeError("diverged")
    if seed % 2 and problem == "hangs":
        time.sleep(60)
    return 20 + noise
"""


@pytest.mark.parametrize("problem", ["crashes", "hangs"])
def test_a_setting_that_is_best_when_it_does_not_fail_is_not_recommended(lab, problem):
    lab.write("target.py", RISKY)
    study = {
        "factors": {"mode": ["safe", "risky"]},
        "problems": [problem],
        "baseline": {"mode": "safe"},
    }
    runs = lab.run(**study, replications=8, timeout=0.5, confirm={"replications": 4}, report=True)
    findings = analysis.analyse("out")
    assert findings.recommended == {"mode": "safe"}
    assert not findings.gains["confirmed"].any()
    failed = runs["status"].ne("ok").sum()
    assert pd.read_csv("out/failures_by_setting.csv")[["mode", "failed"]].to_numpy().tolist() == [
        ["risky", failed]
    ]
    assert pd.read_csv("out/failures_by_level.csv")["failed"].tolist() == [0, failed]
