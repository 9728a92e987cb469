import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from agavrp import InputError
from doe.study.reading import read_study

NESTED = {
    "depth": {"levels": [1, 2], "when": "width > 1"},
    "a": [1, 2, 3],
    "width": {"low": 1, "high": 2, "step": 1, "when": {"a": [2, 3]}},
}


def factor(lab, **keys):
    study = read_study(lab.study(factors={"a": keys}, search={"budget": 10}))
    return study.space.factors[0]


def test_a_full_design_has_each_distinct_allowed_setting_once(lab):
    design = read_study(lab.study(factors=NESTED, forbidden=["a == 3 and depth != 1"])).design
    assert design.settings == [
        {"a": 1},
        {"a": 2, "width": 1},
        {"a": 3, "width": 1},
        {"depth": 1, "a": 2, "width": 2},
        {"depth": 1, "a": 3, "width": 2},
        {"depth": 2, "a": 2, "width": 2},
    ]
    assert design.notes == ["'forbidden' takes 1 of the design's 7 settings."]


def test_the_limit_counts_distinct_settings(lab):
    own = {f"f{n}": {"levels": [1, 2, 3], "when": {"a": n}} for n in range(40)}
    assert len(read_study(lab.study(factors={"a": range(40)} | own)).design.settings) == 120
    own = {name: keys | {"when": {"a": 0}} for name, keys in own.items()}
    with pytest.raises(InputError, match=r"at least .* limit of 1,000,000"):
        read_study(lab.study(factors={"a": range(40)} | own))


@pytest.mark.parametrize(
    "design",
    [
        *["fraction", "subset", "plackett-burman", "box-behnken", "central-composite"],
        *["latin-hypercube", "sobol"],
    ],
)
def test_every_design_keeps_to_the_space(lab, design):
    steps = {"low": 0.1, "high": 0.5, "step": 0.2}
    factors = {"a": steps, "b": steps, "c": steps | {"when": "a > 0.2"}}
    study = read_study(lab.study(factors=factors, design=design, forbidden="a + b > 0.9"))
    settings = study.design.settings
    assert len({str(setting) for setting in settings}) == len(settings) > 1
    for setting in settings:
        assert ("c" in setting) == (setting["a"] > 0.2)
        assert (setting["a"], setting["b"]) != (0.5, 0.5)
        assert set(setting.values()) <= {0.1, 0.3, 0.5}


def test_a_sample_makes_up_for_forbidden_points(lab):
    factors = {name: {"low": 0, "high": 1} for name in "ab"}
    design = {"type": "sobol", "points": 20}
    settings = read_study(
        lab.study(factors=factors, design=design, forbidden="a > b")
    ).design.settings
    assert [setting["a"] <= setting["b"] for setting in settings] == [True] * 20


def test_an_inactive_factor_is_an_empty_cell_and_no_part_of_a_run(lab):
    factors = {"a": [1, 2], "b": {"levels": ["x", "y"], "when": {"a": 2}}}
    runs = lab.run(jobs=1, factors=factors, replications=1)
    assert (lab.calls(), runs["b"].isna().tolist()) == (6, [True] * 2 + [False] * 4)
    assert pd.read_csv("out/runs.csv", keep_default_na=False)["b"].tolist()[:3] == ["", "", "x"]
    lab.run(jobs=1, factors={"a": [1]}, replications=1)
    assert lab.calls() == 0


def test_steps_are_exact_and_equally_likely(lab):
    growth = factor(lab, low=1.1, high=1.55, step=0.1)
    counts = Counter(growth.drawn((share + 0.5) / 100) for share in range(100))
    assert counts == dict.fromkeys([1.1, 1.2, 1.3, 1.4, 1.5], 20)
    assert (growth.at(0), growth.at(0.45), growth.at(1)) == (1.1, 1.3, 1.5)
    assert repr(factor(lab, low=10, high=50, step=20).spaced(3)) == "[10, 30, 50]"


@pytest.mark.parametrize(
    "keys",
    [
        {"levels": ["b", "a", 3]},
        {"low": -1, "high": 2},
        {"low": 1e-4, "high": 2, "log": True},
        {"low": 1, "high": 100, "log": True, "integer": True},
        {"low": 0.001, "high": 9, "log": True, "step": 0.5},
    ],
)
def test_share_of_undoes_drawn(lab, keys):
    own = factor(lab, **keys)
    for level in map(own.drawn, np.linspace(0, 1, 101).tolist()):
        assert own.drawn(own.share_of(level)) == level
    assert math.isnan(own.share_of("other"))


def test_allowed_settings_are_found_among_many_rules(lab):
    factors = {f"f{n}": [0, 1] for n in range(60)}
    rules = [f"f{n} != f{n + 1}" for n in range(0, 60, 2)]  # one in 10⁹ passes them all
    space = read_study(lab.study(factors=factors, forbidden=rules, search={"budget": 9})).space
    drawn = pd.DataFrame(space.sample(50, np.random.default_rng(1))).to_numpy()
    assert (drawn[:, ::2] == drawn[:, 1::2]).all()
    assert 0.4 < drawn.mean() < 0.6


def test_a_search_starts_from_the_baseline_and_the_settings_given(lab):
    study = read_study(
        lab.study(
            factors=NESTED,
            fixed={"size": 5, "pause": 0},
            forbidden=[{"a": 3}],
            seeds="independent",
            baseline={"a": 1, "width": 2, "size": 9, "pause": 0},
            search={"budget": 50, "start": [{"a": 1}, {"a": 3, "width": 1}, {"a": 2, "width": 1}]},
            confirm={"ablation": True, "replications": 1},
        )
    )
    assert study.design.settings == [{"a": 1}, {"a": 2, "width": 1}]
    assert (study.baseline, study.baseline_fixed) == ({"a": 1}, {"size": 9})
    assert (study.design.kind, study.most_runs, study.common_seeds) == ("search", 50, True)
    assert study.design.continuous["width"]["step"] == 1
    assert "is forbidden" in study.document.notes[0]


FILE = """target: {python: "target.py:run"}
problems: [p]
factors:
  a: [1, 2]
  b: {levels: [x, y], when: "a == 2"}
  c: {low: 0, high: 1, step: 0.5}
forbidden:
  - c > 0.7
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a == 2", "aa == 2", "line 5: .*'aa' is not a factor; did you mean 'a'"),
        ('"a == 2"', "{a: [3]}", "line 5: 3 is not a level of a"),
        ("[1, 2]", "{levels: [1, 2], when: {b: x}}", "line 4: .*cycle: a depends on b, which"),
        ("[x, y]", "[x, '']", "line 5: .*cannot have an empty level"),
        ("0.5", "2", "line 6: c: the step is larger than the range"),
        ("c > 0.7", "c >", "line 8: .*it ends where"),
        ("c > 0.7", "c >= 0", "line 7: no setting is allowed"),
        ("0.7\n", "-1\nsearch: {budget: 9}", "line 7: no setting is allowed"),
        ("0.7\n", "0.7\nbaseline: {a: 2, c: 0}", "line 9: .*no level of b"),
        ("0.7\n", "0.7\nbaseline: {a: 1, c: 1}", 'line 9: the baseline is forbidden by "c > 0.7"'),
        ("0.7\n", "0.7\ndesign:\n- {a: 1, c: 0.2}", "line 10: 0.2 is outside the steps of c"),
        ("0.7\n", "0.7\nsearch: {budget: 9}\ndesign: sobol", "line 10: a search .* no 'design'"),
        ("0.7\n", "0.7\nbest_known: {pp: 1}", "line 9: 'pp' is not a problem"),
    ],
)
def test_a_mistake_has_its_line_and_cause(lab, old, new, message):
    lab.write("s.yaml", FILE.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_study("s.yaml")


@pytest.mark.parametrize(
    "table", ["problem,best\np,1.5\nq,20\nr,3\n", "p;1,5\nin/q.txt;20\n", "p 1.5\nq.txt 20\n"]
)
def test_best_known_costs_come_from_a_table(lab, table):
    lab.write("best.csv", table)
    study = read_study(lab.study(problems=["p", "in/q.txt"], best_known="best.csv"))
    assert study.best_known == {"p": 1.5, "in/q.txt": 20}
