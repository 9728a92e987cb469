"""Result folders that a release wrote open whole, and their runs are reused."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import analysis
import doe
from doe.store.persistence import for_reading
from tests.released.releases import HERE, INTERFACES, pinned

STOPPED = ("7a3bd9c", "stopped")


@pytest.fixture
def copy(tmp_path, monkeypatch, release):
    monkeypatch.chdir(shutil.copytree(HERE / release, tmp_path / "copy"))


def as_text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def stored_rows(folder):
    """A run that is made again keeps its row, under a key with a slash in it."""
    with for_reading(Path(folder, "runs.sqlite")) as store:
        return set(store.connection.execute("SELECT key, status, cost, seconds FROM runs"))


@pytest.mark.parametrize(("release", "name"), pinned("columns"))
def test_a_released_folder_opens_whole_and_gives_the_tables_that_it_gave(copy, release, name):
    findings = analysis.analyse(name)
    assert findings.ranking["runs"].sum() == len(pd.read_csv(f"{name}/runs.csv"))
    if (best := Path(name, "best.json")).exists():
        assert json.loads(best.read_bytes()).items() <= findings.best.items()
    analysis.write_report(findings, name)
    for file, heading in INTERFACES[release]["columns"][name].items():
        then = heading.split(",")
        assert [column for column in pd.read_csv(f"{name}/{file}") if column in then] == then
    for file in ("report.html", "tables.md", "tables.tex"):
        assert Path(name, file).stat().st_size


@pytest.mark.parametrize(("release", "name"), [own for own in pinned("columns") if own != STOPPED])
def test_every_run_of_a_released_folder_is_reused(copy, release, name):
    before = stored_rows(name)
    doe.run_study(f"{name}.yaml", out=name, report=False)
    assert stored_rows(name) == before
    for file in INTERFACES[release]["columns"][name].keys() & {"runs.csv", "confirmation.csv"}:
        released = HERE / release / name / file
        if name == "times":  # a study with a cutoff has gained two columns
            gained = as_text(Path(name, file)).drop(columns=["cutoff", "effort"])
            pd.testing.assert_frame_equal(gained, as_text(released))
        else:
            assert Path(name, file).read_bytes() == released.read_bytes()
    then, now = (
        json.loads((home / name / "study.json").read_bytes()) for home in (HERE / release, Path())
    )
    assert then.keys() <= now.keys()


@pytest.mark.parametrize(
    ("release", "name", "budget"), [(*STOPPED, 90), (*STOPPED, 130), ("7a3bd9c", "search", 130)]
)
def test_a_released_search_goes_on_without_making_a_stored_run_again(copy, release, name, budget):
    before, table = stored_rows(name), analysis.read_runs(name)
    study = Path(f"{name}.yaml")
    study.write_text(study.read_text().replace("budget: 90", f"budget: {budget}"))
    runs = doe.run_study(study, out=name, report=False)
    assert before < stored_rows(name)
    assert not any("/" in key for key, *_ in stored_rows(name))
    assert set(table["cost"]) < set(runs["cost"])
    assert 0.85 * budget < len(runs) <= budget
    assert analysis.analyse(name).recommended["x"] == pytest.approx(0.7, abs=0.2)
