"""The changes that one command has made to the store, a line each, in a file that only grows."""

import json
import os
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
    def __init__(self, store: Path) -> None:
        self.path = store.with_name(f"{store.name}-new-{time.time_ns()}-{uuid.uuid4().hex[:8]}")
        self.file = self.path.open("xb")
        self.synced = time.monotonic()
        sync_folder(store.parent)

    @property
    def is_taken(self) -> bool:
        """Whether another command, which took this one for dead, has put it in the store."""
        return not self.path.exists()

    def add(self, table: str, row: Sequence[Any]) -> None:
        """The line outlives a kill. It outlives a power cut too, unless it is a run that came
        within a second of the last that does.
        """
        must_sync = table != "runs" or time.monotonic() - self.synced >= SYNC_SECONDS
        if must_sync and self.is_taken:
            raise InputError(
                f"{self.path.parent}: another command has taken over this folder, or it was"
                " removed, so this one stops"
            )
        try:
            self.file.write(json.dumps([table, row]).encode() + b"\n")
            self.file.flush()
            if must_sync:
                os.fsync(self.file.fileno())
                self.synced = time.monotonic()
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written: {error.strerror}. The runs so far are kept; once"
                " that is mended, the study goes on from them."
            ) from None

    def close(self) -> None:
        with suppress(OSError):  # ``add`` has reported it
            self.file.close()
