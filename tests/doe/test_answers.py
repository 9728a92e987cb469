"""Whole studies on simulated solvers: is the answer the one that a user would want?"""

import math
import random
import sys
import warnings

import pytest

import analysis
from analysis.advice.claims import Kind
from analysis.advice.next_study import what_next
from analysis.data.columns import ROLE
from analysis.report.terminal import brief_text
from benchmarks.simulating import driven
from tests.analysis.studies import grid

FACTORS = {"a": [0, 1], "b": [0, 1, 2]}
BASELINE = {"a": 0, "b": 0}


def noise(problem, setting, seed):
    return random.Random(f"{problem} {seed} {sorted(setting.items())}").gauss(0, 1)


def studied(cost, problems=1, **keys):
    study = {"problems": list(range(problems)), "factors": FACTORS, "baseline": BASELINE}
    given = {key: value for key, value in (study | keys).items() if value is not None}
    return driven(given, cost).findings()


def words(findings):
    return " ".join(brief_text(findings).split())


def test_a_whole_number_in_the_baseline_of_a_range_stays_a_number():
    told = []

    def cost(problem, setting, seed):
        told.append(setting["x"])
        return 100 - 3 * (setting["mode"] == "b") + noise(problem, setting, seed)

    factors = {"mode": ["a", "b"], "x": {"low": 1, "high": 2}}
    found = studied(cost, 4, factors=factors, search={"budget": 80}, baseline={"mode": "a", "x": 1})
    assert found.recommended["mode"] == "b" and found.best["confirmed"]
    assert all(isinstance(x, int | float) for x in [*told, found.recommended["x"]])


@pytest.mark.parametrize("huge", [sys.float_info.max, 1e160])
def test_a_baseline_with_a_huge_cost_is_not_kept(huge):
    def cost(problem, setting, seed):
        return huge if setting["x"] > 0.8 else setting["x"] + random.Random(seed).random() / 100

    factors = {"x": {"low": 0, "high": 1}}
    with warnings.catch_warnings(action="error"):
        found = studied(cost, 2, factors=factors, search={"budget": 40}, baseline={"x": 0.9})
        assert "is confirmed" in words(found)
    assert found.recommended["x"] < 0.1
    assert found.best["baseline_value"] == pytest.approx(huge)


def test_without_noise_only_the_best_could_be_best_and_its_value_is_given():
    def accuracy(problem, setting, seed):
        return 0.95 - 0.8 * (setting["x"] - 0.3) ** 2 - 0.4 * (setting["model"] == "tree")

    factors = {"model": ["svc", "tree"], "x": {"low": 0, "high": 1}}
    found = studied(
        accuracy, factors=factors, search={"budget": 60}, goal="maximize", baseline=None
    )
    assert found.ranking["could_be_best"].tolist() == [True] + [False] * (len(found.ranking) - 1)
    assert found.best["value"] == pytest.approx(0.95, abs=1e-3)
    text = f"{words(found)} {' '.join(found.verdict)}"
    assert "Score 0.95" in text
    assert not any(word in text.lower() for word in ("cost", "interval", "fresh seeds"))


def test_a_setting_that_never_finishes_some_problems_is_ranked_by_its_par10():
    def seconds(problem, setting, seed):
        if int(problem) < 2 and setting["a"]:
            return math.nan
        usual = 20 if int(problem) < 2 else 0.5 ** setting["a"]
        return usual * math.exp(0.3 * noise(problem, setting, seed))

    found = studied(seconds, 10, replications=3, failures=1000)
    assert found.ranking["a"].tolist() == [0, 0, 0, 1, 1, 1]
    assert found.ranking["value"].iloc[-1] == pytest.approx(200.4, abs=0.1)
    assert found.recommended["a"] == 0


def test_a_share_solved_is_stated_as_one():
    def solved(problem, setting, seed):
        return float(noise(problem, setting, seed) < 0.84 * setting["a"])

    found = studied(solved, 2, replications=60, goal="maximize")
    best = found.best
    assert best["changes"] == {"a": 1} and best["ratio_low"] < 1.6 < best["ratio_high"]
    assert f"{best['value']:.1%} solved against".replace(".0%", "%") in words(found)
    assert f"beats the baseline by {100 * (best['value'] - best['baseline_value']):.0f} points" in (
        " ".join(found.verdict)
    )


def test_a_change_with_a_confirmed_gain_is_not_said_to_be_without_evidence():
    keys = {"factors": {"a": [0, 1]}, "baseline": {"a": 0}, "confirm": {"replications": 200}}
    found = studied(lambda *run: 100 - 0.5 * run[1]["a"] + noise(*run), replications=3, **keys)
    assert found.best["confirmed"] and not found.importance["matters"].any()
    assert "show that changing a matters" in words(found)
    assert "no evidence" not in " ".join(found.verdict)


def test_a_small_gain_gets_more_fresh_seeds_than_a_large_one():
    def fresh_runs(gain):
        found = studied(lambda *run: 100 - gain * run[1]["a"] + noise(*run), replications=50)
        assert found.recommended["a"] == 1
        return (found.experiment.confirmation[ROLE] == "baseline").sum()

    assert fresh_runs(0.8) > 2 * fresh_runs(8)


def test_lucky_fresh_seeds_do_not_overrule_a_study_that_showed_disasters():
    calls = []

    def cost(problem, setting, seed):
        calls.append(seed)
        is_disaster = len(calls) <= 100 and seed % 5 == 0
        return 100 + 0.5 * noise(problem, setting, seed) + setting["a"] * (31 * is_disaster - 1)

    keys = {"factors": {"a": [0, 1]}, "baseline": {"a": 0}, "confirm": {"replications": 10}}
    found = studied(cost, replications=50, **keys)
    assert found.gains["confirmed"].all()
    assert found.recommended == {"a": 0}


def test_a_new_candidate_is_not_set_against_the_baselines_runs_of_another_day(lab):
    lab.write(
        "target.py",
        "import pathlib, random\n"
        "def run(problem, settings, seed):\n"
        "    luck = random.Random(f'{seed} {problem} {settings}').lognormvariate(0, 0.03)\n"
        "    return float(pathlib.Path('speed').read_text()) * luck\n",
    )
    for speed, levels in (("1", [0, 1]), ("0.8", [0, 1, 2, 3])):
        lab.write("speed", speed)
        lab.run(jobs=1, replications=5, factors={"a": levels}, baseline={"a": 0})
    found = analysis.analyse("out")
    assert found.ranking["a"].iloc[0] >= 2
    assert (found.recommended, found.best["confirmed"]) == ({"a": 0}, False)
    assert "disagree" in words(found)


def test_the_verdict_on_many_factors_fits_a_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    factors = {f"an_option_with_a_long_name_{number}": [0, 1] for number in range(19)}
    found = studied(
        lambda *run: 100 - sum(run[1].values()) + noise(*run),
        3,
        factors=factors,
        design="plackett-burman",
        replications=2,
        baseline=dict.fromkeys(factors, 0),
    )
    text = brief_text(found, "results/study/report.html")
    assert len(text.splitlines()) <= 32  # with the lines on progress, that is 40
    assert "Answer: use this setting" in text and text.endswith("report.html")


def test_an_idle_factor_keeps_a_baseline_level_that_lies_between_those_that_were_run():
    def cost(problem, setting, seed):
        return 100 - 3 * (setting["size"] > 50) + noise(problem, setting, seed)

    factors = {"size": [25, 100], "idle": [150, 600], "beyond": [1, 2]}
    baseline = {"size": 50, "idle": 300, "beyond": 3}
    best = studied(cost, 3, factors=factors, baseline=baseline, replications=4).best
    assert best["confirmed"]
    assert (best["setting"]["size"], best["setting"]["idle"]) == (100, 300)
    assert best["setting"]["beyond"] in (1, 2)


def test_where_nothing_differs_the_next_step_is_wider_ranges():
    runs = grid(1, a=[0, 1], b=[0, 1], repeat=range(4))
    runs["cost"] = 100 + runs["repeat"] + runs["a"] / 1000
    steps = [claim.kind for claim in what_next(analysis.analyse(runs, ["a", "b"]))]
    assert Kind.WIDEN_OR_REPLICATE in steps and Kind.SEEDS_FOR_TIE not in steps
