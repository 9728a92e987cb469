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
