"""``runs.sqlite`` is read whole and replaced whole, so that it needs no locks and no shared memory.

Network disks may have neither.
"""

import os
import shutil
import sqlite3
import tempfile
import uuid
from contextlib import closing, suppress
from pathlib import Path, PurePath

_SIDE_FILES = ("-wal", "-journal")  # SQLite's own, which hold part of a store changed in place
_WAL_HEADER_BYTES = 32
_TRIES = 20


def uri_of(path: PurePath) -> str:
    """SQLite refuses a URI that names a host, so a Windows share's server goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file:////{uri.removeprefix('file://')}"


def _connect(path: Path, parameter: str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{uri_of(path.absolute())}?{parameter}", uri=True))


def _start_of(path: Path, size: int) -> bytes:
    with suppress(FileNotFoundError), path.open("rb") as file:
        return file.read(size)
    return b""


def _is_whole(path: Path) -> bool:
    """The first release kept its store in write-ahead mode, which bytes 18 and 19 show."""
    is_write_ahead = _start_of(path, 20)[18:] == b"\2\2"
    return not (is_write_ahead or any(Path(f"{path}{end}").exists() for end in _SIDE_FILES))


def _state(path: Path) -> tuple[object, ...]:
    """What changes if the file is replaced or written to, or its write-ahead log begins anew."""
    status, log_header = path.stat(), _start_of(Path(f"{path}-wal"), _WAL_HEADER_BYTES)
    return status.st_ino, status.st_mtime_ns, status.st_size, log_header


def _recover(path: Path, memory: sqlite3.Connection) -> None:
    """From a copy, since SQLite would delete the side files, which a live study may be using."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder, "store")))
        for end in _SIDE_FILES:
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{path}{end}", f"{copy}{end}")
        with _connect(copy, "vfs=win32-none" if os.name == "nt" else "vfs=unix-none") as source:
            source.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = DELETE")
            source.backup(memory)


def read(path: Path, memory: sqlite3.Connection) -> None:
    """Copy the file into ``memory``, and change nothing in its folder."""
    for _ in range(_TRIES):
        before = _state(path)
        try:
            if _is_whole(path):
                with _connect(path, "immutable=1") as source:
                    source.backup(memory)
            else:
                _recover(path, memory)
        except (OSError, sqlite3.Error):
            if _state(path) == before:
                raise
        if _state(path) == before:
            return
    raise sqlite3.OperationalError("another program keeps changing it")


def sync_folder(folder: Path) -> None:
    """Put the names of its files on the disk, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write(path: Path, memory: sqlite3.Connection, date: float | None = None) -> None:
    """Once this returns, the new file outlives a power cut. Until then, the old one does."""
    for abandoned in path.parent.glob(f".{path.name}.*.partial"):
        abandoned.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        partial.touch()
        with _connect(partial, "nolock=1") as target:
            target.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            memory.backup(target)
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, partial)
        if date:
            os.utime(partial, (date, date))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(path.parent)


def make_whole(path: Path) -> None:
    """Take SQLite's side files into the store, and remove them.

    The new file has the pages that they lead to, so a kill that leaves them beside it does no harm.
    """
    if _is_whole(path):
        return
    with closing(sqlite3.connect(":memory:")) as memory:
        read(path, memory)
        write(path, memory, path.stat().st_mtime)
    for end in (*_SIDE_FILES, "-shm"):
        Path(f"{path}{end}").unlink(missing_ok=True)
