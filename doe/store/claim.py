"""One writer to a folder, on disks whose locks hold everywhere, on one host only, or not at all.

Beside taking the lock where there is one, a writer keeps changing a file that names it. Another
command watches that file, so the hosts' clocks need not agree.
"""

import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import psutil

BEAT_SECONDS = 1.0
SILENT_SECONDS = 15.0  # after which a writer that cannot be seen from here is taken for dead
_PREFIX = ".writer,"


class InUseError(Exception):
    """Another command is writing to the folder."""

    def __init__(self, host: str = "") -> None:
        self.host = host  # empty if it is not known


class _Writer(NamedTuple):
    host: str
    namespace: str  # of process ids, in which containers with one host name may differ
    pid: str
    token: str


def _this_writer() -> _Writer:
    ids = Path("/proc/self/ns/pid")
    namespace = ids.stat().st_ino if ids.exists() else 0
    host = quote(socket.gethostname(), safe="")
    return _Writer(host, str(namespace), str(os.getpid()), uuid.uuid4().hex[:8])


def _has_ended(other: _Writer, own: _Writer) -> bool:
    """False if that cannot be seen from here."""
    if (other.host, other.namespace) != (own.host, own.namespace):
        return False
    try:
        return psutil.Process(int(other.pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system lets go of the lock however the process ends."""
    with path.open("ab") as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InUseError from None
            except OSError:
                pass  # the disk has no locks
        yield


def _beat(path: Path, ended: threading.Event) -> None:
    for number in count():
        with suppress(OSError), path.open("r+b") as file:  # never made again, once it is removed
            file.write(str(number).encode())
        if ended.wait(BEAT_SECONDS):
            return


def _is_beating(path: Path) -> bool:
    with suppress(FileNotFoundError):
        first, deadline = path.read_bytes(), time.monotonic() + SILENT_SECONDS
        while time.monotonic() < deadline:
            time.sleep(BEAT_SECONDS / 4)
            if path.read_bytes() != first:
                return True
    return False


def _require_alone(folder: Path, own: _Writer, say: Callable[[str], None]) -> None:
    for path in folder.glob(f"{_PREFIX}*,*,*,*"):
        other = _Writer(*path.name.split(",")[1:5])
        if other == own:
            continue
        if not _has_ended(other, own):
            say(f"Checking, for up to {SILENT_SECONDS:g} s, if the study on {other.host} is alive.")
            if _is_beating(path):
                raise InUseError(other.host)
        path.unlink(missing_ok=True)


@contextmanager
def sole_writer(folder: Path, say: Callable[[str], None]) -> Iterator[None]:
    """Each command names itself before it looks for others, so of two, at most one goes on."""
    own, ended = _this_writer(), threading.Event()
    path = folder / (_PREFIX + ",".join(own))
    beating = threading.Thread(target=_beat, args=(path, ended), daemon=True)
    with _locked(folder / ".lock"):
        path.touch()
        beating.start()
        try:
            _require_alone(folder, own, say)
            yield
        finally:
            ended.set()
            beating.join()
            path.unlink(missing_ok=True)
