"""What every backend is: tasks go in as workers come free, and outcomes come back as they end."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator

from doe.targets.outcome import Outcome
from doe.workers.pool import Task

Arrival = tuple[int, Outcome]  # a task's number, and what its run came to
More = Callable[[int], Iterable[Task]]  # given the number of free workers


class Backend:
    """Somewhere to make runs. Only one ``arrivals`` may be under way at a time."""

    unfinished = 0  # tasks that have been taken, and have not arrived
    is_hungry = False  # whether the caller has had a task for every free worker

    @property
    def workers(self) -> int:
        """How many runs can go at once, at this moment."""
        raise NotImplementedError

    def _accept(self, tasks: list[Task]) -> None:
        """Queue the tasks, to start as workers come free."""
        raise NotImplementedError

    def _withdraw(self) -> int:
        """Drop the tasks that have not started, and return their number."""
        raise NotImplementedError

    def _collect(self, patience: float) -> Iterator[Arrival]:
        """The runs that have ended, after waiting at most so many seconds for the first."""
        raise NotImplementedError

    def _submit(self, tasks: Iterable[Task]) -> int:
        taken = list(tasks)
        self.unfinished += len(taken)
        self._accept(taken)
        return len(taken)

    def _fill(self, more: More) -> None:
        """Without any worker one task is still asked for, to learn whether any are needed."""
        while (free := max(self.workers, 1) - self.unfinished) > 0:
            self.is_hungry = self._submit(more(free)) > 0
            if not self.is_hungry:
                return

    def arrivals(
        self, tasks: Iterable[Task] = (), more: More | None = None, until: float = math.inf
    ) -> Generator[Arrival, None, None]:
        """Make the runs, and yield each as it ends.

        Whenever workers are free, ``more`` is asked for further tasks, in the caller's thread and
        after all that have ended were yielded. It may give any number. If it gives none, it is
        asked again once a run has arrived or a worker has joined, and if no run is out, that is
        the end.

        From ``until`` on, by ``time.monotonic``, tasks that are still waiting are dropped and no
        more are asked for. Runs that are under way still arrive.
        """
        self._submit(tasks)
        asked_with = None  # the number of workers then, unless a run has arrived since
        try:
            while True:
                if more and asked_with != self.workers and time.monotonic() < until:
                    asked_with = self.workers
                    self._fill(more)
                if (left := until - time.monotonic()) <= 0:
                    self.is_hungry = False
                    self.unfinished -= self._withdraw()
                if not self.unfinished:
                    return
                for arrival in self._collect(left if left > 0 else math.inf):
                    self.unfinished -= 1
                    asked_with = None
                    yield arrival
        finally:
            self.is_hungry = False
            self.unfinished -= self._withdraw()
