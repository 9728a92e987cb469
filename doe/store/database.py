"""``runs.sqlite``: every run ever made in a folder, each committed as it arrives.

Nothing is deleted.
"""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from agavrp.errors import InputError
from analysis.for_studies import FORMAT
from doe.store.keys import Run, canonical, digest
from doe.study.study import Study
from doe.targets.base import Outcome

_SCHEMA = f"""
BEGIN;
CREATE TABLE contexts (id TEXT PRIMARY KEY, description TEXT NOT NULL);
CREATE TABLE runs (
    key TEXT NOT NULL UNIQUE, context TEXT NOT NULL REFERENCES contexts, setting TEXT NOT NULL,
    problem TEXT NOT NULL, problem_digest TEXT NOT NULL, replication INTEGER NOT NULL,
    seed INTEGER NOT NULL, confirmation INTEGER NOT NULL, status TEXT NOT NULL, cost REAL,
    seconds REAL NOT NULL, responses TEXT NOT NULL, reason TEXT NOT NULL, error_output TEXT NOT NULL
);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_LATEST = "runs WHERE instr(key, '/') = 0"  # without those that were made again


class Origin(NamedTuple):
    """What a stored run was made with."""

    context: dict[str, Any]
    problem: str
    problem_digest: str
    confirmation: bool


def context_of(study: Study) -> dict[str, Any]:
    seeds = {"seed": study.spec.seed, "seeds": "common" if study.common_seeds else "independent"}
    return {"target": study.target.identity(), "fixed": study.spec.fixed, **seeds}


class Store:
    def __init__(self, connection: sqlite3.Connection, written: float) -> None:
        """``written`` is when its file was last changed before it was opened."""
        self.connection, self.written, self.context = connection, written, ""

    def take_over(self, other: "Store") -> None:
        """Copy the rows of another store that this one lacks."""
        with self.connection:
            self.connection.execute("BEGIN")
            tables = other.connection.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
            )
            for name, definition in tables.fetchall():
                if name in ("contexts", "runs", "versions"):
                    self.connection.execute(definition.replace("TABLE", "TABLE IF NOT EXISTS", 1))
                    for row in other.connection.execute(f"SELECT * FROM {name}"):
                        self.connection.execute(
                            f"INSERT OR IGNORE INTO {name} VALUES ({', '.join('?' * len(row))})",
                            row,
                        )
        self.written = self.written or other.written

    def identities(self) -> list[dict[str, Any]]:
        rows = self.connection.execute("SELECT description FROM contexts")
        return [json.loads(text)["target"] for (text,) in rows]

    def begin(self, study: Study) -> None:
        description = canonical(context_of(study))
        self.context = digest(description)
        self.connection.execute(
            "INSERT OR IGNORE INTO contexts VALUES (?, ?)", (self.context, description)
        )

    def add(self, run: Run, outcome: Outcome, confirmation: bool) -> None:
        """A run that is made again takes the key. The earlier one stays, under ``KEY/ROW``."""
        where = (run.problem.name, run.problem.digest, run.replication, run.seed, confirmation)
        figures = (outcome.cost, outcome.seconds, json.dumps(outcome.responses))
        result = (outcome.status, *figures, outcome.reason, outcome.error_output)
        row = (run.key, self.context, json.dumps(run.setting), *where, *result)
        insert = f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})"
        try:
            self.connection.execute(insert, row)
        except sqlite3.IntegrityError:
            with self.connection:
                self.connection.execute("BEGIN")
                self.connection.execute(
                    "UPDATE runs SET key = key || '/' || rowid WHERE key = ?", (run.key,)
                )
                self.connection.execute(insert, row)

    def outcomes(self) -> dict[str, Outcome]:
        rows = self.connection.execute(
            f"SELECT key, status, cost, seconds, responses, reason, error_output FROM {_LATEST}"
        )
        return {
            key: Outcome(
                status, math.nan if cost is None else cost, seconds, json.loads(responses), *texts
            )
            for key, status, cost, seconds, responses, *texts in rows
        }

    def tuning_runs(self) -> Iterator[tuple[dict[str, Any], str, int]]:
        """The fixed values and setting, the problem and the replication of each run but the
        confirmations.
        """
        fixed = {
            key: json.loads(text)["fixed"]
            for key, text in self.connection.execute("SELECT * FROM contexts")
        }
        columns = "context, setting, problem, replication"
        for context, setting, problem, replication in self.connection.execute(
            f"SELECT {columns} FROM {_LATEST} AND NOT confirmation"
        ):
            yield fixed[context] | json.loads(setting), problem, replication

    def origins(self) -> Iterator[tuple[str, Origin]]:
        contexts = {
            key: json.loads(text) for key, text in self.connection.execute("SELECT * FROM contexts")
        }
        for key, context, *rest in self.connection.execute(
            f"SELECT key, context, problem, problem_digest, confirmation FROM {_LATEST}"
        ):
            yield key, Origin(contexts[context], *rest)


@contextmanager
def opened(path: Path, writing: bool) -> Iterator[Store]:
    """Without ``writing``, a store that does not exist is an empty one, and is not made."""
    connection, written = None, path.stat().st_mtime if path.exists() else 0
    try:
        connection = sqlite3.connect(
            path if writing or path.exists() else ":memory:", isolation_level=None, timeout=30
        )
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise InputError(
                f"{path}: has format {version} and this release reads up to {FORMAT}: upgrade"
                " agavrp"
            )
        # A commit then outlives any kill, and a power cut can lose the last ones but not the store.
        if writing:
            connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
        elif version == 0:
            connection.close()
            connection = sqlite3.connect(":memory:", isolation_level=None)
        if version == 0:
            connection.executescript(_SCHEMA)
        yield Store(connection, written)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be used as a store of runs: {error}") from None
    finally:
        if connection:
            connection.close()


@contextmanager
def in_memory() -> Iterator[Store]:
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        connection.executescript(_SCHEMA)
        yield Store(connection, 0)
