"""Time and memory of a command."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # of the largest single process
    worker_megabytes: float  # of the largest process that it started


def measured(*words: object, **environment: str) -> Usage:
    """Run ``python WORDS`` to its end."""
    began, own, workers = time.perf_counter(), 0, 0
    call = [sys.executable, *map(str, words)]
    process = psutil.Popen(
        call, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | environment
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            own = max(own, process.memory_info().rss)
            workers = max([workers, *(child.memory_info().rss for child in process.children())])
            process.wait(0.01 + min(0.5, (time.perf_counter() - began) / 50))
    if process.wait():
        raise RuntimeError(f"{call} failed")
    return Usage(time.perf_counter() - began, own / 2**20, workers / 2**20)
