"""Runs on this machine's cores."""

import queue
import warnings
from collections.abc import Iterator
from contextlib import suppress

from joblib import Parallel, delayed

from doe.workers.pool import Pool, Task
from doe.workers.stream import Arrival, Backend

LONGEST_WAIT = 1.0  # since on Windows, Ctrl-C does not end a wait


class LocalBackend(Backend):
    """joblib's threads take tasks from a queue, and each waits on a worker process of its own.

    A single worker is served by the caller's thread, so that each run is stored before the next.
    """

    def __init__(self, pool: Pool, jobs: int) -> None:
        self.pool = pool
        self.jobs = jobs
        self.waiting: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self.ended: queue.SimpleQueue[Arrival | BaseException] = queue.SimpleQueue()
        self.threads = None
        if jobs > 1:
            parallel = Parallel(
                jobs, "threading", return_as="generator_unordered", batch_size=1, pre_dispatch="all"
            )
            self.threads = parallel(delayed(self._serve)() for _ in range(jobs))

    def _serve(self) -> None:
        while task := self.waiting.get():
            try:
                self.ended.put(self.pool.run(task))
            except BaseException as error:
                self.ended.put(error)

    @property
    def workers(self) -> int:
        return self.jobs

    def _accept(self, tasks: list[Task]) -> None:
        for task in tasks:
            self.waiting.put(task)

    def _withdraw(self) -> int:
        count = 0
        with suppress(queue.Empty):
            while self.waiting.get_nowait():
                count += 1
        return count

    def _collect(self, patience: float) -> Iterator[Arrival]:
        if self.jobs == 1:
            if task := self.waiting.get_nowait():
                yield self.pool.run(task)
            return
        ended = []
        with suppress(queue.Empty):
            ended.append(self.ended.get(timeout=min(patience, LONGEST_WAIT)))
            while True:
                ended.append(self.ended.get_nowait())
        yield from (each for each in ended if not isinstance(each, BaseException))
        for each in ended:
            if isinstance(each, BaseException):
                raise each

    def close(self) -> None:
        self._withdraw()
        for _ in range(self.jobs):
            self.waiting.put(None)
        if self.threads:
            with warnings.catch_warnings(action="ignore"):  # that runs were cancelled is no news
                self.threads.close()
