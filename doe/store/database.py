"""Every run ever made in a folder, as SQLite tables in memory. Nothing is deleted."""

import json
import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from analysis.for_studies import FORMAT
from doe.study.runs import Run, canonical, digest
from doe.study.study import Study
from doe.targets.outcome import Outcome

_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS contexts (id TEXT PRIMARY KEY, description TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS runs (
    key TEXT NOT NULL UNIQUE, context TEXT NOT NULL REFERENCES contexts, setting TEXT NOT NULL,
    problem TEXT NOT NULL, problem_digest TEXT NOT NULL, replication INTEGER NOT NULL,
    seed INTEGER NOT NULL, confirmation INTEGER NOT NULL, status TEXT NOT NULL, cost REAL,
    seconds REAL NOT NULL, responses TEXT NOT NULL, reason TEXT NOT NULL, error_output TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS versions (
    identity TEXT PRIMARY KEY, essence TEXT NOT NULL, imported TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS logs (name TEXT PRIMARY KEY);
PRAGMA user_version = {FORMAT};
"""
_INSERT = {
    "contexts": "INSERT OR IGNORE INTO contexts VALUES (?, ?)",
    "runs": f"INSERT INTO runs VALUES ({', '.join('?' * 14)})",
    "versions": "INSERT OR REPLACE INTO versions VALUES (?, ?, ?)",
}
# Without those that were made again, or whose context was on a damaged line of a log.
_LATEST = "runs WHERE instr(key, '/') = 0 AND context IN (SELECT id FROM contexts)"
# Kept among a run's responses, so that the format stays as it was.
_USAGE = {"cutoff": "@cutoff", "effort": "@effort"}


class Origin(NamedTuple):
    """What a stored run was made with."""

    context: dict[str, Any]
    problem: str
    problem_digest: str
    confirmation: bool


def context_of(study: Study) -> dict[str, Any]:
    seeds = {"seed": study.spec.seed, "seeds": "common" if study.common_seeds else "independent"}
    context = {"target": study.target.identity(), "fixed": study.spec.fixed, **seeds}
    revision = study.target.revision_for(study.spec.fixed)
    return context | {"revision": revision} if revision else context


class Store:
    def __init__(self, connection: sqlite3.Connection, written: float) -> None:
        """``written`` is when its file was last changed before it was opened."""
        self.connection = connection
        self.written = written
        self._context: dict[str, Any] = {}  # of the runs to come
        self._context_ids: dict[str, str] = {}  # by the conditions in them
        self.on_change: Callable[[str, Sequence[Any]], None] = lambda table, row: None
        connection.executescript(_SCHEMA)

    def put(self, table: str, row: Sequence[Any]) -> None:
        """A run that is made again takes the key. The earlier one stays, under ``KEY/ROW``."""
        try:
            self.connection.execute(_INSERT[table], row)
        except sqlite3.IntegrityError:
            with self.connection:
                self.connection.execute("BEGIN")
                self.connection.execute(
                    "UPDATE runs SET key = key || '/' || rowid WHERE key = ?", (row[0],)
                )
                self.connection.execute(_INSERT[table], row)
        self.on_change(table, row)

    def note_log(self, name: str) -> bool:
        """Note that the store has this log's changes; return whether that is news."""
        return (
            self.connection.execute("INSERT OR IGNORE INTO logs VALUES (?)", (name,)).rowcount > 0
        )

    def take_over(self, other: "Store") -> None:
        """Copy the rows of another store that this one lacks."""
        for table in _INSERT:
            for row in other.connection.execute(f"SELECT * FROM {table}"):
                self.connection.execute(
                    f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})", row
                )
        self.written = self.written or other.written

    def identities(self) -> list[dict[str, Any]]:
        rows = self.connection.execute("SELECT description FROM contexts")
        return [json.loads(text)["target"] for (text,) in rows]

    def _contexts(self) -> dict[str, dict[str, Any]]:
        rows = self.connection.execute("SELECT * FROM contexts")
        return {key: json.loads(text) for key, text in rows}

    def _context_id(self, conditions: dict[str, Any] | None) -> str:
        """The conditions that a run was made under are part of its context, but not of its key."""
        if (name := canonical(conditions or {})) not in self._context_ids:
            noted = {"conditions": conditions} if conditions else {}
            description = canonical(self._context | noted)
            self._context_ids[name] = digest(description)
            self.put("contexts", (digest(description), description))
        return self._context_ids[name]

    def begin(self, study: Study) -> None:
        self._context = context_of(study)
        self._context_ids.clear()
        self._context_id(None)

    def add(self, run: Run, outcome: Outcome, confirmation: bool) -> None:
        usage = {
            name: amount
            for field, name in _USAGE.items()
            if (amount := getattr(outcome, field)) is not None
        }
        responses = (outcome.responses or {}) | usage if usage else outcome.responses
        where = (run.problem.name, run.problem.digest, run.replication, run.seed, confirmation)
        figures = (outcome.cost, outcome.seconds, json.dumps(responses))
        result = (outcome.status, *figures, outcome.reason, outcome.error_output)
        context = self._context_id(outcome.conditions)
        self.put("runs", (run.key, context, json.dumps(run.setting), *where, *result))

    def attempts(self) -> Iterator[tuple[str, Outcome]]:
        """Every stored outcome with its run's key, oldest first: a run may have been made again."""
        conditions = {key: context.get("conditions") for key, context in self._contexts().items()}
        rows = self.connection.execute(
            "SELECT key, context, status, cost, seconds, responses, reason, error_output FROM runs"
            " ORDER BY instr(key, '/') = 0, rowid"
        )
        for key, context, status, cost, seconds, text, reason, error_output in rows:
            if context not in conditions:  # it was on a damaged line of a log
                continue
            responses = json.loads(text)
            usage = {field: (responses or {}).pop(name, None) for field, name in _USAGE.items()}
            cost = math.nan if cost is None else cost
            outcome = Outcome(status, cost, seconds, responses, reason, error_output)
            yield key.partition("/")[0], outcome._replace(conditions=conditions[context], **usage)

    def outcomes(self) -> dict[str, Outcome]:
        """The last attempt at each run, by key."""
        return dict(self.attempts())

    def tuning_runs(self) -> Iterator[tuple[dict[str, Any], str, int]]:
        """The fixed values and setting, the problem and the replication of each run but the
        confirmations.
        """
        fixed = {key: context["fixed"] for key, context in self._contexts().items()}
        columns = "context, setting, problem, replication"
        for context, setting, problem, replication in self.connection.execute(
            f"SELECT {columns} FROM {_LATEST} AND NOT confirmation"
        ):
            yield fixed[context] | json.loads(setting), problem, replication

    def origins(self) -> Iterator[tuple[str, Origin]]:
        contexts = {
            key: {name: own for name, own in context.items() if name != "conditions"}
            for key, context in self._contexts().items()
        }
        for key, context, *rest in self.connection.execute(
            f"SELECT key, context, problem, problem_digest, confirmation FROM {_LATEST}"
        ):
            yield key, Origin(contexts[context], *rest)
