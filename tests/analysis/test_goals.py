"""Limits, trade-offs and groups in tables that were made elsewhere."""

import json
from pathlib import Path

import pandas as pd
import pytest

from agavrp.base.errors import InputError
from analysis import analyse
from analysis.report.terminal import MOST_LINES, brief_text
from tests.analysis.studies import grid

CASES = Path(__file__).parent / "cases/tables"
GAPS = {1: 40, 2: 20, 4: 2, 8: 1, 16: 0}


def timed():
    """A run takes about a second a step. The method ``bad`` is as slow, and costs 30 more."""
    runs = grid(4, steps=list(GAPS), method=["good", "bad"], problem=["p", "q"])
    luck = grid(len(runs), seed=1, one=[1])["cost"]
    cost = 100 + runs["steps"].map(GAPS) + 30 * (runs["method"] == "bad") + runs["cost"] / 5
    return runs.assign(cost=cost, seconds=runs["steps"] * (1 + luck / 30))


def of_two_kinds(small, large):
    """Each kind of problem has its best x."""
    runs = grid(3, x=[1, 2, 3, 4, 5], problem=["s1", "s2", "s3", "x1", "x2", "x3"])
    best = runs["problem"].str[0].map({"s": small, "x": large})
    return runs.assign(cost=100 + 4 * (runs["x"] - best) ** 2 + runs["cost"])


def words(found):
    return " ".join(brief_text(found).split())


def test_the_answer_is_the_best_that_keeps_the_limit():
    found = analyse(timed(), ["steps", "method"], subject_to="seconds <= 5")
    assert found.recommended == {"steps": 4, "method": "good"}
    (limit,) = found.best["limits"]
    assert limit["kept"] and 3.8 < limit["low"] < 4 < limit["high"] < 4.2
    ranking = found.ranking
    assert ranking["within_limits"].tolist() == [True] * 6 + [False] * 4
    assert not ranking.loc[ranking["steps"] > 4, "could_be_best"].any()
    assert "against at most 5 s" in words(found) and "not yet checked" in words(found)


def test_a_mean_that_noise_may_have_put_within_the_limit_is_passed_over():
    runs = timed()
    runs["seconds"] = runs["steps"] * (1 + 0.3 * (-1) ** (runs.index // 20))
    found = analyse(runs, ["steps", "method"], subject_to="seconds <= 4.01")
    assert found.recommended["steps"] == 2


def test_if_nothing_keeps_the_limit_the_nearest_is_given_as_such():
    found = analyse(timed(), ["steps", "method"], subject_to=["seconds <= 0.5"])
    assert found.recommended["steps"] == 1 and not found.best["limits"][0]["kept"]
    assert "No setting that was tried keeps the limit" in " ".join(found.verdict)
    assert "recommend" not in " ".join(found.verdict)


def test_a_run_that_crashed_at_once_does_not_make_its_setting_quick():
    runs = timed().assign(status="ok")
    crashed = (runs["steps"] == 8) & (runs.index >= 20)
    runs.loc[crashed, ["status", "cost", "seconds"]] = "failed", None, 0.01
    ranking = analyse(runs, ["steps", "method"], subject_to="seconds <= 5").ranking
    assert not ranking.loc[ranking["steps"] == 8, "within_limits"].any()


def test_the_menu_has_both_ends_and_the_knee_and_the_front_nothing_beaten():
    found = analyse(timed(), ["steps", "method"], tradeoff="seconds")
    assert found.tradeoff["steps"].tolist() == [16, 8, 4, 2, 1]
    assert set(found.tradeoff["method"]) == {"good"}
    assert found.tradeoff["knee"].tolist() == [False, False, True, False, False]
    menu = {name: own["setting"]["steps"] for name, own in found.best["menu"].items()}
    assert menu == {"best": 16, "knee": 4, "other_end": 1}
    assert "the knee takes a quarter of the time for 2" in words(found)


def test_a_second_response_can_be_maximised_and_limited():
    runs = timed().assign(speed=lambda runs: 1 / runs["seconds"])
    second = {"response": "speed", "goal": "maximize"}
    found = analyse(runs, ["steps", "method"], tradeoff=second, subject_to="seconds <= 10")
    assert found.tradeoff["steps"].tolist() == [8, 4, 2, 1]


def test_where_one_setting_is_best_on_both_nothing_is_traded():
    runs = timed().assign(waste=lambda runs: runs["cost"].round(-1) + 1 / runs["steps"])
    found = analyse(runs, ["steps", "method"], tradeoff="waste")
    assert found.recommended["steps"] == 16 and len(found.tradeoff) == 1
    assert "nothing is traded off" in words(found)


def test_groups_that_differ_get_a_setting_each():
    found = analyse(of_two_kinds(1, 5), ["x"], groups={"small": "s*", "large": ["x*"]})
    groups = found.best["groups"]
    assert {name: own["setting"]["x"] for name, own in groups.items()} == {"small": 1, "large": 5}
    assert found.recommended == {"x": 3}
    assert groups["small"]["ratio"] == pytest.approx(100 / 116, abs=0.01)


def test_groups_that_do_not_differ_get_one_setting():
    found = analyse(of_two_kinds(2, 2), ["x"], groups={"small": "s*", "large": ["x*"]})
    assert [own["setting"] for own in found.best["groups"].values()] == [{"x": 2}] * 2
    assert "One setting serves small and large" in words(found)


def test_many_groups_of_many_factors_fit_the_terminal():
    runs = grid(2, x=list(range(12)), problem=[f"p{at}" for at in range(12)])
    runs["cost"] += 100 + 20 * (runs["problem"] != "p" + runs["x"].astype(str))
    runs["x"] = "a rather long name for the level " + runs["x"].astype(str)
    found = analyse(runs, ["x"], groups={f"kind {name}": name for name in set(runs["problem"])})
    assert "a setting for each group" in words(found)
    assert len(brief_text(found).splitlines()) <= MOST_LINES


def test_a_response_that_is_missing_or_is_text_is_named():
    with pytest.raises(InputError, match=r"no response 'second'.*seconds"):
        analyse(timed(), ["steps", "method"], subject_to="second <= 5")
    with pytest.raises(InputError, match="'problem' must hold numbers"):
        analyse(timed(), ["steps", "method"], tradeoff="problem")


def test_the_flags_reach_the_files(command, tmp_path, unrendered):
    timed().to_csv(tmp_path / "runs.csv", index=False)
    flags = ["--tradeoff", "seconds", "--subject-to", "seconds <= 10"]
    done = command("analysis", "runs.csv", *flags, "--out", "out")
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "out/tradeoff.csv")["steps"].tolist() == [8, 4, 2, 1]
    assert json.loads((tmp_path / "out/best.json").read_text())["setting"]["steps"] == 8
    done = command("analysis", "runs.csv", "--groups", "one=p", "two=r*")
    assert done.returncode and "'r*' of the group 'two' matches none" in done.stderr


def optunas(**columns):
    trials = pd.DataFrame({"number": range(6), "params_x": range(1, 7), "state": "COMPLETE"})
    return trials.assign(**columns)


def test_optunas_two_objectives_are_traded_off():
    found = analyse(optunas(values_0=[9, 5, 6, 3, 1, 2], values_1=[1, 2, 3, 4, 5, 6]))
    assert found.tradeoff["params_x"].tolist() == [5, 4, 2, 1]


def test_optunas_records_can_be_limited_beside_its_constraints():
    trials = optunas(
        value=[6, 5, 4, 3, 2, 1],
        duration=pd.to_timedelta(range(1, 7), unit="s"),
        system_attrs_constraints=[(-1,), (-1,), (-1,), (1,), (-1,), (-1,)],
    )
    assert analyse(trials, subject_to="duration <= 4.5").recommended == {"params_x": 3}


def test_optunas_exported_durations_can_be_traded_off(command, tmp_path, unrendered):
    table = CASES / "optuna_constraints.csv"
    done = command("analysis", table, "--tradeoff", "duration", "--out", "out")
    assert done.returncode == 0, done.stderr
    front = pd.read_csv(tmp_path / "out/tradeoff.csv")
    assert front["params_x"].min() == 3  # lower ones break its constraint
    assert front["duration"].between(1e-4, 0.1).all()
