"""A study's runs as a table, as ``runs.csv`` and ``confirmation.csv`` have them."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from agavrp.space.factors import RESERVED
from agavrp.space.levels import label
from doe.study.runs import Run, outcome_of
from doe.study.study import Study
from doe.targets.outcome import Outcome


def response_names(outcome: Outcome) -> set[str]:
    """The further responses that earn a column, which an irace runner's missing time does not."""
    responses = outcome.responses or {}
    return {name for name, value in responses.items() if name != "time" or not math.isnan(value)}


def usage_columns(study: Study) -> dict[str, str]:
    """The headings of a run's cutoff and effort, if the study has them, by ``Outcome``'s field."""
    limits = study.target.limits
    if not (limits.cutoff or limits.clock == "effort"):
        return {}
    return {name: f"run_{name}" if name in study.factors else name for name in ("cutoff", "effort")}


class RunTable:
    """The runs that are planned so far. Those that are finished have a row.

    A run that was capped and then made again has a row for each time, so that efforts add up.
    """

    def __init__(
        self, factors: list[str], outcomes: Mapping[str, Outcome], usage: Mapping[str, str]
    ) -> None:
        self.factors = factors
        self.outcomes = outcomes
        self.usage = usage
        self.runs: list[Run] = []

    def finished(self) -> list[tuple[Run, Outcome]]:
        rows = []
        asked_with: dict[tuple[str, int], float | None] = {}  # each attempt's first cutoff
        for run in self.runs:
            outcome = outcome_of(run, self.outcomes)
            # Asked for again with another cutoff, it may have needed no further attempt.
            if outcome and asked_with.setdefault((run.key, id(outcome)), run.cutoff) == run.cutoff:
                rows.append((run, outcome))
        return rows

    def responses(self) -> list[str]:
        return sorted({name for _, outcome in self.finished() for name in response_names(outcome)})

    def columns(self, responses: list[str]) -> list[str]:
        taken = {*RESERVED, *self.factors, *self.usage.values()}
        further = [f"target_{name}" if name in taken else name for name in responses]
        standard = ["problem", "replication", "seed", "status", "cost", "seconds"]
        standard += self.usage.values()
        tags = self.runs[0].tags if self.runs else ()
        return [*self.factors, *standard, *further, *tags, "reason", "error_output"]

    def row(self, run: Run, outcome: Outcome, responses: list[str]) -> list[Any]:
        given = [run.setting.get(name, math.nan) for name in self.factors]  # NaN if inactive
        levels = [label(level) if isinstance(level, list | None) else level for level in given]
        further = [(outcome.responses or {}).get(name, math.nan) for name in responses]
        usage = [getattr(outcome, field) for field in self.usage]
        further[:0] = [math.nan if amount is None else float(amount) for amount in usage]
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
