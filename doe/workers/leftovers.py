"""In a worker: the processes that a run has left behind.

A program's are killed. A function keeps its pools and what its file started as it loaded; if a call
leaves any other process, the worker is replaced. Threads that it leaves are not noticed. Outside
Linux, a process whose parent has ended lives until its worker does.
"""

import os
import sys
import time
from contextlib import suppress

MOST_ZOMBIES = 100  # that a function may leave uncollected, before its worker is replaced
_PR_SET_CHILD_SUBREAPER = 36
_POOL_SERVANTS = ("resource_tracker", "forkserver")


def adopt_orphans() -> None:
    """On Linux, a process whose parent ends without waiting for it stays a descendant of ours."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def may_have_children() -> bool:
    """Whether a look at every process is called for, which takes far longer than this."""
    if hasattr(os, "waitid"):
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return False
    return True


def _any_running() -> bool:
    """Collect the children that have ended. No code of the user's may be waiting for one."""
    if not hasattr(os, "WNOHANG"):
        return False
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def wait_until(deadline: float) -> None:
    """Wait for a program's processes to end, until that reading of ``time.perf_counter``."""
    while _any_running() and time.perf_counter() < deadline:
        time.sleep(0.005)


def end_all() -> None:
    """Kill whatever a program has left running."""
    for _ in range(200):  # again for those that start meanwhile, but not for ever
        if not _any_running():
            return
        import psutil

        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
        wait_until(time.perf_counter() + 0.02)


def _pool_workers() -> set[int]:
    """Those of multiprocessing, concurrent.futures and joblib, which keep them between calls."""
    if not (multiprocessing := sys.modules.get("multiprocessing")):
        return set()
    children = multiprocessing.active_children()
    return {child.pid for child in children if not child.name.startswith("Process-")}


def of_function() -> set[int]:
    """The ids of the children that a function has at work, other than those of a pool."""
    if not may_have_children():
        return set()
    import psutil

    pools = _pool_workers()
    running, zombies = set(), set()
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if child.status() == psutil.STATUS_ZOMBIE:
                zombies.add(child.pid)
            elif not any(name in " ".join(child.cmdline()) for name in _POOL_SERVANTS):
                running.add(child.pid)
    return (running - pools) | (zombies if len(zombies) > MOST_ZOMBIES else set())
