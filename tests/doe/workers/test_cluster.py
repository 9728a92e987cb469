"""Studies on a real Dask scheduler on loopback, with workers that come, go and differ."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
from distributed import Scheduler, SpecCluster, Worker

import doe
from agavrp import InputError
from doe import progress
from doe.workers import dispatch
from doe.workers.remote import _guests
from solver.params import REVISION

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
COLUMNS = ["a", "problem", "replication", "seed", "status", "cost"]
ONCE = {"problems": ["p"], "replications": 1}
ROUTING = {
    "target": "agavrp",
    "problems": ["demo-2"],
    "factors": {"split": [False, True]},
    "fixed": {"generations": 20, "polish": 0},
}
# Forked from one process that has imported Dask, a worker starts at once.
WORKERS = f"""
import asyncio, os, sys
exec(sys.argv[1])
from distributed import Worker

async def work(address, name, threads):
    options = dict(name=name, nthreads=int(threads), memory_limit=0, **{LOOPBACK})
    async with Worker(address, **options) as worker:
        await worker.finished()

for line in sys.stdin:
    if pid := os.fork():
        print(pid, flush=True)
    else:
        asyncio.run(work(*line.split()))
        os._exit(0)
"""
GATED = """#!/bin/sh
printf x >> calls.log
while [ -e gate ] && [ "$1" -gt "$(cat gate)" ]; do : > waits; sleep 0.05; done
echo $(($1 + $2 % 7))
"""


class Workers(ExitStack):
    """Dask workers in processes of their own."""

    def __init__(self, before=""):
        super().__init__()
        self.parent = self.enter_context(
            subprocess.Popen(
                [sys.executable, "-P", "-c", WORKERS, before],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                start_new_session=True,
            )
        )
        self.callback(os.killpg, self.parent.pid, 9)

    def add(self, address, name, threads=1):
        print(address, name, threads, file=self.parent.stdin, flush=True)
        return int(self.parent.stdout.readline())


@pytest.fixture(scope="module")
def workers():
    with Workers(f"sys.path.insert(0, {str(ROOT)!r})") as made:
        yield made


@pytest.fixture
def cluster(monkeypatch):
    """With no workers; those that it is scaled to are in this process."""
    monkeypatch.setattr(dispatch, "SETTLE_SECONDS", 0.1)
    monkeypatch.setattr(dispatch, "SILENT_SECONDS", 0.1)
    worker = {"cls": Worker, "options": {"nthreads": 1, "memory_limit": 0, **LOOPBACK}}
    with SpecCluster(scheduler={"cls": Scheduler, "options": LOOPBACK}, worker=worker) as made:
        yield made


@pytest.fixture
def said(monkeypatch):
    monkeypatch.setattr(progress, "say", (lines := []).append)
    return lines


def begun(lab, address, **changes):
    """A study in a thread, so that a hang fails the test."""
    future = Future()

    def run():
        try:
            study = lab.study(**changes)
            future.set_result(doe.run_study(study, out="out", scheduler=address, report=False))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def gated(lab, count, free):
    """Runs with a level above ``free`` wait until the file ``gate`` is removed."""
    lab.write("gated", GATED)
    lab.write("gate", str(free))
    levels = list(range(1, count + 1))
    return {"target": {"command": "./gated {a} {seed}"}, "factors": {"a": levels}, **ONCE}


def started(count):
    return lambda: Path("calls.log").exists() and Path("calls.log").stat().st_size >= count


def test_a_run_that_kills_its_worker_fails_and_those_beside_it_do_not(lab, cluster, workers):
    lab.write(
        "target.py",
        "import os, time\ndef run(problem, settings, seed):\n"
        " if settings['a'] == 2:\n"
        "  open('calls.log', 'a').write('x'); os.kill(os.getppid(), 9)\n"
        " while not os.path.exists('calls.log') or os.path.getsize('calls.log') < 2:\n"
        "  time.sleep(0.05)\n"
        " return settings['a']",
    )
    study = begun(lab, cluster.scheduler_address, factors={"a": [1, 2, 3]}, **ONCE)
    for number in range(5):
        workers.add(cluster.scheduler_address, number, threads=3)
        lab.wait_for(started(min(number + 1, 4)))
    runs = study.result(60)
    assert runs["status"].tolist() == ["ok", "failed", "ok"]
    assert "its worker was lost 4 times" in runs["reason"][1]
    assert lab.calls() == 4


def test_a_worker_without_agavrp_stops_the_study_before_the_folder_changes(lab, cluster):
    with Workers("sys.modules['doe'] = sys.modules['agavrp'] = None") as bare:
        bare.add(cluster.scheduler_address, "bare")
        cluster.wait_for_workers(1, 60)
        message = r"the worker bare at tcp://127\.0\.0\.1:\d+ .* agavrp is not installed there"
        with pytest.raises(InputError, match=message):
            begun(lab, cluster.scheduler_address).result(60)
    assert not Path("out/study.json").exists()


def test_a_worker_with_another_revision_of_the_solver_is_refused(lab, cluster):
    shutil.copytree(ROOT / "solver", "other/solver", ignore=shutil.ignore_patterns("__pycache__"))
    with Path("other/solver/params.py").open("a") as file:
        file.write("\nREVISION += 1\n")
    with Workers(f"sys.path.insert(0, {str(lab.folder / 'other')!r})") as other:
        other.add(cluster.scheduler_address, "other")
        with pytest.raises(InputError, match=f"worker other at .* revision {REVISION + 1} where"):
            begun(lab, cluster.scheduler_address, **ROUTING).result(60)
    assert pd.read_csv("out/runs.csv").empty


def test_workers_that_join_later_are_all_kept_busy(lab, cluster, monkeypatch):
    """Threads stand in for the pool's processes, of which 201 would take long to start."""
    everyone = threading.Barrier(201)

    def run(pool, task):
        Path("calls.log").write_text("x")
        everyone.wait(60)
        return task.number, dispatch.Outcome("ok", 1.0, responses={})

    monkeypatch.setattr("doe.workers.pool.Pool.run", run)
    cluster.scale(1)
    study = begun(lab, cluster.scheduler_address, factors={"a": list(range(201))}, **ONCE)
    lab.wait_for(started(1))
    cluster.new_spec = {"cls": Worker, "options": cluster.new_spec["options"] | {"nthreads": 100}}
    cluster.scale(3)
    assert study.result(90)["status"].eq("ok").sum() == 201


def test_an_adaptive_cluster_grows_from_nothing_and_gives_the_local_results(lab, cluster):
    cluster.adapt(minimum=0, maximum=2, interval="100ms", wait_count=50)
    runs = begun(lab, cluster.scheduler_address, **ROUTING).result(300)
    local = lab.run("local", jobs=1, **ROUTING)
    pd.testing.assert_frame_equal(runs[["seed", "cost"]], local[["seed", "cost"]])
    lab.wait_for(lambda: not _guests and not lab.strays())


def test_when_the_last_job_ends_the_study_says_so_and_goes_on_with_the_next(
    lab, cluster, workers, said
):
    keys = gated(lab, 6, free=3)
    first = workers.add(cluster.scheduler_address, "first", threads=2)
    study = begun(lab, cluster.scheduler_address, **keys)
    lab.wait_for(Path("waits").exists)
    said.clear()
    os.kill(first, 15)
    lab.wait_for(lambda: any("Waiting for workers" in line for line in said))
    lab.wait_for(lambda: not lab.strays())
    Path("gate").unlink()
    workers.add(cluster.scheduler_address, "second")
    runs = study.result(60)
    pd.testing.assert_frame_equal(runs[COLUMNS], lab.run("local", **keys)[COLUMNS])


def test_a_run_that_is_told_to_stop_with_its_job_is_made_again(lab, cluster):
    lab.write("once", '#!/bin/sh\n[ -e told ] && echo "$1" || { touch told; kill $$; }')
    cluster.scale(1)
    keys = {"target": {"command": "./once {a}"}, "factors": {"a": [5]}, **ONCE}
    assert begun(lab, cluster.scheduler_address, **keys).result(60)["cost"].tolist() == [5]


def test_a_scheduler_that_dies_gives_one_message_and_the_study_goes_on_here(lab, workers):
    keys = gated(lab, 6, free=5)
    lab.write("s.yaml", json.dumps(lab.study(**keys)))
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with lab.start("distributed.cli.dask_scheduler", "--port", "0", *local) as scheduler:
        try:
            line = next(line for line in scheduler.stderr if "Scheduler at" in line)
            address = re.search(r"tcp://\S+", line)[0]
            workers.add(address, "only", threads=2)
            study = lab.start("doe.run", "s.yaml", "--out", "out", "--scheduler", address)
            table = Path("out/runs.csv")
            lab.wait_for(lambda: table.exists() and table.read_text().count("\n") == 6)
        finally:
            scheduler.kill()
    lines = study.communicate(timeout=60)[1].splitlines()
    (message,) = [line for line in lines[2:] if not line.startswith(("Waiting", "Runs:"))]
    assert message.startswith(f"error: the Dask scheduler at {address} no longer answers")
    assert "repeat the study" in message
    assert study.returncode == 2
    Path("gate").unlink()
    lab.calls()
    assert (len(lab.run(**keys)), lab.calls()) == (6, 1)
