"""Pieces that several sentences share."""

from collections.abc import Callable, Mapping
from typing import Any

from analysis.advice.claims import Kind
from analysis.data.levels import setting_text
from analysis.report.names import MOST_NAMED

Figures = Mapping[str, Any]
# A template takes the claim's evidence, and its subject as {text} or {names}.
Words = dict[Kind, str | Callable[[Any, Figures], str]]


def named(setting: Figures, otherwise: str) -> str:
    return setting_text(setting) if len(setting) <= MOST_NAMED else otherwise


def amount(value: float, unit: str) -> str:
    return f"{value:.3g}" + {"%": "%", "SD": " standard deviations"}.get(unit, f" in {unit}")


def gain_text(row: Figures) -> str:
    return (
        f"{amount(row['gain'], row['unit'])} (95% interval {row['low']:.3g} to {row['high']:.3g})"
    )
