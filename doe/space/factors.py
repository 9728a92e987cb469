"""Factors, their levels or ranges, and how a level is written."""

import json
import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from agavrp.specs import Finite, Spec
from analysis.for_studies import as_numbers

RESERVED = (
    "problem",
    "replication",
    "seed",
    "status",
    "cost",
    "seconds",
    "reason",
    "error_output",
    "race_round",
    "confirm_role",
    "confirm_scope",
)

Setting = dict[str, Any]


class RangeSpec(Spec):
    low: Finite
    high: Finite
    log: bool = False
    integer: bool = False
    levels: Annotated[int, Field(ge=2, le=10_000)] | None = None


def label(level: Any) -> str:
    """A level as tables show it."""
    return json.dumps(level, ensure_ascii=False) if isinstance(level, list) else str(level)


def is_number(level: Any) -> bool:
    return isinstance(level, int | float) and not isinstance(level, bool)


@dataclass(frozen=True)
class Factor:
    """It has ``levels``, or a ``span``, or both if the span says how many levels to take
    from it.
    """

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
        """The level for a uniform number, so that every level or whole number has its fair
        share.
        """
        if self.levels or not self.span:
            return self.ordered()[min(int(share * len(self.levels)), len(self.levels) - 1)]
        if not self.span.integer:
            return self.at(share)
        wider = self.span.model_copy(
            update={"low": self.span.low - 0.5, "high": self.span.high + 0.5}
        )
        return int(min(max(Factor(self.name, span=wider).at(share), self.span.low), self.span.high))
