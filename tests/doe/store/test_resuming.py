import json
import random
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import analysis
from agavrp import InputError
from doe.store.persistence import for_reading
from doe.targets.base import Target

COLUMNS = ["a", "b", "problem", "replication", "seed", "status", "cost"]


def stored(folder="out"):
    with for_reading(Path(folder, "runs.sqlite")) as store:
        return store.connection.execute("SELECT count(*) FROM runs").fetchone()[0]


def test_growing_or_reordering_a_study_runs_only_what_is_new(lab):
    before = lab.run(seeds="independent")
    assert lab.calls() == 24
    after = lab.run(seeds="independent", replications=3)
    assert lab.calls() == 12
    pd.testing.assert_frame_equal(after[after["replication"] < 3].reset_index(drop=True), before)
    lab.run(
        seeds="independent", factors={"b": ["y", "x"], "a": [4, 3, 2, 1]}, problems=["r", "q", "p"]
    )
    assert lab.calls() == 48 - 24


@pytest.mark.parametrize(
    ("file", "changes", "why"),
    [
        ("target.py", {}, "the target's source has changed (target.py)"),
        ("helper.py", {}, "the target's source has changed (helper.py)"),
        ("p", {}, "the problem p has changed"),
        ("other", {"fixed": {"pause": 0}}, "they had other fixed values (pause was not fixed)"),
    ],
)
def test_runs_made_otherwise_are_kept_apart_and_the_user_is_told(lab, capsys, file, changes, why):
    lab.write("target.py", "import helper\n" + (lab.folder / "target.py").read_text())
    for name in ("helper.py", "p", "other"):
        lab.write(name, "")
    lab.run(problems=["p"])
    original = (lab.folder / file).read_text()
    lab.write(file, original + "\nchanged = True")
    assert len(lab.run(problems=["p"], **changes)) == 12
    assert f"12 stored runs kept but not reused: {why}" in capsys.readouterr().err
    lab.write(file, original)
    lab.run(problems=["p"])
    assert lab.calls() == stored() == 24


def test_a_run_that_the_target_does_not_trust_is_made_again_and_kept(lab, monkeypatch):
    lab.run()
    lab.calls()
    with monkeypatch.context() as patch:
        patch.setattr(Target, "trusts", lambda self, outcome: outcome.cost < 3)
        assert len(lab.run()) == 24
    assert (lab.calls(), stored()) == (8, 24 + 8)
    lab.run()
    assert lab.calls() == 0


def test_a_dry_run_counts_and_times_without_running_or_writing(lab, command):
    lab.write("s.yaml", json.dumps(lab.study(replications=3)))
    assert "0 reused, 36 new" in command("doe.run", "s.yaml", "--out", "out", "--dry-run").stdout
    assert not (lab.folder / "out").exists()
    lab.run()
    assert (
        "24 reused, 12 new. They should take about"
        in command("doe.run", "s.yaml", "--out", "out", "--dry-run").stdout
    )
    assert lab.calls() == 24


def test_twenty_kills_lose_and_double_nothing(lab):
    study, rng = {"replications": 80, "seeds": "independent"}, random.Random(1)
    expected = lab.run("calm", **study)
    lab.write(
        "target.py",
        (lab.folder / "target.py").read_text().replace('settings.get("pause", 0)', "0.01"),
    )
    lab.write("s.yaml", json.dumps(lab.study(**study)))
    for kill in range(20):
        lab.calls()
        with lab.fork("doe.run", "s.yaml", "--out", "out", "--jobs", "2") as process:
            process.stderr.readline()
            if kill % 4:  # the others die while the folder is being prepared
                lab.wait_for(lab.calls)
            time.sleep(rng.random() * 0.15)
            process.kill()
        lab.wait_for(lambda: not lab.strays())
    assert 0 < stored() < len(expected)
    assert "partial" in analysis.analyse("out").verdict[0]
    pd.testing.assert_frame_equal(lab.run(**study)[COLUMNS], expected[COLUMNS])
    assert stored() == len(pd.read_csv("out/runs.csv")) == len(expected)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_the_study_and_all_it_started(lab, number):
    lab.write(
        "slow",
        '#!/bin/sh\nif [ "$1" = 3 ]; then setsid sleep 600 & touch started; sleep 600; fi; echo 1',
    )
    lab.write(
        "s.yaml",
        json.dumps(
            lab.study(
                target={"command": "./slow {a}"},
                factors={"a": [1, 2, 3]},
                problems=["p"],
                replications=1,
            )
        ),
    )
    # One of them in a Python of its own, which must also manage to shut down.
    start = lab.start if number == signal.SIGINT else lab.fork
    with start("doe.run", "s.yaml", "--out", "out", "--jobs", "2") as process:
        lab.wait_for(lambda: (lab.folder / "started").exists() and stored() == 2)
        with pytest.raises(InputError, match="another command is running"):
            lab.run()
        process.send_signal(number)
        said = process.communicate(timeout=60)[1]
    lab.wait_for(lambda: not lab.strays())
    assert stored() == 2
    if number != signal.SIGKILL:
        assert process.returncode == 130
        assert said.endswith("run the same command again to go on.\n")


def test_a_source_that_changes_midway_stops_the_study(lab):
    lab.write("grow", "#!/bin/sh\necho '#' >> grow; echo $1\n")
    with pytest.raises(InputError, match="grow: has changed"):
        lab.run(jobs=1, target={"command": "./grow {a} {b}"})
    assert stored() == 1


def test_a_newer_or_damaged_store_is_refused_untouched(lab):
    lab.run()
    with closing(sqlite3.connect("out/runs.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 2")
    table = Path("out/runs.csv").read_text()
    with pytest.raises(InputError, match=r"format 2.*upgrade"):
        lab.run()
    Path("out/runs.sqlite").write_text("not a database, but long enough to be read as one" * 9)
    with pytest.raises(InputError, match="cannot be used as a store"):
        lab.run()
    assert Path("out/runs.csv").read_text() == table


def test_a_table_without_its_store_is_not_overwritten(lab):
    Path("out").mkdir()
    Path("out/runs.csv").write_text("mine")
    lab.run()
    assert Path("out/runs-1.csv").read_text() == "mine"


def test_a_store_of_format_1_is_reused_whole(lab):
    """format1.sql is a dump of the store that this very study made. It is never made again."""
    Path("out").mkdir()
    with closing(sqlite3.connect("out/runs.sqlite")) as connection:
        connection.executescript(
            Path(__file__).with_name("format1.sql").read_text(encoding="utf-8")
        )
    lab.write(
        "old.py", "def run(problem, settings, seed):\n    return float(open('cost').read())\n"
    )
    runs = lab.run(
        target={"python": "old.py:run"},
        factors={"a": [1, [0.5, "é"]]},
        fixed={"b": True},
        problems=["p"],
    )
    assert runs["cost"].tolist() == [1.5] * 4
