"""Factors, their levels or ranges, and how a level is written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, ValidatorFunctionWrapHandler, WrapSerializer, WrapValidator

from agavrp.base.errors import InputError
from agavrp.base.specs import Finite, Spec
from agavrp.space.expressions import Expression
from agavrp.space.levels import as_numbers, is_number, label, number_if_same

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

MAX_LEVELS = 10_000  # taken from a range
DECADES = 2  # positive levels that span this many may be on a log axis

Setting = dict[str, Any]  # it lacks the factors that are inactive


def _with_all_digits(value: Any, as_float: ValidatorFunctionWrapHandler) -> Any:
    """A whole number that no float equals stays as it is, or 2⁶³ − 1 would become 2⁶³."""
    number = as_float(value)
    return number if number == value else value


End = Annotated[Finite, WrapValidator(_with_all_digits), WrapSerializer(lambda value, _: value)]


class RangeSpec(Spec):
    low: End
    high: End
    log: bool = False
    integer: bool = False
    levels: Annotated[int, Field(ge=2, le=MAX_LEVELS)] | None = None
    step: Annotated[Finite, Field(gt=0)] | None = None


def between(low: float, high: float, log: bool, share: Any) -> Any:
    """The value, or the array of values, a ``share`` of the way from ``low`` to ``high``."""
    if not log:
        return low + (high - low) * share
    if math.isinf(high / low):
        return low ** (1 - share) * high**share
    return low * (high / low) ** share


def _spans_decades(levels: list[float]) -> bool:
    """Whether sorted levels cover two decades, and lie more evenly on a log axis."""
    if len(levels) < 3 or levels[0] <= 0 or levels[-1] / levels[0] < 0.99 * 10**DECADES:
        return False

    def unevenness(axis: list[float]) -> float:
        shares = [(value - axis[0]) / (axis[-1] - axis[0]) for value in axis]
        return sum(abs(share - place / (len(axis) - 1)) for place, share in enumerate(shares))

    return unevenness(list(map(math.log, levels))) < unevenness(levels)


class Steps(Sequence[Any]):
    """``low``, ``low + step`` and so on as far as ``high``, added up as decimals so that 0.1 and
    0.2 make 0.3.
    """

    def __init__(self, span: RangeSpec, step: float) -> None:
        self.span, self.step = span, step
        self._low, self._step = Decimal(repr(span.low)), Decimal(repr(step))
        self._count = int((Decimal(repr(span.high)) - self._low) / self._step) + 1

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, place: Any) -> Any:
        value = self._low + range(self._count)[place] * self._step
        inside = min(max(value, Decimal(self.span.low)), Decimal(self.span.high))
        return int(inside) if self.span.integer else float(inside)

    def nearest(self, value: float) -> Any:
        place = math.floor((value - self.span.low) / self.step + 0.5 + 1e-9)
        return self[min(max(place, 0), self._count - 1)]


@dataclass(frozen=True)
class Factor:
    """One parameter of the target, as designs, the search and the analysis all see it.

    It has ``levels``, or a ``span``, or both if the span says how many levels to take from it. With
    ``when``, it is active only where that holds. ``ends`` are its low and its high end where these
    depend on other factors; the span is then the widest that they allow.
    """

    name: str
    levels: tuple[Any, ...] = ()
    span: RangeSpec | None = None
    when: Expression | None = None
    ends: tuple[Expression | None, ...] = (None, None)

    @cached_property
    def _ordered(self) -> list[Any]:
        return sorted(self.levels, key=lambda level: (as_numbers(label(level)) or (), label(level)))

    def ordered(self) -> list[Any]:
        """The levels in an order that does not depend on how they were listed."""
        return list(self._ordered)

    @property
    def is_ordinal(self) -> bool:
        """Whether neighbouring values behave alike: it is a range, or four or more numbers."""
        return not self.levels or (len(self.levels) > 3 and all(map(is_number, self.levels)))

    @cached_property
    def _by_label(self) -> dict[str, Any]:
        return {label(level): level for level in self.levels}

    def level_named(self, text: str) -> Any:
        """The level that a table writes as this text. A baseline's may lie outside the factor."""
        if text in self._by_label:
            return self._by_label[text]
        number = number_if_same(text)
        if not is_number(number):
            return text
        if self.levels or not self.span:
            return next((own for own in self.levels if is_number(own) and own == number), number)
        if not self.span.integer:
            return float(number)
        return number if number % 1 else int(number)

    def as_range(self) -> "Factor":
        """The factor with every value between its ends. Levels that span decades get a log axis."""
        if self.span:
            return replace(self, levels=())
        try:
            values = sorted(map(float, self.levels))
        except (TypeError, ValueError):
            values = [math.nan]
        if not all(map(math.isfinite, values)):
            raise InputError(
                f"factor {self.name!r} cannot be continuous: not all its levels are numbers"
            )
        is_whole = not any(value % 1 for value in values)
        span = RangeSpec(
            low=values[0], high=values[-1], log=_spans_decades(values), integer=is_whole
        )
        return replace(self, levels=(), span=span)

    @cached_property
    def steps(self) -> Steps | None:
        return Steps(self.span, self.span.step) if self.span and self.span.step else None

    def narrowed(self, low: float, high: float) -> "Factor":
        """The part of a range from ``low`` to ``high``, or one value if it has none in there."""
        assert self.span
        low = min(max(low, self.span.low), self.span.high)
        high = min(max(high, low), self.span.high)
        if self.steps:
            first, last = self.steps.nearest(low), self.steps.nearest(high)
            low = first if first >= low else self.steps.nearest(first + self.steps.step)
            high = last if last <= high else self.steps.nearest(last - self.steps.step)
        elif self.span.integer:
            low, high = math.ceil(low), math.floor(high)
        else:
            low, high = float(low), float(high)
        if low >= high:
            return Factor(self.name, (low,))
        return Factor(self.name, span=self.span.model_copy(update={"low": low, "high": high}))

    def _whole(self, value: float) -> int:
        """The nearest whole number in the range."""
        assert self.span
        inside = min(max(value, self.span.low), self.span.high)
        return int(min(max(math.floor(inside + 0.5 + 1e-9), self.span.low), self.span.high))

    def at(self, share: float, digits: int = 6) -> float:
        """The value a ``share`` of the way through the range: to a step, or to some digits."""
        assert self.span
        low, high = self.span.low, self.span.high
        value = between(low, high, self.span.log, share)
        if self.steps:
            return self.steps.nearest(value)
        if self.span.integer:
            return self._whole(value)
        if share in (0, 1):
            return high if share else low
        size = min(value, high - low) if self.span.log else high - low
        return min(max(round(value, digits - 1 - math.floor(math.log10(size))), low), high) + 0.0

    def spaced(self, count: int) -> list[Any]:
        """``count`` levels evenly through the range; fewer if whole numbers or steps run out."""
        return list(dict.fromkeys(self.at(step / (count - 1)) for step in range(count)))

    @cached_property
    def _reach(self) -> tuple[float, float]:
        """The range with half a step more at each end, as the ends are owed a whole share too."""
        assert self.span
        low, high = self.span.low, self.steps[-1] if self.steps else self.span.high
        half = (self.span.step or int(self.span.integer)) / 2
        return max(low - half, low / 2) if self.span.log else low - half, high + half

    def drawn(self, share: float) -> Any:
        """The level for a uniform number, so that every level, step or whole number has its fair
        share.
        """
        if self.levels or not self.span:
            return self._ordered[min(int(share * len(self.levels)), len(self.levels) - 1)]
        if not (self.steps or self.span.integer):
            return self.at(share)
        value = between(*self._reach, self.span.log, share)
        if self.steps:
            return self.steps.nearest(value)
        return self._whole(value)

    def share_of(self, level: Any) -> float:
        """The number from 0 to 1 that ``drawn`` turns into this level.

        A number that the factor does not have gets the share of the nearest that it has, and any
        other such level NaN.
        """
        if self.levels or not self.span:
            if level not in self.levels:
                numbers = list(filter(is_number, self.levels))
                if not (numbers and is_number(level)):
                    return math.nan
                level = min(numbers, key=lambda own: abs(own - level))
            return (self._ordered.index(level) + 0.5) / len(self.levels)
        if not is_number(level):
            return math.nan
        low, high = self._reach
        level = min(max(level, low), high)
        if self.span.log and math.isinf(high / low):
            level, low, high = map(math.log, (level, low, high))
        elif self.span.log and high / low > 1:
            return math.log(level / low) / math.log(high / low)
        return (level - low) / (high - low) if high > low else 0.5

    def has(self, level: Any) -> bool:
        """Whether it is one of the levels, or else a value of the range."""
        if self.levels or not self.span:
            return level in self.levels
        if not (is_number(level) and self.span.low <= level <= self.span.high):
            return False
        if self.steps:
            return math.isclose(self.steps.nearest(level), level, rel_tol=1e-12)
        return not (self.span.integer and level % 1)
