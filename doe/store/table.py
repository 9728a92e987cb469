"""``runs.csv`` and ``confirmation.csv``, which grow as runs arrive."""

import csv
import io
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from agavrp.base.text import write_text
from agavrp.sheets.sheet import as_text_cell
from agavrp.space.factors import RESERVED
from agavrp.space.levels import label
from doe.store.keys import Run
from doe.targets.base import Outcome


def _csv_text(rows: Iterable[list[Any]]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return as_text_cell(value)
        return "" if isinstance(value, float) and math.isnan(value) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)
    return text.getvalue()


def _response_names(outcome: Outcome) -> set[str]:
    """An irace runner that prints no time has NaN for it, which earns no column."""
    responses = outcome.responses or {}
    return {name for name, value in responses.items() if name != "time" or not math.isnan(value)}


class RunTable:
    """A CSV file of the finished runs among those planned.

    Arrivals are appended; ``rewrite`` puts them in order.
    """

    def __init__(self, path: Path, factors: list[str], outcomes: dict[str, Outcome]) -> None:
        self.path, self.factors, self.outcomes = path, factors, outcomes
        self.runs: list[Run] = []
        self.responses: list[str] = []

    def finished(self) -> list[tuple[Run, Outcome]]:
        return [(run, self.outcomes[run.key]) for run in self.runs if run.key in self.outcomes]

    def _columns(self) -> list[str]:
        further = [
            f"target_{name}" if name in RESERVED or name in self.factors else name
            for name in self.responses
        ]
        tags = self.runs[0].tags if self.runs else ()
        return [
            *self.factors,
            "problem",
            "replication",
            "seed",
            "status",
            "cost",
            "seconds",
            *further,
            *tags,
            "reason",
            "error_output",
        ]

    def _row(self, run: Run, outcome: Outcome) -> list[Any]:
        given = [run.setting.get(name, math.nan) for name in self.factors]  # NaN if inactive
        levels = [label(level) if isinstance(level, list | None) else level for level in given]
        further = [(outcome.responses or {}).get(name, math.nan) for name in self.responses]
        result = (outcome.status, outcome.cost, outcome.seconds, *further, *run.tags.values())
        return [
            *levels,
            run.problem.name,
            run.replication,
            run.seed,
            *result,
            outcome.reason,
            outcome.error_output,
        ]

    def rewrite(self) -> None:
        finished = self.finished()
        self.responses = sorted(
            {name for _, outcome in finished for name in _response_names(outcome)}
        )
        write_text(
            self.path, _csv_text([self._columns(), *(self._row(*pair) for pair in finished)])
        )

    def append(self, run: Run, outcome: Outcome) -> None:
        if _response_names(outcome) - set(self.responses):
            self.rewrite()
            return
        # One write, so that a kill leaves no half row.
        with self.path.open("ab", buffering=0) as file:
            file.write(_csv_text([self._row(run, outcome)]).encode())

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame([self._row(*pair) for pair in self.finished()], columns=self._columns())
