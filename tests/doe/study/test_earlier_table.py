"""``follows: {table: FILE}``: runs made elsewhere guide a search, and no answer rests on them."""

import functools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import agavrp
from agavrp import InputError
from doe.study.reading import read_study

tune = functools.partial(agavrp.tune, quiet=True, report=False)
FACTORS = {"x": {"low": 0, "high": 1}, "kind": ["a", "b"]}
FACTORS["n"] = {"low": 1, "high": 9, "integer": True, "when": {"kind": ["b"]}}
OPTUNA = """number,value,params_kind,params_n,params_x,state
0,4.5,a,,0.5,COMPLETE
1,2.5,b,3.0,0.25,COMPLETE
2,,a,,0.9,FAIL
3,0.1,a,,1.5,COMPLETE
4,0.1,c,,0.5,COMPLETE
5,0.1,b,,0.5,COMPLETE
6,0.1,a,,0.6,PRUNED
7,,a,,0.7,RUNNING
"""
pytestmark = pytest.mark.usefixtures("lab")


def following(text, follows=(), **keys):
    Path("t.csv").write_text(text, encoding="utf-8")
    study = {"target": "manual", "factors": FACTORS, "search": {"budget": 20}} | keys
    return read_study(study | {"follows": {"table": "t.csv", **dict(follows)}})


def costs(study):
    table = study.earlier_table
    rows = zip(table.results.setting, table.results.cost, strict=True)
    return {table.settings[place]["x"]: cost for place, cost in rows}


def test_optunas_rows_are_counted_and_each_that_is_left_has_its_reason():
    study = following(OPTUNA)
    assert costs(study) == {0.5: 4.5, 0.25: 2.5, 0.9: 4.5}  # a failure is as bad as the worst
    assert {"kind": "b", "n": 3, "x": 0.25} in study.earlier_table.settings
    said = " ".join(study.document.notes)
    for words in (
        "3 of the 6 finished runs in t.csv can be used",
        "1 with x outside its range",
        "1 with kind outside its levels",
        "1 with no value for n",
        "1 pruned trial",
        "1 trial that had not ended",
    ):
        assert words in said


def test_the_goal_is_the_tables_if_it_has_one_and_else_the_studys():
    scores = "param_x,param_kind,mean_test_score\n0.1,a,0.75\n0.2,a,0.5\n"
    assert costs(following(scores)) == {0.1: -0.75, 0.2: -0.5}
    plain = "X;Kind;Güte\n0,1;a;7,5\n0,2;a;5\n"
    assert costs(following(plain, {"response": "Güte"}, goal="maximize")) == {0.1: -7.5, 0.2: -5}


def test_rows_of_held_out_problems_or_other_fixed_values_are_not_used():
    text = "x,kind,size,problem,cost\n.1,a,5,p,1\n.2,a,5,p,2\n.3,a,5,q,3\n.4,a,6,p,4\n.5,a,5,r,5\n"
    study = following(text, problems=["p"], holdout=["q"], fixed={"size": 5})
    assert costs(study) == {0.1: 1, 0.2: 2}


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("kind,y,cost\na,1,1\nb,2,2\n", {}, "t.csv has no column for x"),
        ("kind,x,cost\na,5,1\na,6,2\n", {}, "2 with x outside its range; that leaves no result"),
        (OPTUNA, {"search": None}, "needs the key 'search'"),
    ],
)
def test_a_table_that_is_of_no_use_is_refused_with_the_cause(text, keys, cause):
    with pytest.raises(InputError, match=cause):
        following(text, **keys)


def test_the_search_starts_from_the_tables_best_and_beats_it():
    def cost(settings):
        return sum((value - 0.3) ** 2 for value in settings.values())

    table = pd.DataFrame(np.random.default_rng(1).random((80, 5)), columns=list("abcde"))
    table["cost"] = [1000 * cost(row) for row in table.to_dict("records")]  # in another unit
    space = dict.fromkeys("abcde", (0.0, 1.0))
    found = tune(cost, space, 24, follows={"table": table})
    runs = found.experiment.table
    assert len(runs) <= 24
    assert np.isclose(runs["cost"], table["cost"].min() / 1000).any()
    assert cost(found.recommended) < table["cost"].min() / 2000


def test_a_gain_that_only_the_table_shows_is_not_confirmed(lab, command):
    rows = [f"{a},{1 if a == 3 else 50},{seed}" for a in (1, 2, 3) for seed in range(30)]
    lab.write("t.csv", "\n".join(["a,cost,seed", *rows]))
    study = lab.study(factors={"a": [1, 2, 3]}, baseline={"a": 1}, search={"budget": 12})
    lab.write("s.yaml", json.dumps(study | {"follows": {"table": "t.csv"}}))
    done = command("agavrp", "run", "s.yaml", "--no-report", "--jobs", 1)
    assert "90 of the 90 finished runs in t.csv can be used" in done.stderr
    best = json.loads(Path("results/s/best.json").read_text())
    assert best["setting"] == {"a": 1}
    assert not best["confirmed"]
    assert pd.read_csv("results/s/runs.csv")["cost"].max() < 4


def test_a_result_folder_stands_for_its_table_of_runs():
    tune(
        lambda s: s["x"],
        {"x": [0.25, 0.5], "y": [1, 2]},
        design="full",
        fixed={"kind": "a"},
        out="earlier",
    )
    assert costs(following("", {"table": "earlier"}, factors={"x": FACTORS["x"]})) == {
        0.25: 0.25,
        0.5: 0.5,
    }
