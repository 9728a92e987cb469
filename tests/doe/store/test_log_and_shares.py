import os
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from doe.store import log
from doe.store.snapshot import uri_of


@pytest.fixture
def synced(monkeypatch):
    """The size of the file at each sync."""
    sizes = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: sizes.append(os.fstat(descriptor).st_size))
    return sizes


def test_the_last_runs_of_a_log_are_synced_though_no_other_follows(lab, synced, monkeypatch):
    monkeypatch.setattr(log, "SYNC_SECONDS", 0.2)
    with closing(log.Log(lab.folder / "runs.sqlite")) as own:
        for _ in range(2):
            for number in range(100):
                own.add("runs", [number])
            lab.wait_for(lambda: synced[-1] == own.path.stat().st_size)
    assert len(synced) < 100


def test_a_log_is_synced_as_it_closes(lab, synced):
    with closing(log.Log(lab.folder / "runs.sqlite")) as own:
        own.add("runs", [1])
    assert synced[-1] == own.path.stat().st_size


def test_sqlite_takes_the_uri_of_a_file_on_a_windows_share(tmp_path):
    """On Linux the path //tmp/x is /tmp/x, so its first folder can stand for the server."""
    share = PureWindowsPath(f"/{tmp_path}/my runs#1.sqlite")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(f"{uri_of(share)}?nolock=1", uri=True)) as connection:
        connection.execute("CREATE TABLE runs (key)")
    assert (tmp_path / "my runs#1.sqlite").exists()
    assert uri_of(PureWindowsPath(r"C:\a b\runs.sqlite")) == "file:///C:/a%20b/runs.sqlite"
