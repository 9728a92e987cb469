"""A study's runs as a table, as ``runs.csv`` and ``confirmation.csv`` have them."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from agavrp.space.factors import RESERVED
from agavrp.space.levels import label
from doe.study.runs import Run
from doe.targets.base import Outcome


def response_names(outcome: Outcome) -> set[str]:
    """The further responses that earn a column, which an irace runner's missing time does not."""
    responses = outcome.responses or {}
    return {name for name, value in responses.items() if name != "time" or not math.isnan(value)}


class RunTable:
    """The runs that are planned so far. Those that are finished have a row."""

    def __init__(self, factors: list[str], outcomes: Mapping[str, Outcome]) -> None:
        self.factors = factors
        self.outcomes = outcomes
        self.runs: list[Run] = []

    def finished(self) -> list[tuple[Run, Outcome]]:
        return [(run, self.outcomes[run.key]) for run in self.runs if run.key in self.outcomes]

    def responses(self) -> list[str]:
        return sorted({name for _, outcome in self.finished() for name in response_names(outcome)})

    def columns(self, responses: list[str]) -> list[str]:
        taken = {*RESERVED, *self.factors}
        further = [f"target_{name}" if name in taken else name for name in responses]
        standard = ["problem", "replication", "seed", "status", "cost", "seconds"]
        tags = self.runs[0].tags if self.runs else ()
        return [*self.factors, *standard, *further, *tags, "reason", "error_output"]

    def row(self, run: Run, outcome: Outcome, responses: list[str]) -> list[Any]:
        given = [run.setting.get(name, math.nan) for name in self.factors]  # NaN if inactive
        levels = [label(level) if isinstance(level, list | None) else level for level in given]
        further = [(outcome.responses or {}).get(name, math.nan) for name in responses]
        where = [run.problem.name, run.replication, run.seed]
        result = [outcome.status, outcome.cost, outcome.seconds, *further, *run.tags.values()]
        return [*levels, *where, *result, outcome.reason, outcome.error_output]

    def frame(self) -> pd.DataFrame:
        responses = self.responses()
        rows = [self.row(run, outcome, responses) for run, outcome in self.finished()]
        return pd.DataFrame(rows, columns=self.columns(responses))

    def with_text_levels(self) -> pd.DataFrame:
        """The table as the analysis reads it from a file."""
        settings = [run.setting for run, _ in self.finished()]
        table = self.frame()
        for name in self.factors:
            table[name] = [label(setting.get(name, "")) for setting in settings]
        return table
