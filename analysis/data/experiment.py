"""Everything that is known about some runs before they are analysed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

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
    confirmation: pd.DataFrame | None = None
    published: dict[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # what a reader must know before the verdict
    notes: Sequence[str] = ()
    provenance: dict[str, str] = field(default_factory=dict)  # how to repeat it
