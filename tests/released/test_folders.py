"""Result folders that a release wrote open whole, and their runs are reused.

format1/ was written by commit 1b8762e from the study files in it. Nothing there is ever edited or
made again: a target is known by its bytes.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import analysis
import doe

FORMAT_1 = Path(__file__).with_name("format1")
COLUMNS = json.loads((FORMAT_1 / "interface.json").read_text(encoding="utf-8"))["columns"]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FORMAT_1, tmp_path / "copy"))


def stored_rows(folder):
    with closing(sqlite3.connect(f"{folder}/runs.sqlite")) as connection:
        return connection.execute(
            "SELECT key, status, cost, seconds FROM runs ORDER BY key"
        ).fetchall()


@pytest.mark.parametrize("name", COLUMNS)
def test_a_released_folder_opens_whole_and_gives_the_tables_that_it_gave(copy, name):
    findings = analysis.analyse(name)
    assert findings.ranking["runs"].sum() == len(pd.read_csv(f"{name}/runs.csv"))
    analysis.write_report(findings, name)
    for file, heading in COLUMNS[name].items():
        then = heading.split(",")
        assert [column for column in pd.read_csv(f"{name}/{file}") if column in then] == then
    for file in ("report.html", "tables.md", "tables.tex"):
        assert Path(name, file).stat().st_size


@pytest.mark.parametrize("name", COLUMNS)
def test_every_run_of_a_released_folder_is_reused(copy, name):
    before = stored_rows(name)
    doe.run_study(f"{name}.yaml", out=name, report=False)
    assert stored_rows(name) == before
    for file in COLUMNS[name].keys() & {"runs.csv", "confirmation.csv"}:
        assert Path(name, file).read_bytes() == (FORMAT_1 / name / file).read_bytes()
    then, now = (
        json.loads((home / name / "study.json").read_bytes()) for home in (FORMAT_1, Path())
    )
    assert then.keys() <= now.keys()
