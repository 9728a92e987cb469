"""What may be added to a finished search for nothing, and what it says when it starts again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

TARGET = """
import random

def run(problem, settings, seed):
    open("calls.log", "a").write("x")
    return (settings["x"] - 0.3) ** 2 + random.Random(f"{seed}{settings}").random() / 10
"""


@pytest.fixture
def first(lab):
    """The runs of a finished search without a baseline."""
    lab.write("target.py", TARGET)
    given = lab.study(factors={"x": {"low": 0, "high": 1}}, search={"budget": 40})
    del given["replications"]
    lab.study = lambda **changes: given | changes
    runs = lab.run(jobs=1)
    lab.calls()
    return runs


@pytest.mark.parametrize(
    "added",
    [
        {"baseline": {"x": 0.9}},
        {"confirm": {"replications": 2}},
        {"baseline": {"x": 0.9}, "holdout": ["r", "s"]},
    ],
)
def test_a_check_added_to_a_finished_search_costs_only_its_own_runs(lab, first, added, capsys):
    runs = lab.run(jobs=1, **added)
    assert runs["cost"].tolist() == first["cost"].tolist()
    fresh = pd.read_csv("out/confirmation.csv").drop_duplicates(["x", "problem", "seed"])
    assert lab.calls() == len(fresh) > 0
    assert "starts again" not in capsys.readouterr().err


def test_a_copy_of_a_journal_is_ignored(lab, first):
    (journal,) = Path("out/proposals").glob("*.jsonl")
    shutil.copy(journal, journal.with_stem(f"{journal.stem} 2"))
    runs = lab.run(jobs=1, search={"budget": 60})
    assert 0 < lab.calls() == len(runs) - len(first)


def test_a_search_that_starts_again_says_why(lab, first, capsys):
    capsys.readouterr()
    lab.run(jobs=1, factors={"x": {"low": 0, "high": 2}}, goal="maximize")
    assert "there was a change in the factors (x) and 'goal'" in capsys.readouterr().err
