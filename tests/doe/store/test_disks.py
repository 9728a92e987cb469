"""The store on the disks that clusters have, and after a kill at the worst moments."""

import errno
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd
import pytest

import doe
from agavrp import InputError
from doe import run as command_line
from doe.store import claim, log, snapshot
from doe.store.persistence import for_reading, for_writing

STORE = Path("out/runs.sqlite")
RELEASED = Path(__file__).parents[2] / "released/format1"
GATED = """
import os, time

def run(problem, settings, seed):
    with open("calls.log", "a") as log:
        log.write("x")
    while os.path.exists("gate") and os.path.getsize("calls.log") > int(open("gate").read()):
        time.sleep(0.01)
    return settings["a"] + seed % 100 / 100
"""
# Loaded before the C library, this answers every request for a lock, SQLite's included.
LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/fcntl.h>
static int answer(void) { errno = ERROR; return ERROR ? -1 : 0; }
int flock(int file, int how) { return answer(); }
int fcntl64(int file, int how, void *more) {
    if (how == F_GETLK) ((struct flock *) more)->l_type = F_UNLCK;
    if (how == F_GETLK || how == F_SETLK || how == F_SETLKW) return answer();
    return ((int (*)(int, int, ...)) dlsym(RTLD_NEXT, "fcntl"))(file, how, more);
}
int fcntl(int file, int how, void *more) __attribute__((alias("fcntl64")));
"""


def use_disk(monkeypatch, error):
    """Processes started from now on get this error for a lock; or with 0, a lock that no other
    process sees, as if each were on a host of its own.
    """
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("the stand-in for a disk needs Linux and a C compiler")
    build = ["cc", "-shared", "-fPIC", f"-DERROR={error}", "-o", "locks.so", "-x", "c", "-", "-ldl"]
    subprocess.run(build, input=LOCKS, text=True, check=True)
    monkeypatch.setenv("LD_PRELOAD", str(Path("locks.so").absolute()))


def stored(path=STORE):
    with for_reading(path) as store:
        return store.connection.execute("SELECT count(*) FROM runs").fetchone()[0]


def contents(folder="out"):
    """Without the file that a live writer keeps changing."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns)
        for path in files
        if not path.name.startswith(".writer")
    }


@contextmanager
def held_after(lab, start, runs, **changes):
    """A study that stands still after so many runs, and is killed in the end."""
    lab.write("target.py", GATED)
    lab.write("gate", str(runs))
    lab.write("s.yaml", json.dumps(lab.study(**changes)))
    with start("doe.run", "s.yaml", "--out", "out", "--jobs", "1") as process:
        try:
            wait_for_rows(lab, runs)
            yield process
        finally:
            process.kill()
    lab.wait_for(lambda: not lab.strays())
    Path("gate").unlink()
    lab.calls()


def wait_for_rows(lab, runs):
    table = Path("out/runs.csv")
    lab.wait_for(lambda: table.exists() and table.read_text().count("\n") == runs + 1)


def a_run(number):
    return (f"key{number}", "c", "{}", "p", "", 1, 1, 0, "ok", 1.5, 0.1, "{}", "", "")


def test_where_locks_are_per_host_readers_write_nothing_and_a_second_writer_is_refused(
    lab, monkeypatch, capsys
):
    use_disk(monkeypatch, 0)
    search = {"factors": {"a": {"low": 0.0, "high": 1.0}}, "search": {"budget": 24}}
    with held_after(lab, lab.start, 5, **search):
        before = contents()
        command_line.main(["s.yaml", "--out", "out", "--dry-run"])
        assert "5 reused" in capsys.readouterr().out
        lab.write("next.yaml", json.dumps(lab.study(**search, follows="out")))
        command_line.main(["next.yaml", "--out", "next", "--dry-run"])
        assert "learns from 5 stored runs" in capsys.readouterr().out
        with pytest.raises(InputError, match="another command is running a study here, from "):
            lab.run(**search)
        assert contents() == before
        Path("wider").write_text("7")
        Path("wider").replace("gate")
        wait_for_rows(lab, 7)
    assert stored() == 7
    runs = lab.run(**search)
    assert lab.calls() + 7 == len(runs) == stored()
    columns = ["a", "seed", "cost"]
    pd.testing.assert_frame_equal(runs[columns], lab.run("calm", **search)[columns])


def test_a_disk_without_locks_holds_a_study_and_one_that_follows_it(lab, monkeypatch):
    shutil.copytree(RELEASED, "released")
    use_disk(monkeypatch, errno.ENOLCK)
    sqlite = "import sqlite3; sqlite3.connect('plain').execute('CREATE TABLE a (b)')"
    assert subprocess.run([sys.executable, "-c", sqlite], capture_output=True).returncode
    text = Path("released/function.yaml").read_text()
    lab.write("released/more.yaml", f"{text}\nfollows: function\nseed: 99\n")
    study = "import doe; doe.run_study('released/more.yaml', out='out', jobs=1, report=False)"
    subprocess.run([sys.executable, "-c", study], check=True)
    assert stored() == 36 + 36


def test_a_writer_on_another_host_is_waited_for_and_stops_if_it_wakes(lab, monkeypatch, capsys):
    with held_after(lab, lab.fork, 5) as process:
        process.send_signal(signal.SIGSTOP)
        monkeypatch.setattr("socket.gethostname", lambda: "second")
        monkeypatch.setattr("fcntl.flock", lambda *_: None)
        monkeypatch.setattr(claim, "SILENT_SECONDS", log.SYNC_SECONDS)
        lab.write("gate", "1000")
        lab.run(replications=3)
        assert "is alive" in capsys.readouterr().err
        process.send_signal(signal.SIGCONT)
        assert "another command has taken over" in process.communicate(timeout=60)[1]
        assert process.returncode == 2
    assert stored() == 36


@pytest.mark.parametrize("has_shared_memory", [False, True])
def test_a_released_store_with_a_live_write_ahead_log_opens_whole(lab, has_shared_memory):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    Path("out").mkdir()
    with closing(sqlite3.connect("function/runs.sqlite")) as old:
        dump = "\n".join(old.iterdump())
    with closing(sqlite3.connect("live.sqlite")) as live:
        live.executescript(f"PRAGMA journal_mode = WAL; PRAGMA user_version = 1; {dump}")
        for end in ("", "-wal", "-shm")[: 2 + has_shared_memory]:
            shutil.copy(f"live.sqlite{end}", f"{STORE}{end}")
        rows = live.execute("SELECT * FROM runs").fetchall()
    before = contents()
    assert b"contexts" not in before[STORE][0]  # all is in the log
    assert stored() == 36
    assert contents() == before
    doe.run_study("function.yaml", out="out", report=False)
    assert [path.name for path in Path("out").glob("runs.sqlite*")] == ["runs.sqlite"]
    with closing(sqlite3.connect(STORE)) as now:
        assert now.execute("SELECT * FROM runs").fetchall() == rows
        assert now.execute("PRAGMA journal_mode").fetchone() == ("delete",)


def test_a_log_that_outlives_its_folding_doubles_nothing(lab):
    Path("out").mkdir()
    with for_writing(STORE) as store:
        for number in (1, 2, 1):
            store.put("runs", a_run(number))
        (path,) = Path("out").glob("*-new-*")
        data = path.read_bytes()
    path.write_bytes(data)
    assert stored() == 3
    with for_writing(STORE):
        pass
    assert (stored(), path.exists()) == (3, False)


def test_a_log_cut_anywhere_or_with_zeros_in_it_gives_its_whole_lines(lab):
    Path("out").mkdir()
    with closing(log.Log(STORE)) as written:
        for number in range(3):
            written.add("runs", a_run(number))
    data = written.path.read_bytes()
    for size in range(0, len(data) + 1, 3):
        written.path.write_bytes(data[:size])
        assert stored() == data[:size].count(b"\n")
    line = len(data) // 3
    written.path.write_bytes(data[: line + 9] + bytes(line - 9) + data[2 * line :])
    assert stored() == 2


def test_a_reader_that_is_overtaken_by_the_writers_end_misses_nothing(lab, monkeypatch):
    Path("out").mkdir()
    writer, read = for_writing(STORE), snapshot.read
    writer.__enter__().put("runs", a_run(1))

    def late(path, memory):
        writer.__exit__(None, None, None)
        read(path, memory)

    monkeypatch.setattr(snapshot, "read", late)
    assert stored() == 1


def test_a_full_disk_is_named_and_the_study_goes_on_later(lab, monkeypatch):
    synced = []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) > 12:
            raise OSError(errno.EDQUOT, "Disk quota exceeded")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        patch.setattr(log, "SYNC_SECONDS", 0)
        with pytest.raises(InputError, match=r"Disk quota exceeded\. The runs so far are kept"):
            lab.run(jobs=1)
    kept = stored()
    assert kept >= len(pd.read_csv("out/runs.csv")) > 0
    lab.calls()
    lab.run()
    assert (lab.calls(), stored()) == (24 - kept, 24)
