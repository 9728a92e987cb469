"""``next.yaml``."""

import json
from pathlib import Path

import pytest

import analysis
import doe
from doe.next_study import write_next
from doe.study.document import from_file
from doe.study.reading import read_study

TARGET = """
import random

def run(problem, settings, seed):
    with open("calls.log", "a") as log:
        log.write("x")
    noise = random.Random(f"{seed} {sorted(settings.items())}").gauss(0, 1)
    return 100 + eval(settings["truth"], {}, dict(settings)) + noise
"""


@pytest.fixture
def following(lab):
    """Run a study with this truth, and give the keys of the next one."""
    lab.write("target.py", TARGET)

    def run(truth, **keys):
        lab.write("study.yaml", json.dumps(lab.study(fixed={"truth": truth}, **keys)))
        doe.run_study("study.yaml", report=False)
        folder = Path("results/study")
        path = write_next(read_study("study.yaml"), analysis.analyse(folder), folder)
        lab.calls()
        return path and from_file(path).values

    return run


def test_after_a_screen_the_idle_factors_are_fixed_and_the_runs_that_apply_are_reused(
    following, lab
):
    factors = {name: [10, 20] for name in "abcde"}
    values = following("(a + b) / 2", factors=factors, design="fraction", replications=3)
    assert list(values["factors"]) == ["a", "b"]
    assert all(len(levels) == 3 for levels in values["factors"].values())
    assert set(values["fixed"]) == {"truth", "c", "d", "e"}
    runs = doe.run_study("results/study/next.yaml", report=False)
    confirming = len(Path("results/study-next/confirmation.csv").read_text().splitlines()) - 1
    assert len(runs) == 9 * 6
    assert lab.calls() - confirming == len(runs) - 2 * 6  # half of the four corners were run


def test_at_an_edge_the_range_grows(following):
    values = following("-a / 2", factors={"a": [10, 20, 30]}, replications=5)
    assert values["factors"]["a"] == [10, 20, 30, 40]


def test_a_tie_gets_more_seeds_for_its_contenders(following):
    truth = "{'x': 0, 'y': 0.5, 'z': 30}[a]"
    values = following(truth, factors={"a": ["x", "y", "z"]}, replications=5)
    assert sorted(setting["a"] for setting in values["design"]) == ["x", "y"]
    assert values["replications"] > 5


def test_a_clear_and_confirmed_answer_leaves_nothing_to_run(following):
    keys = {"factors": {"a": ["x", "y"]}, "replications": 5, "baseline": {"a": "y"}}
    assert following("20 * (a == 'y')", **keys) is None
    assert "nothing is left to gain" in analysis.analyse("results/study").verdict[-1]


def test_a_search_goes_on_from_its_runs(following, lab):
    keys = {"factors": {"a": {"low": 0, "high": 9}}, "search": {"budget": 60}, "replications": 50}
    assert following("(a - 4) ** 2", **keys)["search"]["budget"] == 60
    doe.run_study("results/study/next.yaml", report=False)
    assert analysis.analyse("results/study-next").recommended["a"] == pytest.approx(4, abs=1)


def test_a_file_that_the_user_wrote_is_left_alone(following):
    Path("results/study").mkdir(parents=True)
    Path("results/study/next.yaml").write_text("mine")
    assert following("-a", factors={"a": [10, 20, 30]}) is None
    assert Path("results/study/next.yaml").read_text() == "mine"


def test_a_baseline_may_differ_in_fixed_values_and_is_kept_if_it_is_better(following):
    baseline = {"a": 1, "truth": "-50"}
    following("a", factors={"a": [1, 2]}, baseline=baseline)
    findings = analysis.analyse("results/study")
    best = findings.best
    assert (best["setting"], best["command"], best["confirmed"]) == (baseline, None, False)
    assert repr(findings).startswith("Answer: keep the baseline")
