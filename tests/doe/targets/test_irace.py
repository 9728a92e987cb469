import math
import sqlite3
from contextlib import closing

import pytest

from doe.study.reading import read_study
from doe.study.runs import blocks_of, planned
from doe.targets.base import RunError

KEYS = {"target": {"irace": "./target-runner"}, "problems": ["p"], "replications": 1}


@pytest.fixture
def study(lab):
    lab.write("target-runner", "#!/bin/sh\necho 1\n")
    return lambda **changes: read_study(lab.study(**KEYS | changes))


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("1234\n0.5\n", [1234, 0.5]),
        (" 1234\t0.5", [1234, 0.5]),
        ("Inf\n2\n", [math.inf, 2]),
        ("solving\n1234\n", [1234, math.nan]),
        ("step\n9\n1234 0.5\n", [1234, 0.5]),
    ],
)
def test_the_whole_output_is_read(study, output, expected):
    assert list(study().target.parse(output).values()) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("output", ["", "1\n2\n3\n", "1 2 3", "solving\n1234\n0.5\n", "cost 5"])
def test_output_that_leaves_the_cost_in_doubt_is_a_failure(study, output):
    with pytest.raises(RunError, match="unreadable output"):
        study().target.parse(output)


def test_runs_whose_time_may_stand_for_their_cost_are_kept_but_made_again(lab, capsys):
    printed = "case $6 in 1) echo 1234; echo 0.5;; 2) echo 8 0.5;; 3) echo -4;; 4) echo 6;; esac"
    lab.write("target-runner", f"#!/bin/sh\nprintf x >> calls.log\n{printed}\n")
    keys = KEYS | {"factors": {"x": [1, 2, 3, 4]}, "jobs": 1}
    lab.run(**keys)
    with closing(sqlite3.connect("out/runs.sqlite")) as store, store:  # as the last line gave them
        store.execute("UPDATE runs SET cost = 0.5 WHERE cost = 1234")
        store.execute("UPDATE runs SET responses = '{}' WHERE cost != 8")
    assert lab.calls() == 4
    runs = lab.run(**keys)
    assert (lab.calls(), runs["cost"].tolist(), runs["time"][0]) == (2, [1234, 8, -4, 6], 0.5)
    assert "2 stored runs kept but not reused: only the last line" in capsys.readouterr().err
    lab.run(**keys)
    assert lab.calls() == 0


def test_levels_and_problems_are_split_into_words(lab, study):
    lab.write("a.tsp", "")
    lab.write("my b.tsp", "")
    target = study(target=KEYS["target"] | {"switches": {"b": ""}}).target
    assert target.arguments("a.tsp --time 1", {"a": [1, "x y"], "b": "--ls 2"}, 5)[4:] == [
        *[str(lab.folder / "a.tsp"), "--time", "1", "--a", '[1,"x y"]', "--ls", "2"]
    ]
    assert target.arguments("my b.tsp", {"a": r"C:\it's", "b": " "}, 5)[4:] == [
        *[str(lab.folder / "my b.tsp"), "--a", r"C:\it's"]
    ]


@pytest.mark.parametrize(
    ("level", "problem", "released", "is_kept"),
    [
        (1.0, "p", "738dab90b99d789d1bbebcda7e6a908d", True),
        ("--ls 2", "p", "f44387ecaa9bcf851a1012289c11d801", False),
        (1.0, "p --time 1", "9500bcc20122e1c487da7fb923dc94ac", False),
    ],
)
def test_a_key_is_the_released_one_if_the_words_are(study, level, problem, released, is_kept):
    own = study(factors={"a": [level]}, problems=[problem])
    (run,) = planned(own, own.design.settings, blocks_of(own.problems, 1))
    assert (run.key == released) is is_kept
