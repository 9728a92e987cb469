"""A backend asks its caller for a task whenever a worker is free, here and on a cluster."""

import pickle
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from doe.targets.base import Problem
from doe.targets.function import FunctionTarget
from doe.targets.limits import Limits
from doe.workers import backends, remote
from doe.workers.pool import Job, Task

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
GATED = """
import os, time
def run(problem, settings, seed):
    open(f"began-{seed}", "w")
    while problem == "slow" and not os.path.exists("open"):
        time.sleep(0.01)
    return seed
"""


def task(number, problem="quick"):
    return Task(number, Problem(problem, "", problem), {}, number)


@pytest.fixture
def job(lab):
    lab.write("target.py", GATED)
    return Job(
        pickle.dumps(FunctionTarget(lab.folder, "target.py:run")), lab.folder, Limits(), True
    )


def dask_cluster(threads):
    from distributed import Scheduler, SpecCluster, Worker

    worker = {"cls": Worker, "options": {"nthreads": threads, "memory_limit": 0, **LOOPBACK}}
    return SpecCluster(scheduler={"cls": Scheduler, "options": LOOPBACK}, worker=worker)


@pytest.fixture(params=["local", pytest.param("dask", marks=pytest.mark.slow)])
def two_workers(request, job):
    with ExitStack() as stack:
        if request.param == "local":
            yield stack.enter_context(backends.local(job, 2))
            return
        cluster = stack.enter_context(dask_cluster(2))
        cluster.scale(1)
        cluster.wait_for_workers(1, 60)
        yield stack.enter_context(backends.cluster(job, cluster.scheduler_address, print))


def test_a_free_worker_gets_a_task_while_a_slow_run_is_still_out(two_workers):
    arrived, asked = [], []

    def more(free):
        asked.append((free, len(arrived), threading.current_thread()))
        if len(arrived) < 3:
            return [task(len(arrived) + 1)]
        Path("open").touch()
        return []

    for number, outcome in two_workers.arrivals([task(0, "slow")], more):
        assert outcome.cost == number
        arrived.append(number)
    assert arrived == [1, 2, 3, 0]
    here = threading.current_thread()
    assert asked == [(1, 0, here), (1, 1, here), (1, 2, here), (1, 3, here), (2, 4, here)]
    assert two_workers.workers == 2


def test_past_the_deadline_runs_under_way_arrive_and_no_other_starts(lab, two_workers, monkeypatch):
    def late():
        lab.wait_for(lambda: len(list(Path().glob("began-*"))) == 2)
        ahead.append(10**6)
        lab.wait_for(lambda: two_workers.unfinished == 2)
        Path("open").touch()

    ahead = [0]
    clock = type("Clock", (), {"monotonic": lambda: time.monotonic() + ahead[-1]})
    monkeypatch.setattr("doe.workers.stream.time", clock)
    threading.Thread(target=late, daemon=True).start()
    tasks = [task(number, "slow") for number in range(6)]
    ended = dict(two_workers.arrivals(tasks, lambda free: [task(9)], time.monotonic() + 1000))
    assert sorted(ended) == [0, 1]
    assert list(dict(two_workers.arrivals([task(7)]))) == [7]


def test_a_single_worker_is_asked_for_each_task_after_the_last_has_arrived(job):
    arrived = []
    with backends.local(job, 1) as backend:
        for number, _ in backend.arrivals(
            more=lambda free: [task(len(arrived))][: 3 - len(arrived)]
        ):
            arrived.append(number)
    assert arrived == [0, 1, 2]


@pytest.mark.slow
def test_a_cluster_grows_from_nothing_for_a_caller_that_has_more(job):
    def more(free):
        if len(given) == 3:
            return []
        given.append(task(len(given), "slow"))
        if len(given) == 3:
            Path("open").touch()
        return given[-1:]

    given = []
    with dask_cluster(1) as cluster:
        cluster.adapt(minimum=0, maximum=3, interval="100ms", wait_count=500, target_duration="1ms")
        with backends.cluster(job, cluster.scheduler_address, print) as backend:
            assert backend.workers == 0
            assert len(list(backend.arrivals(more=more, until=time.monotonic() + 60))) == 3
            assert backend.workers == 3


@pytest.mark.slow
def test_workers_with_more_threads_than_their_machine_has_cores_get_a_warning(job, monkeypatch):
    monkeypatch.setattr(remote, "_machine", lambda: remote.Machine("node", frozenset([0])))
    said = []
    timed = Job(job.target, job.folder, Limits("seconds"), True)
    with dask_cluster(2) as cluster:
        cluster.scale(1)
        cluster.wait_for_workers(1, 60)
        with backends.cluster(timed, cluster.scheduler_address, said.append):
            assert "2 timed runs go at once on the 1 core of node" in said[-1]
