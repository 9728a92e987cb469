"""Pieces that several sentences share."""

from collections.abc import Callable, Mapping
from typing import Any

from analysis.advice.claims import Kind
from analysis.data.levels import setting_text
from analysis.report.names import MOST_NAMED
from analysis.report.words.units import SHARE, number

Figures = Mapping[str, Any]
# A template takes the claim's evidence, and its subject as {text} or {names}.
Words = dict[Kind, str | Callable[[Any, Figures], str]]


def named(setting: Figures, otherwise: str) -> str:
    return setting_text(setting) if len(setting) <= MOST_NAMED else otherwise


def amount(value: float, unit: str) -> str:
    if unit == SHARE:
        return f"{number(100 * value, 2)} points"
    words = {"%": "%", "s": " s", "SD": " standard deviations"}
    return number(value, 2 if unit == "%" and abs(value) < 1 else 3) + words.get(
        unit, f" in {unit}"
    )


def span(low: float, high: float, unit: str) -> str:
    """The ends of an interval, without the unit's name."""
    ends = (number(100 * end, 2) if unit == SHARE else number(end) for end in (low, high))
    return " to ".join(ends)


def gain_text(row: Figures) -> str:
    """Without noise, there is no interval."""
    gain = amount(row["gain"], row["unit"])
    if not row["low"] < row["high"]:
        return gain
    return f"{gain} (95% interval {span(row['low'], row['high'], row['unit'])})"
