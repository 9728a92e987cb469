"""Noticing a file in the study's folder that runs, side by side, write over one another.

It can miss a file outside the nearest ``MOST_ENTRIES``, a hidden or short-lived one, and any file
when all the runs start at once.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from doe.store.folder import STORE

MOST_ENTRIES = 2000  # that one look takes in, nearest first
_TAIL_BYTES = 4096
_OURS = (STORE, "runs.csv", "confirmation.csv")


@dataclass
class _Written:
    first: float  # when
    last_overwritten: float
    size: int
    tail: bytes


def _files(folder: Path) -> Iterator[tuple[str, os.stat_result]]:
    """Without hidden files, notebooks, caches and result folders."""
    waiting, left = deque([str(folder)]), MOST_ENTRIES
    while waiting and left > 0:
        with suppress(OSError), os.scandir(waiting.popleft()) as entries:
            for _, entry in zip(range(left), entries, strict=False):
                left -= 1
                if entry.name.startswith((".", "__pycache__", *_OURS)):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    if not Path(entry, STORE).exists():
                        waiting.append(entry.path)
                elif entry.is_file() and not entry.name.endswith(".ipynb"):
                    yield entry.path, entry.stat()


def _tail(path: str, size: int) -> bytes:
    """The last of the file's first ``size`` bytes."""
    with Path(path).open("rb") as file:
        file.seek(max(0, size - _TAIL_BYTES))
        return file.read(min(size, _TAIL_BYTES))


class FolderWatch:
    """Looks at the folder often at first and then ever less, for a fiftieth of the time at most."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.lock, self.closed = folder, threading.Lock(), threading.Event()
        self.dates = {path: status.st_mtime_ns for path, status in _files(folder)}
        self.written: dict[str, _Written] = {}
        threading.Thread(target=self._keep_looking, daemon=True).start()

    def _keep_looking(self) -> None:
        began, pause = time.monotonic(), 0.02
        while not self.closed.wait(pause):
            used = time.thread_time()
            self.look()
            pause = max(0.02, 50 * (time.thread_time() - used), (time.monotonic() - began) / 100)

    def look(self) -> None:
        with self.lock:
            for path, status in _files(self.folder):
                if self.dates.get(path) != status.st_mtime_ns:
                    self.dates[path] = status.st_mtime_ns
                    with suppress(OSError):
                        self._note(path, status.st_mtime, status.st_size)

    def _note(self, path: str, date: float, size: int) -> None:
        """A log that only grows is not overwritten."""
        before = self.written.setdefault(path, _Written(date, date, 0, b""))
        if _tail(path, before.size) != before.tail:
            before.last_overwritten = date
        before.size, before.tail = size, _tail(path, size)

    def shared(self, longest_run: float) -> list[str]:
        """The files that were overwritten for longer than any one run took."""
        with self.lock:
            return sorted(
                os.path.relpath(path, self.folder)
                for path, file in self.written.items()
                if file.last_overwritten - file.first > longest_run
            )

    def close(self) -> None:
        self.closed.set()
