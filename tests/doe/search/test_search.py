import json
import math
import random
import shutil
import sqlite3
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import analysis
from benchmarks.simulating import driven, simulated
from doe.engine.engine import Engine
from doe.search.history import History
from doe.study.reading import read_study
from doe.targets.outcome import Outcome, timed_out

FACTORS = {
    "kind": ["plain", "fancy", "poor"],
    "x": {"low": 0, "high": 1},
    "rate": {"low": 1e-4, "high": 1, "log": True, "when": {"kind": ["fancy"]}},
    "size": {"low": 1, "high": 50, "integer": True},
    "unread": {"low": 0, "high": 1},
}
TARGET = """
import math, random, time

def truth(s):
    own = {"plain": 1.5, "poor": 4}.get(s["kind"]) or abs(math.log10(s["rate"]) + 2)
    return own + 8 * (s["x"] - 0.7) ** 2 + abs(s["size"] - 20) / 15

def run(problem, settings, seed):
    open("calls.log", "a").write("x")
    time.sleep(settings.get("pause", 0))
    luck = random.Random(f"{seed} {settings['x']}").gauss(0, 0.3)
    return 100 * len(problem) + truth(settings) + luck
"""
exec(TARGET, OWN := {})
truth = OWN["truth"]


def noisy(problem, setting, seed):
    return 100 + truth(setting) + random.Random(f"{seed} {setting}").gauss(0, 0.3)


def search(cost=noisy, budget=300, **keys):
    return simulated(
        {"problems": list("pqr"), "factors": FACTORS, "search": {"budget": budget}} | keys, cost
    )


def test_a_search_finds_the_optimum_and_what_matters():
    runs = search(forbidden=["kind == 'fancy' and size > 40"])
    findings = analysis.analyse(runs)
    assert 280 < len(runs) <= 300
    assert truth(findings.recommended) < 0.4  # one random setting in 2,000 is as good
    assert findings.importance.set_index("factor")["matters"][["kind", "x", "unread"]].tolist() == [
        True,
        True,
        False,
    ]
    assert (runs["rate"].notna() == runs["kind"].eq("fancy")).all()
    assert runs.query("kind == 'fancy'")["size"].max() <= 40
    assert findings.ranking.iloc[0][list(FACTORS)].to_dict() == findings.recommended


def test_it_maximises_and_learns_to_avoid_what_fails():
    def fragile(problem, setting, seed):
        return math.nan if setting["x"] > 0.6 else -noisy(problem, setting, seed)

    runs = search(fragile, goal="maximize")
    assert 0.35 < analysis.analyse(runs).recommended["x"] <= 0.6
    assert runs["status"].tail(100).eq("failed").mean() < 0.25


def test_a_setting_that_is_usually_better_and_sometimes_terrible_is_seldom_chosen():
    """The median falls by 0.3 from x = 0 to 1, and the mean rises by 1.3."""

    def stalling(problem, setting, seed):
        rng, x = random.Random(f"{seed} {setting}"), setting["x"]
        return 5 - 0.3 * x + rng.gauss(0, 0.3) + 8 * (rng.random() < 0.2 * x)

    keys = {"problems": ["p"], "factors": {"x": {"low": 0, "high": 1}}}
    keys["search"] = {"budget": 240, "round": 24}
    picks = [driven(keys | {"seed": seed}, stalling).proposals[-1].best["x"] for seed in range(24)]
    assert np.mean(picks) < 0.33  # about 0.23, and 0.41 if costs stay compressed to the end


def test_the_finalists_are_not_all_twins_in_the_factors_that_matter():
    keys = {"problems": list("pqr"), "factors": FACTORS, "search": {"budget": 300, "round": 30}}
    proposals = driven(keys, noisy).proposals
    field = next(each.field for each in proposals if each.stage == "race")
    assert np.ptp([truth(setting) for setting in field]) > 0.05  # of twins, about 0.005


def test_an_optimum_in_a_corner_is_reached_though_the_ends_have_a_penalty():
    def sloping(problem, setting, seed):
        return 9 + sum(setting.values()) + random.Random(f"{seed} {setting}").gauss(0, 0.2)

    keys = {"problems": ["p"], "factors": {name: {"low": 0, "high": 1} for name in "xyz"}}
    engine = driven(keys | {"search": {"budget": 120}}, sloping)
    assert sum(engine.proposals[-1].best.values()) < 0.15


def test_a_deterministic_target_on_one_problem_is_seldom_run_twice():
    runs = search(lambda problem, setting, seed: truth(setting), 150, problems=["p"])
    assert runs.duplicated(list(FACTORS)).sum() < 12
    assert truth(analysis.analyse(runs).recommended) < 0.15


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("factors", "keys", "cost"),
    [
        ({"a": [1]}, {"budget": 20}, random.Random(0).random),
        ({"a": [1, 2]}, {"budget": 60}, random.Random(0).random),
        (
            {"a": [1, 2, 3], "b": [[1, 2], None, True]},
            {"budget": 80, "round": 4},
            random.Random(0).random,
        ),
        (FACTORS, {"budget": 10}, random.Random(0).random),
        (FACTORS, {"budget": 60, "round": 30}, lambda: 5.0),
        (
            FACTORS,
            {"budget": 60},
            partial(random.Random(0).choice, [math.nan, 1e300, 0, -1]),
        ),
    ],
)
@pytest.mark.parametrize("more", [{}, {"replications": 1}])
def test_no_search_passes_its_budget_or_repeats_a_run(factors, keys, cost, more):
    runs = search(lambda *_: cost(), factors=factors, search=keys, **more)
    assert 0 < len(runs) <= keys["budget"]
    assert not runs.astype(str).duplicated([*factors, "problem", "seed"]).any()
    assert runs.groupby("problem")["seed"].nunique().max() <= more.get("replications", 99)
    assert analysis.analyse(runs).verdict


@pytest.fixture
def study(lab):
    lab.write("target.py", TARGET)
    given = lab.study(factors=FACTORS, search={"budget": 100})
    del given["replications"]
    lab.study = lambda **changes: given | changes
    return given


def same(one, other):
    pd.testing.assert_frame_equal(one.drop(columns="seconds"), other.drop(columns="seconds"))


def test_a_search_is_replayed_from_its_journal_and_goes_on_with_a_larger_budget(
    lab, study, monkeypatch
):
    first = lab.run("one", 1)
    same(first, lab.run("two", 2, problems=["q", "p"]))
    shutil.copytree("one", "elsewhere")
    lab.calls()
    with monkeypatch.context() as other_machine:
        other_machine.setattr(
            np.random, "default_rng", lambda seed: np.random.Generator(np.random.MT19937(1))
        )
        same(first, lab.run("elsewhere"))
    assert lab.calls() == 0
    more = lab.run("one", search={"budget": 160})
    same(more.head(len(first)), first)
    assert 50 < lab.calls() == len(more) - len(first)
    same(first, lab.run("one"))


def test_a_search_starts_from_the_baseline_and_from_stored_runs(lab, study, capsys):
    good = {"kind": "fancy", "x": 0.7, "rate": 0.01, "size": 20, "unread": 0.5}
    baseline = {"kind": "poor", "x": 0.1, "size": 3, "unread": 0.5}
    listed = [good, *({"kind": "plain", "x": x / 10, "size": 40, "unread": 0.5} for x in range(10))]
    lab.run(search=None, design=listed, replications=3)
    runs = lab.run(search={"budget": 30}, baseline=baseline, confirm=False)
    assert "also learns from 66 stored runs" in capsys.readouterr().err
    assert runs.iloc[0][list(baseline)].to_dict() == baseline
    assert truth(analysis.analyse("out").recommended) < 0.5


def test_a_search_killed_ten_times_ends_as_an_undisturbed_one_does(lab, study):
    expected, rng = lab.run("calm", fixed={"pause": 0.01}, search={"budget": 160}), random.Random(0)
    lab.write("s.yaml", json.dumps(lab.study(fixed={"pause": 0.01}, search={"budget": 160})))
    for _ in range(10):
        lab.calls()
        with lab.fork("doe.run", "s.yaml", "--out", "out", "--jobs", "2") as process:
            lab.wait_for(
                lambda: Path("calls.log").exists() and Path("calls.log").stat().st_size > 7
            )
            time.sleep(rng.random() * 0.04)
            process.kill()
        lab.wait_for(lambda: not lab.strays())
    partial = analysis.analyse("out")
    assert "partial" in partial.verdict[0]
    assert set(partial.recommended) <= set(FACTORS)
    same(lab.run(fixed={"pause": 0.01}, search={"budget": 160}), expected)
    assert analysis.analyse("out").recommended == analysis.analyse("calm").recommended
    with closing(sqlite3.connect("out/runs.sqlite")) as connection:
        assert connection.execute("SELECT count(*) FROM runs").fetchone() == (len(expected),)


def test_an_ablation_shows_which_changes_carry_the_gain(lab, study):
    baseline = {"kind": "poor", "x": 0.1, "size": 20, "unread": 0.5}
    lab.run(
        baseline=baseline, confirm={"ablation": True}, search={"budget": 100, "simplify": False}
    )
    findings = analysis.analyse("out")
    steps = findings.ablation.set_index(findings.ablation["change"].str.split().str[0])
    assert steps["gain"].sum() == pytest.approx(findings.gains["gain"][0])
    assert steps.loc[["kind", "x"], "confirmed"].all()
    assert steps.loc["unread", "gain"] == 0
    assert "may gain less on others" in " ".join(findings.verdict)
    judged = findings.searched.judged_factors({"size": 1e-6, "unread": 0.03}).set_index("factor")
    assert judged.loc[["size", "unread"], "matters"].tolist() == [True, False]


def test_a_timeout_costs_the_search_what_it_costs_the_report():
    target = {"python": max, "cost": "seconds"}
    keys = {"problems": ["p"], "factors": {"a": [1, 9, 99]}, "timeout": 10, "replications": 1}
    engine = Engine(read_study(keys | {"target": target, "search": {"budget": 4}}))
    history = History(engine.study, engine.outcomes)
    while runs := engine.ask():
        history.add(runs)
        for run in runs:
            seconds = run.setting["a"]
            engine.tell(
                run,
                Outcome("ok", seconds, seconds)
                if seconds < 10
                else timed_out(10, 10)._replace(cutoff=10, effort=10),
            )
    assert sorted(history.results().cost) == sorted(engine.findings().runs.cost) == [1, 9, 10]


def test_listed_numbers_are_a_range_to_the_report_as_they_are_to_the_search():
    factors = {"size": [10, 20, 40, 80, 160], "kind": [1, 2, 3]}
    runs = search(lambda problem, own, seed: own["size"] + seed % 7, 40, factors=factors)
    assert analysis.analyse(runs).searched.surrogate.process.layout.levels == [0, 3]
