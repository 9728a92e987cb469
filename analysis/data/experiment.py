"""Everything that is known about some runs before they are analysed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agavrp.space.levels import label
from analysis.data.columns import RACE_ROUND
from analysis.data.scoring import Failures

FORMAT = 1  # of a result folder: study.json, runs.csv, confirmation.csv and the store

Ranges = Mapping[str, Mapping[str, Any]]  # of continuous factors: any of low, high, log, integer


@dataclass(frozen=True, kw_only=True)
class Experiment:
    table: pd.DataFrame
    factors: Sequence[str]
    name: str = "Study"
    response: str = "cost"
    problem: str | None = "problem"
    blocks: Sequence[str] = ()
    goal: str | None = None
    failures: Failures | None = None
    scale: str | None = None
    continuous: Ranges = field(default_factory=dict)
    conditional: Sequence[str] = ()  # factors whose empty cells mean that they are inactive
    constrained: bool = False  # whether some combinations of levels are forbidden
    ranges: Sequence[str] = ()  # factors that the study gave as a range
    levels: Mapping[str, Mapping[str, Any]] = field(
        default_factory=dict
    )  # by factor and text, as the study had them
    baseline: Mapping[str, Any] | None = None
    course: Mapping[str, Any] | None = (
        None  # of a race or a search: its kind, leaders and start_rounds
    )
    baseline_fixed: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    target: Mapping[str, Any] = field(default_factory=dict)  # its identity
    best_known: Mapping[str, float] = field(default_factory=dict)
    confirmation: pd.DataFrame | None = None
    published: dict[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # what a reader must know before the verdict
    notes: Sequence[str] = ()
    provenance: dict[str, str] = field(default_factory=dict)  # how to repeat it

    @property
    def is_search(self) -> bool:
        return (
            self.course is not None and self.course["kind"] == "search" and RACE_ROUND in self.table
        )

    def as_written(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        """A table shows a list or a flag as text; this gives back the level that the study had."""
        return {
            name: self.levels.get(name, {}).get(label(level), level)
            for name, level in setting.items()
        }


def experiment_of(table: pd.DataFrame) -> Experiment:
    """With what the study that made the runs left in ``table.attrs``."""
    keys = (
        "continuous",
        "conditional",
        "constrained",
        "ranges",
        "levels",
        "baseline",
        "fixed",
        "target",
        "best_known",
        "baseline_fixed",
        "course",
        "goal",
        "failures",
        "scale",
    )
    known = {key: table.attrs[key] for key in keys if key in table.attrs}
    return Experiment(table=table, factors=table.attrs.get("factors", ()), **known)
