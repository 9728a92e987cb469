"""Ending every process that a study started, even if the study itself is killed.

Each worker carries a mark in its environment, which all its descendants inherit. Run as a program,
this module waits for its input to close, as it does however the study ends, and then kills whatever
has the study's mark.
"""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil

MARK = "AGAVRP_WORKER"


def kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def kill_marked(prefix: str) -> None:
    for _ in range(100):  # again, for any that were starting meanwhile
        doomed = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if process.environ().get(MARK, "").startswith(prefix):
                    doomed += [process, *process.children(recursive=True)]
        for process in doomed:
            with suppress(psutil.Error):
                process.kill()
                kill_group(process.pid)
        if not doomed:
            return
        time.sleep(0.01)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    kill_marked(sys.argv[1])
