"""A table with its title and caption, and the parts of a report that it can stand in."""

from enum import Enum
from typing import NamedTuple

import pandas as pd

from analysis.advice.evidence import Evidence
from analysis.report.words.units import units_of

SEVERAL = "answers"  # the name of a table with a column for each of several settings
_WITH_SETTINGS = (
    "best_runs",
    "best_per_problem",
    "ranking",
    "top_by_anac",
    "published_top",
    "comparison",
    "gains",
    "tradeoff",
    "failures_by_setting",
)


class Part(Enum):
    """In the order of the page."""

    GAIN = "How large the gain is"
    FACTORS = "Which factors matter"
    SETTINGS = "How the settings compare"
    FAILURES = "Failures"
    CHECKS = "The model and its checks"


class Section(NamedTuple):
    name: str  # of its CSV file
    part: Part
    title: str
    caption: str
    table: pd.DataFrame
    rows: int = 60  # how many to show; the CSV file has them all
    headline: bool = False  # whether the command prints it, and the page has it open
    digest: pd.DataFrame | None = None  # what to show, where that is not the whole table
    optional: tuple[str, ...] = ()  # columns that a narrow terminal leaves out, the first first

    @property
    def shown(self) -> pd.DataFrame:
        return (self.table if self.digest is None else self.digest).head(self.rows)

    @property
    def has_settings(self) -> bool:
        """Otherwise a column is no factor, even if a factor has its name."""
        return self.name in _WITH_SETTINGS

    @property
    def whole_caption(self) -> str:
        if len(self.shown) == len(self.table):
            return self.caption
        return f"{self.caption} {self.name}.csv has all {len(self.table):,} rows."


def response_name(findings: Evidence) -> str:
    """Of the model of the factors' effects."""
    if findings.searched:
        return "loss"
    forms = {"raw": "{}", "log": "log {}", "rank": "rank of {}"}
    scaled = forms[findings.scale].format(units_of(findings).noun)
    return f"standardised {scaled}" if "problem" in findings.effects.model.blocks else scaled
