"""The handing out of runs, on a simulated cluster where many orders of events are cheap to try."""

import itertools
import queue
import random
from collections import Counter
from types import SimpleNamespace

import pytest

from doe.targets.base import Problem
from doe.targets.limits import Limits
from doe.targets.outcome import Outcome
from doe.workers import dispatch, remote
from doe.workers.pool import Job, Task


class Simulated:
    """At each look, a worker ends one of its calls. One that has begun a killer may die instead,
    and is replaced.
    """

    address, client = "simulated", SimpleNamespace(id="study")

    def __init__(self, seed, killers):
        self.rng, self.killers, self.deaths = random.Random(seed), killers, Counter()
        self.replies, self.numbers = queue.SimpleQueue(), itertools.count()
        self.sizes, self.calls, self.deepest = {}, {}, 0

    def threads(self):
        assert next(self.numbers) < 10**5, "the study hangs"
        for worker, size in list(self.sizes.items()):
            self.deepest = max(self.deepest, len(self.calls[worker]) / size)
            if begun := list(self.calls[worker].items())[:size]:
                self.end(worker, *self.rng.choice(begun))
        if len(self.sizes) < 3 and self.rng.random() < 0.3:
            worker = f"worker {next(self.numbers)}"
            self.sizes[worker], self.calls[worker] = self.rng.choice([1, 4]), {}
        return dict(self.sizes)

    def end(self, worker, key, number):
        if number in self.killers:
            self.deaths[number] += 1
            del self.sizes[worker]
        else:
            del self.calls[worker][key]
            self.replies.put((key, None if number is None else Outcome("ok", number)))

    def call(self, worker, function, calls):
        numbers = [given[1].number if function is remote.run else None for given in calls]
        keys = [f"call {next(self.numbers)}" for _ in calls]
        self.calls[worker] |= zip(keys, numbers, strict=True)
        return keys

    def forget(self, key):
        pass

    def show_demand(self, waiting):
        pass


@pytest.mark.parametrize("seed", range(20))
def test_every_run_ends_once_and_only_those_that_kill_workers_fail(monkeypatch, seed):
    monkeypatch.setattr(dispatch, "LOOK_SECONDS", 0)
    monkeypatch.setattr(dispatch, "SETTLE_SECONDS", 0)
    cluster = Simulated(seed, killers=set(random.Random(seed).sample(range(100), seed)))
    job = Job(b"", None, Limits(), True, roots=[])
    dispatcher = dispatch.Dispatcher(cluster, job, dispatch.Supply(), print)
    tasks = [Task(number, Problem("p", "", "p"), {}, 1) for number in range(100)]
    ended = [*dispatcher.arrivals(tasks[:80]), *dispatcher.arrivals(tasks[80:])]
    assert sorted(number for number, _ in ended) == list(range(100))
    assert {number for number, outcome in ended if outcome.cost != number} == cluster.killers
    assert all(2 <= cluster.deaths[number] <= 4 for number in cluster.killers)
    assert 1 < cluster.deepest <= 2


class ShortLived(Simulated):
    """Has the workers that it is given, look after look. "brief" dies with its first run."""

    def __init__(self, looks):
        super().__init__(0, killers=set())
        self.looks = iter(looks)

    def threads(self):
        return dict.fromkeys(next(self.looks, ["lasting"]), 1)

    def call(self, worker, function, calls):
        key = f"call {next(self.numbers)}"
        reply = InterruptedError() if worker == "brief" else Outcome("ok", 1.0)
        self.replies.put((key, reply if function is remote.run else None))
        return [key]


def test_waiting_is_said_again_after_a_worker_that_came_and_went_between_two_looks(monkeypatch):
    for name in ("LOOK_SECONDS", "SETTLE_SECONDS", "SILENT_SECONDS"):
        monkeypatch.setattr(dispatch, name, 0)
    cluster, said = ShortLived([[], [], ["brief"], [], [], []]), []
    job = Job(b"", None, Limits(), True, roots=[])
    dispatcher = dispatch.Dispatcher(cluster, job, dispatch.Supply(), said.append)
    assert len(list(dispatcher.arrivals([Task(0, Problem("p", "", "p"), {}, 1)]))) == 1
    assert said == 2 * ["Waiting for workers to join simulated, with 1 run to make."]
