"""Factors, their levels or ranges, and how a level is written."""

import json
import math
from dataclasses import dataclass
from typing import Any

from analysis.data.levels import as_numbers
from doe.document import Document, Place
from doe.schema import RangeSpec, validated

RESERVED = (
    "problem", "replication", "seed", "status", "cost", "seconds", "reason", "error_output", "race_round",
    "confirm_role", "confirm_scope",
)  # fmt: skip

Setting = dict[str, Any]


def label(level: Any) -> str:
    """A level as tables show it."""
    return json.dumps(level, ensure_ascii=False) if isinstance(level, list) else str(level)


def is_number(level: Any) -> bool:
    return isinstance(level, int | float) and not isinstance(level, bool)


def check_level(level: Any, document: Document, place: Place) -> None:
    if isinstance(level, list):
        for item in level:
            check_level(item, document, place)
    elif isinstance(level, float) and not math.isfinite(level):
        raise document.error(place, f"{level} cannot be a level; write it in quotes to pass it as text")
    elif not isinstance(level, int | float | str | None) or (isinstance(level, str) and "\0" in level):
        raise document.error(place, f"a level is a number, text, true, false, null or a list, not {level!r}")


@dataclass(frozen=True)
class Factor:
    """It has ``levels``, or a ``span``, or both if the span says how many levels to take from it."""

    name: str
    levels: tuple[Any, ...] = ()
    span: RangeSpec | None = None

    def ordered(self) -> list[Any]:
        """The levels in an order that does not depend on how they were listed."""
        return sorted(self.levels, key=lambda level: (as_numbers(label(level)) or (), label(level)))

    def at(self, share: float) -> float:
        """The value a ``share`` of the way through the range, to six digits."""
        assert self.span
        low, high = self.span.low, self.span.high
        value = low * (high / low) ** share if self.span.log else low + (high - low) * share
        if self.span.integer:
            return math.floor(value + 0.5 + 1e-9)
        if share in (0, 1):
            return high if share else low
        digits = 5 - math.floor(math.log10(min(value, high - low) if self.span.log else high - low))
        return min(max(round(value, digits), low), high) + 0.0

    def spaced(self, count: int) -> list[Any]:
        """``count`` levels evenly through the range; fewer if whole numbers run out."""
        return list(dict.fromkeys(self.at(step / (count - 1)) for step in range(count)))

    def drawn(self, share: float) -> Any:
        """The level for a uniform number, so that every level or whole number has its fair share."""
        if self.levels or not self.span:
            return self.ordered()[min(int(share * len(self.levels)), len(self.levels) - 1)]
        if not self.span.integer:
            return self.at(share)
        wider = self.span.model_copy(update={"low": self.span.low - 0.5, "high": self.span.high + 0.5})
        return int(min(max(Factor(self.name, span=wider).at(share), self.span.low), self.span.high))


def _range_factor(name: str, given: Any, document: Document) -> Factor:
    place = ("factors", name)
    span = validated(RangeSpec, given, document, place)
    if not (span.low < span.high and math.isfinite(span.high - span.low)):
        raise document.error(place, f"{name}: low must be below high")
    if span.log and span.low <= 0:
        raise document.error(place, f"{name}: a log range must be above 0")
    if span.integer and (span.low % 1 or span.high % 1):
        raise document.error(place, f"{name}: an integer range needs whole numbers for low and high")
    factor = Factor(name, span=span)
    return Factor(name, tuple(factor.spaced(span.levels)), span) if span.levels else factor


def read_factor(name: str, given: Any, document: Document) -> Factor:
    place = ("factors", name)
    if name in RESERVED or not name.strip():
        raise document.error(place, f"a factor cannot be called {name!r}, as runs.csv needs that name")
    if isinstance(given, dict):
        return _range_factor(name, given, document)
    if not isinstance(given, list) or not given:
        raise document.error(
            place, f"{name} needs a list of levels or a range {{low: ..., high: ...}}; one value goes in 'fixed'"
        )
    seen: set[Any] = set()
    for index, level in enumerate(given):
        check_level(level, document, (*place, index))
        forms = {
            label(level),
            repr([float(x) if is_number(x) else x for x in level]) if isinstance(level, list) else level,
        }
        if seen & forms:
            raise document.error((*place, index), f"{name} repeats the level {label(level)}")
        seen |= forms
    return Factor(name, tuple(given))
