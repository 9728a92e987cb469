"""The one answer: the setting to use, what it is worth, and whether that is confirmed."""

import math
import shlex
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from agavrp.base.text import plural
from analysis.advice.claims import Kind
from analysis.advice.evidence import Evidence
from analysis.advice.goal_claims import goals
from analysis.advice.leeway import Leeway, leeways
from analysis.advice.what_to_set import dominating_problem
from analysis.advice.worth import Source
from analysis.data.columns import BASELINE, HOLDOUT
from analysis.data.goals import limits_text
from analysis.data.levels import level_text
from analysis.ranking.paired import Figures
from analysis.report.tables.goals import several_settings
from analysis.report.tables.section import SEVERAL, Part, Section
from analysis.report.wording import sentence
from analysis.report.words.others import beside_the_others
from analysis.report.words.phrases import gain_text, named
from analysis.report.words.units import number, objective_name, units_of

ITS_GAIN = "its gain"
FEW_FACTORS = 6  # with more, the table has only those that differ from the baseline


class Shown(NamedTuple):
    title: str
    section: Section  # a row for each factor
    sentences: list[str]
    command: str | None


def summary(findings: Evidence) -> str:
    runs = findings.all_runs
    counts = (
        plural(len(runs.cost), "run"),
        plural(len(runs.settings), "setting"),
        plural(len(runs.problems), "problem"),
    )
    is_low = runs.sign > 0 or findings.objective.kind in ("rank", "anac")
    goal = f"{'lowest' if is_low else 'highest'} {objective_name(findings)}"
    if second := findings.aims.goals.second:
        goal += f" against the {'lowest' if second.sign > 0 else 'highest'} {second.response}"
    if limits := findings.aims.goals.limits:
        goal += f" with {limits_text(limits)}"
    return "{} of {} on {}, for the {}.".format(*counts, goal)


def _parts_of_the_gain(findings: Evidence, names: list[str]) -> list[str]:
    """For each factor, the gain of the ablation's step that changed it."""
    assert findings.steps is not None
    parts, units = dict[str, str](), units_of(findings)
    for step in findings.steps.to_dict("records"):
        unit = units.of_gain(step["unit"], findings.runs.response)
        changed = [name for name in names if name in step["changed"]]
        parts |= dict.fromkeys(changed[1:], f"together with {changed[0]}" if changed else "")
        shared = f", with {plural(len(changed) - 1, 'other change')}" if changed[1:] else ""
        parts |= dict.fromkeys(changed[:1], gain_text(step | {"unit": unit}) + shared)
    return [parts.get(name, "") for name in names]


def _leeway_text(leeway: Leeway | None) -> str:
    if not leeway or leeway.is_free:
        return "any" if leeway else ""
    if len(set(map(str, leeway.levels))) < 2:
        return ""
    if leeway.is_range:
        ends = leeway.levels
        return " to ".join(f"{end:.12g}" if isinstance(end, float) else str(end) for end in ends)
    return ", ".join(map(level_text, leeway.levels))


def _table(findings: Evidence) -> pd.DataFrame:
    """The changes from the baseline come first, or else the factors that matter."""
    setting, baseline = findings.recommended, findings.experiment.baseline
    judged = findings.judged.sort_values("matters", ascending=False, kind="stable")
    judged = judged[judged["factor"].isin(list(setting))]
    names = judged["factor"].tolist()
    if changes := findings.changes:
        kept = [name for name in names if name not in changes and len(names) <= FEW_FACTORS]
        names = [name for name in names if name in changes] + kept
    table = {"factor": names, "level": [level_text(setting[name]) for name in names]}
    if baseline and changes:
        table["baseline"] = [level_text(baseline[own]) if own in baseline else "" for own in names]
        if findings.steps is not None and len(findings.steps) > 1:
            table[ITS_GAIN] = _parts_of_the_gain(findings, names)
    elif findings.aims.goals:  # what is free for the cost may not be for them
        pass
    elif findings.searched and not baseline:
        matter = judged.loc[judged["matters"], "factor"].tolist()
        found = leeways(findings.searched, findings.recommendation.setting, matter)
        if any(texts := [_leeway_text(found.get(name)) for name in names]):
            table["about as good, by the model"] = texts
    elif not baseline:
        table["matters"] = ["yes" if matters else "not shown" for matters in judged["matters"]]
    return pd.DataFrame(table)


def _capital(text: str, findings: Evidence) -> str:
    """The user's own name for the response keeps its case."""
    is_theirs = findings.runs.response != "cost" and text.startswith(findings.runs.response)
    return text if is_theirs else text[:1].upper() + text[1:]


def _against(findings: Evidence, row: Figures, rival: str = "the baseline") -> str:
    units = units_of(findings, row.get("objective"))
    return units.against(row, findings.runs.sign, findings.is_noiseless, rival)


def _value(findings: Evidence) -> Iterator[str]:
    worth, known, sign = findings.worth, findings.experiment.best_known, findings.runs.sign
    if math.isnan(worth.value):
        yield "The fitted effects point to this setting, which has not been run."
        return
    is_compared = worth.gain and not findings.is_baseline
    fresh = findings.confirmed if worth.source == Source.FRESH else None
    text = units_of(findings, fresh.objective if fresh else None).stated(worth.value)
    yield (
        _capital(_against(findings, worth.gain) if worth.gain and is_compared else text, findings)
        + "."
    )
    if not math.isnan(gap := worth.mean_gap(known, sign)):
        theirs = f", against {number(worth.mean_gap(known, sign, True), 2)}%" if is_compared else ""
        yield f"Its mean gap to the best known results is {number(gap, 2)}%{theirs}."


def _on_the_holdout(findings: Evidence, rival: str) -> Iterator[str]:
    for row in findings.answer.gains:
        if row["problems"] == HOLDOUT:
            state = "That is confirmed." if row["confirmed"] else "That is not confirmed."
            if row["low"] > 0 and not row["confirmed"]:
                state = "That is shown for those problems, but not for problems in general."
            whose = "the best rival has " if findings.keeps_baseline else ""
            yield f"On the holdout problems, {whose}{_against(findings, row, rival)}. {state}"


def _measured_again(findings: Evidence) -> Iterator[str]:
    assert findings.confirmed
    answer, has_baseline = findings.answer, findings.confirmed.reference == BASELINE
    rival = "the baseline" if has_baseline else "the top-ranked setting"
    if not answer.gains:
        yield f"On fresh seeds, no other candidate was shown to beat {rival}."
        return
    row = answer.gains[0]
    if findings.keeps_baseline:
        best = named(answer.rival or {}, "")
        yield (
            f"Nothing was shown to beat it. The best rival{best and f' ({best})'} has"
            f" {_against(findings, row)}."
        )
        if row["confirmed"] and len(answer.gains) == 1:
            yield "Those fresh runs favour the rival, but the study's own runs outweigh them."
    elif not has_baseline:
        yield f"On fresh seeds it has {_against(findings, row, rival)}."
    elif not findings.is_noiseless:
        yield (
            "This gain is confirmed on fresh seeds."
            if row["confirmed"]
            else "The fresh seeds alone do not confirm this gain, but all the evidence favours it."
        )
    if answer.disagrees:
        yield (
            "The study's runs and the fresh ones disagree about this gain, as they do if the"
            " machine"
            " has changed. The answer follows the fresh ones, which were made together."
        )
    yield from _on_the_holdout(findings, rival)


def _with_goals(findings: Evidence) -> Iterator[str]:
    claims, gains = list(goals(findings)), findings.confirmed
    is_contest = bool(gains and findings.aims.is_contest(gains.reference))
    if several_settings(findings):
        yield from (sentence(claim, findings) for claim in claims)
        if (row := findings.worth.gain) and not findings.is_baseline:
            who = "The best" if findings.aims.menu else "The best single setting"
            yield f"{who} has {_against(findings, row)}."
    else:
        if findings.changes and len(findings.recommended) > max(FEW_FACTORS, len(findings.changes)):
            yield "Leave the other factors as the baseline has them."
        if not (is_contest and findings.keeps_baseline and findings.answer.gains):
            yield from _value(findings)
        if is_contest and findings.answer.gains:
            yield from _measured_again(findings)
        yield from (sentence(claim, findings) for claim in claims)
    if findings.worth.source == Source.OWN:
        yield "This is not yet checked on fresh seeds."
    elif findings.aims.menu and several_settings(findings):
        yield "The menu's figures are from fresh seeds."
    yield from _doubts(findings)


def _doubts(findings: Evidence) -> Iterator[str]:
    yield from (sentence(claim, findings) for claim in dominating_problem(findings))
    if (failed := findings.answers_failures).any():
        yield f"It failed or timed out in {failed.sum():,} of its {plural(len(failed), 'run')}."


def _sentences(findings: Evidence) -> Iterator[str]:
    yield from findings.experiment.warnings
    if findings.aims.goals:
        yield from _with_goals(findings)
        return
    if findings.changes and len(findings.recommended) > max(FEW_FACTORS, len(findings.changes)):
        yield "Leave the other factors as the baseline has them."
    if not (findings.keeps_baseline and findings.answer.gains):  # else it stands beside the rival's
        yield from _value(findings)
    if findings.confirmed:
        yield from _measured_again(findings)
    elif findings.is_baseline:
        yield "Nothing was shown to beat it."
    elif others := beside_the_others(findings):
        yield others
    elif (row := findings.own_gain) and row["reference"] != BASELINE and findings.standings.differ:
        average = units_of(findings).value(row["baseline_value"], row["value"])
        yield f"The average setting has {average}."
    if findings.is_noiseless:
        yield (
            "Another seed never changed a result, so these figures are exact."
            if findings.standings.is_exact or findings.confirmed
            else "Another seed never changed a result."
        )
    elif findings.worth.source == Source.OWN and not findings.is_baseline:
        yield "This is not yet checked on fresh seeds."
    yield from _doubts(findings)


def shown(findings: Evidence) -> Shown:
    title = "Keep the baseline" if findings.is_baseline else "Use this setting"
    sentences, command = list(_sentences(findings)), findings.best["command"]
    name, table = "answer", _table(findings)
    if several := several_settings(findings):  # best.json has the command of each
        name, (title, table), command = SEVERAL, several, None
    elif any(claim.kind == Kind.LIMITS_BROKEN for claim in goals(findings)):
        title = "No setting keeps the limits; this is the nearest"
    section = Section(name, Part.GAIN, title, " ".join(sentences), table, rows=100)
    return Shown(title, section, sentences, command and shlex.join(command))
