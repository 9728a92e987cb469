"""All the tables of a report."""

from collections.abc import Iterator

import pandas as pd

from analysis.advice.evidence import Evidence
from analysis.data.runs import is_failure
from analysis.ranking import failures
from analysis.report.tables.factors import of_factors
from analysis.report.tables.goals import of_goals
from analysis.report.tables.section import Part, Section
from analysis.report.tables.settings import of_settings
from analysis.report.words.units import units_of


def _with_plain_unit(table: pd.DataFrame, findings: Evidence) -> pd.DataFrame:
    units = units_of(findings)
    return table.assign(
        unit=[units.of_gain(unit, findings.runs.response) for unit in table["unit"]]
    )


def _of_gains(findings: Evidence) -> Iterator[Section]:
    if gains := findings.confirmed:
        rival = gains.rival
        caption = (
            f"Gain over {rival} on fresh seeds; positive is better. The 95% intervals hold for all"
            " candidates at once. Wins and losses count problems."
        )
        idle = ["ratio", "ratio_low", "ratio_high", "low_across_problems", "high_across_problems"]
        idle += [] if gains.figures["failed"].any() else ["failed"]
        digest = _with_plain_unit(gains.table.drop(columns=idle), findings)
        optional = ("wins", "losses", "baseline_value", "value")
        yield Section(
            "gains", Part.GAIN, "Confirmation", caption, gains.table, 100, True, digest, optional
        )
    if findings.ablation is not None:
        caption = (
            "From the baseline to the answer, each step's gain over the one before, with a 95%"
            " interval. Changes that interact would share their gain differently in another order."
        )
        title = "Which changes carry the gain"
        yield Section(
            "ablation",
            Part.GAIN,
            title,
            caption,
            findings.ablation,
            headline=True,
            digest=_with_plain_unit(findings.ablation, findings),
        )


def _reasons(findings: Evidence) -> pd.DataFrame:
    given = findings.experiment
    if "status" not in given.table or "status" in given.factors:
        return pd.DataFrame()
    failed = given.table[is_failure(given.table["status"])]
    keys = [name for name in (given.problem, "status", "reason") if name in failed]
    counts = failed.groupby(keys, dropna=False).size().rename("runs")
    return counts.sort_values(ascending=False, kind="stable").reset_index()


def _of_failures(findings: Evidence) -> Iterator[Section]:
    caption = "The table of runs has each one's error output."
    yield Section(
        "failures", Part.FAILURES, "Why runs failed", caption, _reasons(findings), 20, True
    )
    if findings.runs.failed.any():
        caption = "Timeouts and infeasible results count too. The share is of the runs."
        table, title = failures.by_setting(findings.runs), "Failures by setting"
        is_headline = not findings.searched
        yield Section("failures_by_setting", Part.FAILURES, title, caption, table, 10, is_headline)
        table, title = failures.by_level(findings.runs), "Failures by level"
        yield Section("failures_by_level", Part.FAILURES, title, caption, table)


def sections(findings: Evidence) -> list[Section]:
    makers = (of_goals, of_settings, _of_gains, of_factors, _of_failures)
    return [section for make in makers for section in make(findings) if len(section.table)]
