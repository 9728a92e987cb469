"""From the key ``factors`` to checked factors."""

import math
from typing import Any

from doe.space.factors import RESERVED, Factor, RangeSpec, is_number, label
from doe.study.document import Document, Place
from doe.study.schema import validated


def check_level(level: Any, document: Document, place: Place) -> None:
    if isinstance(level, list):
        for item in level:
            check_level(item, document, place)
    elif isinstance(level, float) and not math.isfinite(level):
        raise document.error(
            place, f"{level} cannot be a level; write it in quotes to pass it as text"
        )
    elif not isinstance(level, int | float | str | None) or (
        isinstance(level, str) and "\0" in level
    ):
        raise document.error(
            place, f"a level is a number, text, true, false, null or a list, not {level!r}"
        )


def _range_factor(name: str, given: Any, document: Document) -> Factor:
    place = ("factors", name)
    span = validated(RangeSpec, given, document, place)
    if not (span.low < span.high and math.isfinite(span.high - span.low)):
        raise document.error(place, f"{name}: low must be below high")
    if span.log and span.low <= 0:
        raise document.error(place, f"{name}: a log range must be above 0")
    if span.integer and (span.low % 1 or span.high % 1):
        raise document.error(
            place, f"{name}: an integer range needs whole numbers for low and high"
        )
    factor = Factor(name, span=span)
    return Factor(name, tuple(factor.spaced(span.levels)), span) if span.levels else factor


def read_factor(name: str, given: Any, document: Document) -> Factor:
    place = ("factors", name)
    if name in RESERVED or not name.strip():
        raise document.error(
            place, f"a factor cannot be called {name!r}, as runs.csv needs that name"
        )
    if isinstance(given, dict):
        return _range_factor(name, given, document)
    if not isinstance(given, list) or not given:
        raise document.error(
            place,
            f"{name} needs a list of levels or a range {{low: ..., high: ...}}; one value goes in"
            " 'fixed'",
        )
    seen: set[Any] = set()
    for index, level in enumerate(given):
        check_level(level, document, (*place, index))
        forms = {
            label(level),
            (
                repr([float(x) if is_number(x) else x for x in level])
                if isinstance(level, list)
                else level
            ),
        }
        if seen & forms:
            raise document.error((*place, index), f"{name} repeats the level {label(level)}")
        seen |= forms
    return Factor(name, tuple(given))
