"""A store on disk is a snapshot, and the logs of the commands that have run since it was written.

A reader puts them together in memory and writes nothing. The writer logs each change, and folds the
logs into a new snapshot as it starts and as it ends.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from agavrp.base.errors import InputError
from analysis.for_studies import FORMAT
from doe.store import snapshot
from doe.store.database import Store
from doe.store.log import Change, Log, read_logs


@contextmanager
def _explained(path: Path, trouble: str) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: {trouble}: {getattr(error, 'strerror', error)}") from None


def _load(path: Path, memory: sqlite3.Connection) -> tuple[Store, dict[str, list[Change]]]:
    """The store, and its logs by name.

    They are read first: one that is removed meanwhile is then in the snapshot.
    """
    logs, written = read_logs(path), 0.0
    if path.exists():
        written = path.stat().st_mtime
        snapshot.read(path, memory)
    (version,) = memory.execute("PRAGMA user_version").fetchone()
    if version > FORMAT:
        raise InputError(
            f"{path}: has format {version} and this release reads up to {FORMAT}: upgrade agavrp"
        )
    store = Store(memory, written)
    for name, changes in logs.items():
        if store.note_log(name):
            for table, row in changes:
                store.put(table, row)
    return store, logs


def _fold(path: Path, store: Store, logs: Iterable[str], date: float | None = None) -> None:
    with _explained(path, "cannot be written, though no stored run is lost"):
        try:
            snapshot.write(path, store.connection, date)
        except PermissionError:
            if path.exists():  # Windows, with the file open in a viewer: the logs stay
                return
            raise
        for name in logs:
            path.with_name(name).unlink(missing_ok=True)


@contextmanager
def _loaded(path: Path) -> Iterator[tuple[Store, dict[str, list[Change]]]]:
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as memory:
        with _explained(path, "cannot be used as a store of runs"):
            loaded = _load(path, memory)
        yield loaded


def _take_over(store: Store, earlier: Path | None) -> None:
    if earlier:
        with _loaded(earlier) as (other, _):
            store.take_over(other)


@contextmanager
def for_reading(path: Path, earlier: Path | None = None) -> Iterator[Store]:
    """With the runs of an ``earlier`` store too. A store that does not exist is an empty one."""
    with _loaded(path) as (store, _):
        _take_over(store, earlier)
        yield store


@contextmanager
def for_writing(path: Path, earlier: Path | None = None) -> Iterator[Store]:
    """Only for the command that has claimed the folder."""
    with _loaded(path) as (store, logs):
        _take_over(store, earlier)
        with _explained(path, "cannot be written"):
            snapshot.make_whole(path)
        if logs or earlier or not path.exists():
            # A store keeps its date while it has no new runs: see migrations.helpers_are_unchanged.
            _fold(path, store, logs, None if any(logs.values()) else store.written)
        with _explained(path, "cannot be written"):
            log = Log(path)
        store.note_log(log.path.name)
        store.on_change, unchanged = log.add, store.connection.total_changes

        def finish() -> None:
            log.close()
            if store.connection.total_changes == unchanged:
                log.path.unlink(missing_ok=True)
            elif not log.is_taken:
                _fold(path, store, [log.path.name])

        try:
            yield store
        except BaseException:
            with suppress(InputError):  # the log stays, and the first error is the one to tell
                finish()
            raise
        finish()
