"""The changes that one command has made to the store, a line each, in a file that only grows."""

import json
import os
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from doe.store.snapshot import sync_folder

SYNC_SECONDS = 1.0

Change = tuple[str, Sequence[Any]]  # a table, and a row for it


def _changes(data: bytes) -> list[Change]:
    """A kill may cut off the last line, and a power cut may leave zeros in place of some."""
    changes = []
    for line in data.split(b"\n")[:-1]:
        with suppress(ValueError, TypeError):
            table, row = json.loads(line.rpartition(b"\0")[2])
            changes.append((table, row))
    return changes


def read_logs(store: Path) -> dict[str, list[Change]]:
    """Those beside the store, by name, oldest first."""
    logs = {}
    for path in sorted(store.parent.glob(f"{store.name}-new-*")):
        try:
            logs[path.name] = _changes(path.read_bytes())
        except OSError:
            if path.exists():  # else it has just gone into the store
                raise
    return logs


class Log:
    """Each line outlives a kill at once, and a power cut within ``SYNC_SECONDS``."""

    def __init__(self, store: Path) -> None:
        self.path = store.with_name(f"{store.name}-new-{time.time_ns()}-{uuid.uuid4().hex[:8]}")
        self.file = self.path.open("xb")
        self.synced = time.monotonic()
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None  # while some lines are not yet synced
        self._failure: OSError | None = None  # of the timer's sync, for the next ``add`` to report
        self._checked = self.synced  # when it was last seen not to be taken
        sync_folder(store.parent)

    @property
    def is_taken(self) -> bool:
        """Whether another command, which took this one for dead, has put it in the store."""
        return not self.path.exists()

    def _sync(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        self.synced = time.monotonic()
        os.fsync(self.file.fileno())

    def _sync_if_behind(self) -> None:
        with self._lock:
            try:
                if self._timer:
                    self._sync()
            except OSError as error:
                self._failure = error

    def _require_own(self) -> None:
        if self.is_taken:
            raise InputError(
                f"{self.path.parent}: another command has taken over this folder, or it was"
                " removed, so this one stops"
            )
        self._checked = time.monotonic()

    def add(self, table: str, row: Sequence[Any]) -> None:
        """Runs that come in quick succession share a sync, whether or not another follows."""
        if table != "runs" or time.monotonic() - self._checked >= SYNC_SECONDS:
            self._require_own()
        try:
            with self._lock:
                self.file.write(json.dumps([table, row]).encode() + b"\n")
                self.file.flush()
                left = self.synced + SYNC_SECONDS - time.monotonic()
                if table != "runs" or left <= 0:
                    self._sync()
                elif not self._timer:
                    self._timer = threading.Timer(left, self._sync_if_behind)
                    self._timer.daemon = True
                    self._timer.start()
            if self._failure:
                raise self._failure
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written: {error.strerror}. The runs so far are kept; once"
                " that is mended, the study goes on from them."
            ) from None

    def close(self) -> None:
        self._sync_if_behind()
        with suppress(OSError):  # ``add`` has reported it
            self.file.close()
