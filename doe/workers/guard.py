"""Ending every process that a study started, even if the study itself is killed.

Each worker carries a mark in its environment, which all its descendants inherit. As a process can
overwrite its environment, as ``setproctitle`` does, a worker is also known by its id. Run as a
program, this module reads ``+ID`` for each worker that starts and ``-ID`` for each that has been
ended. When its input closes, as it does however the study ends, it kills what is left.
"""

import os
import shutil
import signal
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

MARK = "AGAVRP_WORKER"


def scratch_root(mark: str) -> Path:
    """Where the worker with this mark makes its runs' own folders."""
    return Path(tempfile.gettempdir(), f"agavrp-{mark}")


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def kill_family(head: psutil.Process) -> None:
    """The process, its descendants, and the group that it leads or led."""
    family = [head]
    with suppress(psutil.Error):
        family += head.children(recursive=True)
    if head.is_running() or not psutil.pid_exists(head.pid):  # else the id is another's by now
        _kill_group(head.pid)
    for process in family:
        with suppress(psutil.Error):
            process.kill()
            _kill_group(process.pid)


def kill_marked(prefix: str) -> None:
    for _ in range(100):  # again, for any that were starting meanwhile
        doomed = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if process.environ().get(MARK, "").startswith(prefix):
                    doomed.append(process)
        for process in doomed:
            kill_family(process)
        if not doomed:
            return
        time.sleep(0.01)


def _watch(mark: str) -> None:
    workers = {}
    for line in sys.stdin:
        pid = int(line[1:])
        if line.startswith("+"):
            with suppress(psutil.Error):
                workers[pid] = psutil.Process(pid)
        else:
            workers.pop(pid, None)
    for worker in workers.values():
        kill_family(worker)
    kill_marked(mark)
    root = scratch_root(mark)
    for folder in root.parent.glob(f"{root.name}-*"):
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch(sys.argv[1])
