"""The one answer: the setting to use, its gain, and whether that is confirmed."""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from agavrp.base.text import plural
from agavrp.space.levels import label
from analysis.advice.evidence import Evidence
from analysis.data.columns import BASELINE, STUDY
from analysis.data.levels import level_text
from analysis.report.tables.section import Part, Section
from analysis.report.words.phrases import gain_text


class Shown(NamedTuple):
    title: str
    section: Section  # a row for each factor
    sentences: list[str]
    command: str | None


def summary(findings: Evidence) -> str:
    runs = findings.runs
    counts = (
        plural(len(runs.cost), "run"),
        plural(len(runs.settings), "setting"),
        plural(len(runs.problems), "problem"),
    )
    goal = "minimise" if runs.sign > 0 else "maximise"
    return "{} of {} on {}, to {} {}.".format(*counts, goal, runs.response)


def _is_the_baseline(findings: Evidence) -> bool:
    given = findings.experiment
    if findings.keeps_baseline or given.baseline is None or given.baseline_fixed:
        return findings.keeps_baseline
    own, theirs = (
        {name: label(level) for name, level in each.items()}
        for each in (findings.recommended, given.baseline)
    )
    return own == theirs


def _table(findings: Evidence) -> pd.DataFrame:
    """The factors that matter come first."""
    setting, baseline = findings.recommended, findings.experiment.baseline
    judged = findings.judged.sort_values("matters", ascending=False, kind="stable")
    judged = judged[judged["factor"].isin(list(setting))]
    table = {"factor": judged["factor"].tolist()}
    table["level"] = [level_text(setting[name]) for name in table["factor"]]
    if baseline and not _is_the_baseline(findings):
        table["baseline"] = [
            level_text(baseline[name]) if name in baseline else "" for name in table["factor"]
        ]
    table["matters"] = ["yes" if matters else "not shown" for matters in judged["matters"]]
    return pd.DataFrame(table)


def _measured_again(findings: Evidence) -> Iterator[str]:
    assert findings.confirmed
    rival = "the baseline" if findings.confirmed.reference == BASELINE else "the first leader"
    if findings.keeps_baseline:
        yield "Nothing was shown to beat it."
    elif not findings.answer.gains:
        yield f"On fresh seeds, no other candidate was shown to beat {rival}."
    whose = "The best rival's gain" if findings.keeps_baseline else f"Gain over {rival}"
    for row in findings.answer.gains:
        where = "on fresh seeds" if row["problems"] == STUDY else "on the holdout problems"
        state = "confirmed" if row["confirmed"] else "not confirmed"
        if row["low"] > 0 and not row["confirmed"]:
            state = "shown for those, but not for problems in general"
        yield f"{whose} {where}: {gain_text(row)}, {state}."


def _sentences(findings: Evidence) -> Iterator[str]:
    yield from findings.experiment.warnings
    if findings.confirmed:
        yield from _measured_again(findings)
    elif _is_the_baseline(findings):
        yield "Nothing was shown to beat it."
    elif row := findings.own_gain:
        rival = "the baseline" if row["reference"] == BASELINE else "the average setting"
        yield f"Gain over {rival} in these runs: {gain_text(row)}, not confirmed on fresh seeds."
    else:
        yield "Its gain is not confirmed: it has not been measured on fresh seeds."
    if (failed := findings.answers_failures).any():
        yield f"It failed or timed out in {failed.sum():,} of its {plural(len(failed), 'run')}."


def shown(findings: Evidence) -> Shown:
    title = "Keep the baseline" if _is_the_baseline(findings) else "Use this setting"
    sentences, command = list(_sentences(findings)), findings.best["command"]
    section = Section("answer", Part.GAIN, title, " ".join(sentences), _table(findings), rows=100)
    return Shown(title, section, sentences, command and shlex.join(command))
