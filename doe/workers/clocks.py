"""The processor time that a worker's descendants have used, for ``cost: cpu_seconds``.

Work handed to a server that the run did not start is missed. Outside Linux, so is a child whose
parent ends first, since only Linux lets the worker adopt it.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from doe.workers.leftovers import may_have_children


def seconds_of(processes: Iterable[Any]) -> float:
    """The user and system time of psutil's processes, and of the children they have collected.

    Parents must come first, or a child that is collected meanwhile would count twice.
    """
    import psutil

    total = 0.0
    for process in processes:
        with suppress(psutil.Error):
            times = process.cpu_times()
            total += times.user + times.system + times.children_user + times.children_system
    return total


def descendants_seconds() -> float:
    """User and system time, both of those that have ended and of those that still run."""
    import resource  # Windows has none

    import psutil

    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    running = psutil.Process().children(recursive=True) if may_have_children() else []
    return ended.ru_utime + ended.ru_stime + seconds_of(running)
