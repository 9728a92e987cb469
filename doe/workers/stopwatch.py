"""In a worker: timing the solver's own work, and nothing that is done before or after it."""

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from doe.targets.base import Stopwatch, Target
from doe.workers import clocks, leftovers

ENDED = "ended"  # what a worker says when the solver's work is over


class Began(NamedTuple):
    """What a worker says as the solver starts, so that the limits count from then."""

    processor_seconds: float  # the reading of that clock
    in_worker: bool  # whether the worker's own process is part of the run


class WorkerStopwatch(Stopwatch):
    """The readings of one run. ``tell`` sends a message to whoever watches its limits."""

    def __init__(self, target: Target, tell: Callable[[Any], None]) -> None:
        self.limits = target.limits
        self.in_worker = target.works_in_worker
        self.tell = tell
        self.seconds = 0.0
        self.cpu_seconds = 0.0
        self.is_over_memory = False

    def _processor_seconds(self) -> float:
        if self.limits.clock != "cpu_seconds":
            return 0.0
        return clocks.descendants_seconds() + (time.process_time() if self.in_worker else 0.0)

    def _peak_bytes(self) -> int:
        """The most that any one process has held, which a look now and then could miss."""
        if not self.limits.memory or sys.platform == "win32":
            return 0
        import resource

        whose = [resource.RUSAGE_CHILDREN, *([resource.RUSAGE_SELF] if self.in_worker else [])]
        unit = 1 if sys.platform == "darwin" else 1024
        return unit * max(resource.getrusage(who).ru_maxrss for who in whose)

    def __enter__(self) -> None:
        self._peak = self._peak_bytes()
        self._used = self._processor_seconds()
        self._announced = time.perf_counter()  # the limits count from no earlier than this
        self.tell(Began(self._used, self.in_worker))
        self._began = time.perf_counter()

    def __exit__(self, *error: object) -> None:
        self.seconds = round(time.perf_counter() - self._began, 6)
        self.cpu_seconds = round(self._processor_seconds() - self._used, 6)
        self.is_over_memory = self._peak_bytes() > max(self._peak, self.limits.memory or 0)
        timeout = self.limits.timeout
        if self.limits.grace and timeout and time.perf_counter() >= self._announced + timeout:
            self.told_to_stop = self._announced + timeout
            if not self.in_worker:  # a script may end at once, and its solver still answer
                leftovers.wait_until(self.told_to_stop + self.limits.grace)
        self.tell(ENDED)
        if not self.in_worker:
            leftovers.end_all()

    @property
    def cost(self) -> float | None:
        """The reading that is the run's cost, if one is."""
        return {"seconds": self.seconds, "cpu_seconds": self.cpu_seconds}.get(
            self.limits.clock or ""
        )
