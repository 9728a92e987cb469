"""Limits, trade-offs and groups, in the user's units."""

import math
from collections.abc import Callable

from agavrp.base.text import listed, plural
from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.advice.limits import Reading
from analysis.advice.menu import OTHER_END, Menu, Option
from analysis.advice.specialists import Specialists
from analysis.data.experiment import TIME
from analysis.data.headings import SECONDS, says
from analysis.ranking.paired import Figures
from analysis.report.words.units import Units, number, units_of

_PARTS = dict(
    enumerate(
        ["half", "a third of", "a quarter of", "a fifth of", "a sixth of", "a seventh of"], start=2
    )
) | {8: "an eighth of", 9: "a ninth of", 10: "a tenth of"}


def units_for(response: str) -> Units:
    """Of a response other than the first."""
    in_seconds = says(response, SECONDS)
    noun = "time" if says(response, "seconds") else response
    return Units(noun, " s" * in_seconds, says(response, SECONDS, TIME), False, f"mean {noun}")


def option_name(option: Option, found: Evidence) -> str:
    second = found.aims.goals.second
    assert second
    if option.name != OTHER_END:
        return option.name
    if second.sign > 0 and units_for(second.response).is_time:
        return "quickest"
    return f"{'lowest' if second.sign > 0 else 'highest'} {second.response}"


def _reading(reading: Reading) -> str:
    """Such as "mean time 1.90 s (95% interval 1.84 to 1.96), against at most 2 s"."""
    units, limit = units_for(reading.limit.response), reading.limit
    if math.isnan(reading.value):
        return f"no value of {limit.response}"
    digits = 3
    while digits < 9 and reading.value != limit.bound:
        if number(reading.value, digits) != number(limit.bound, digits):
            break
        digits += 1
    text = f"{units.measure} {number(reading.value, digits)}{units.suffix}"
    if not math.isnan(reading.low):
        text += f" (95% interval {number(reading.low, digits)} to {number(reading.high, digits)})"
    most = "most" if limit.sign > 0 else "least"
    return f"{text} against at {most} {limit.bound:.12g}{units.suffix}"


def _readings(readings: list[Reading]) -> str:
    return "; ".join(map(_reading, readings))


def _limits(claim: Claim, found: Evidence) -> str:
    readings, is_fresh = claim.subject, claim.evidence["is_fresh"]
    limits = "the limits" if len(readings) > 1 else "the limit"
    who = "the best" if found.aims.menu else "it"
    where = "On fresh seeds" if is_fresh else "In its own runs"
    text = f"{where} {who} keeps {limits}: {_readings(readings)}."
    if claim.kind == Kind.LIMITS_BROKEN:
        text = f"No setting that was tried keeps {limits}."
        if is_fresh and claim.evidence["seemed_within"]:
            text = f"Some settings seemed to keep {limits}, but no candidate did on fresh seeds."
        text += f" This is the nearest: {_readings(readings)}."
    elif claim.kind == Kind.LIMITS_IN_DOUBT:
        text = (
            f"No setting is shown to keep {limits}, and this is the likeliest to. {where} it has"
            f" {_readings(readings)}."
        )
    is_unknown = any(own.has_noise is None and not math.isnan(own.value) for own in readings)
    if is_unknown and not found.aims.are_noiseless:
        text += " With one run of each setting, the noise in that is not known."
    return text


def _baseline_breaks(claim: Claim, _: Evidence) -> str:
    is_over = not all(own.is_within for own in claim.subject)
    return (
        f"The baseline {'breaks' if is_over else 'may break'} a limit: {_readings(claim.subject)}."
    )


def _held_out(claim: Claim, _: Evidence) -> str:
    is_over = not all(own.is_within for own in claim.subject)
    verb = "breaks a limit, with" if is_over else "has"
    return f"On the holdout problems it {verb} {_readings(claim.subject)}."


def _changed(row: Figures, units: Units, sign: int, is_exact: bool = False) -> str:
    """Such as "0.4% higher cost (95% interval 0.2% to 0.6%)"."""
    noun = f"share {units.noun}" if units.is_share else units.noun
    change, _, interval = units._replace(is_time=False).change(row, sign, is_exact).partition(" (")
    change = {"no different": "the same"}.get(change, change.replace("as high", "the"))
    return f"{change} {noun}" + (interval and f" ({interval}")


def _share_of_the_time(ratio: float) -> str:
    parts = round(1 / ratio)
    if parts > 10:
        return f"1/{parts:,} of the time"
    is_near = parts in _PARTS and abs(parts * ratio - 1) < 0.07
    return f"{_PARTS[parts]} the time" if is_near else f"{ratio:.0%} of the time"


def _option(option: Option, found: Evidence) -> str:
    second = found.aims.goals.second
    assert second
    (first, other), units = option.against_best, units_for(second.response)
    saving = f"has {_changed(other, units, second.sign)}"
    if units.is_time and 0 < other["ratio"] < 0.99:
        saving = f"takes {_share_of_the_time(other['ratio'])}"
    name = option_name(option, found)
    name = f"the one with the {name}" if " " in name else f"the {name}"
    return f"{name} {saving} for {_changed(first, units_of(found), found.runs.sign)}"


def _menu(claim: Claim, found: Evidence) -> str:
    menu: Menu = claim.subject
    second = found.aims.goals.second
    assert second
    if claim.kind == Kind.MENU:
        text = f"Against the best, {'; '.join(_option(own, found) for own in menu.options[1:])}."
        text += f" The front has {plural(len(menu.front), 'setting')}, in tradeoff.csv."
    else:
        other = units_for(second.response).stated(menu.options[0].values[1])
        text = f"It has {other}. No setting was shown to improve on that, so nothing is traded off."
    if menu.dropped:
        text += f" Fresh seeds ruled out {plural(menu.dropped, 'more option')}."
    return text


def _groups_differ(claim: Claim, found: Evidence) -> str:
    groups: Specialists = claim.subject

    def gain(row: Figures | None) -> str:
        units, sign = units_of(found), found.runs.sign
        return (
            units.change(row, sign, found.is_noiseless) if row else "better by the fitted effects"
        )

    parts = [f"on {own.name}, {gain(own.gain)}" for own in groups.choices if own.is_own][:4]
    where = "On fresh seeds" if groups.is_fresh else "By the runs that chose them"
    text = f"{where}, a group's own setting against the best single one: {'; '.join(parts)}."
    if same := [own.name for own in groups.choices if not own.is_own]:
        text += f" The single one suits {listed(same)}."
    for row, problems in ((groups.gain, "Over all problems"), (groups.held_out, "On the holdout")):
        if row:
            both = units_of(found).against(row, found.runs.sign, found.is_noiseless, "one setting")
            text += f" {problems}, specialising gives {both}."
    return text


def _groups_alike(claim: Claim, found: Evidence) -> str:
    groups: Specialists = claim.subject
    names = listed([own.name for own in groups.choices])
    where = " on fresh seeds" if groups.is_fresh else ""
    return f"One setting serves {names}: a setting for each was not shown to gain{where}."


WORDS: dict[Kind, Callable[[Claim, Evidence], str]] = {
    Kind.LIMITS_KEPT: _limits,
    Kind.LIMITS_IN_DOUBT: _limits,
    Kind.LIMITS_BROKEN: _limits,
    Kind.BASELINE_BREAKS: _baseline_breaks,
    Kind.LIMITS_HELD_OUT: _held_out,
    Kind.MENU: _menu,
    Kind.NO_TRADEOFF: _menu,
    Kind.GROUPS_DIFFER: _groups_differ,
    Kind.GROUPS_ALIKE: _groups_alike,
}
