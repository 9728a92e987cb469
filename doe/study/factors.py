"""From the key ``factors`` to checked factors."""

import math
from typing import Any

from agavrp.space.factors import RESERVED, Factor, RangeSpec, Steps
from agavrp.space.levels import is_number, label
from doe.study.document import Document, Place
from doe.study.schema import validated

MAX_STEPS = 1e18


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


def _stepped(name: str, span: RangeSpec, given: dict[str, Any], document: Document) -> RangeSpec:
    """Steps are whole numbers if ``low``, ``high`` and ``step`` are written as such."""
    assert span.step
    place = ("factors", name, "step")
    if span.integer and span.step % 1:
        raise document.error(place, f"{name}: an integer range needs a whole number for step")
    if (span.high - span.low) / span.step > MAX_STEPS:
        raise document.error(place, f"{name}: there are more steps than the limit of {MAX_STEPS:g}")
    if len(Steps(span, span.step)) < 2:
        raise document.error(place, f"{name}: the step is larger than the range")
    ends = [value for key, value in given.items() if key.lower() in ("low", "high", "step")]
    if all(isinstance(value, int) for value in ends) and "integer" not in span.model_fields_set:
        return span.model_copy(update={"integer": True})
    return span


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
    if span.step:
        span = _stepped(name, span, given, document)
    factor = Factor(name, span=span)
    return Factor(name, tuple(factor.spaced(span.levels)), span) if span.levels else factor


def _listed_factor(name: str, given: Any, document: Document, place: Place) -> Factor:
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


def read_factor(name: str, given: Any, document: Document) -> Factor:
    """The factor without its condition, which can be checked only once all factors are known."""
    place = ("factors", name)
    if name in RESERVED or not name.strip():
        raise document.error(
            place, f"a factor cannot be called {name!r}, as runs.csv needs that name"
        )
    if not isinstance(given, dict):
        return _listed_factor(name, given, document, place)
    keys = {key: value for key, value in given.items() if key.lower() != "when"}
    lists = [key for key in keys if key.lower() == "levels" and isinstance(keys[key], list)]
    if not lists:
        return _range_factor(name, keys, document)
    if others := [key for key in keys if key != lists[0]]:
        raise document.error(
            (*place, others[0]), f"{name} has a list of levels, so its only other key is 'when'"
        )
    return _listed_factor(name, keys[lists[0]], document, (*place, "levels"))
