"""The range of a parameter: its two ends, and the decimals of its values."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from agavrp.base.errors import InputError
from agavrp.space.conditions import ARITHMETIC, as_number, compiled
from agavrp.space.expressions import Call, Expression, names_in, parse
from doe.study.irace.files import R

DIGITS = 4  # irace's default
MOST_DIGITS = 15

End = float | str  # a number, or an expression in R of other parameters


def _is_arithmetic(expression: Expression) -> bool:
    if not isinstance(expression, Call):
        return True
    if expression.operator not in ARITHMETIC:
        return False
    _, fewest, most = ARITHMETIC[expression.operator]
    operands = expression.operands
    return fewest <= len(operands) <= most and all(map(_is_arithmetic, operands))


def _end(text: str) -> End:
    """NaN for what is neither a number, as R may write it, nor arithmetic on parameters."""
    if not math.isnan(number := as_number(text)):
        return number
    try:
        expression = parse(text, R)
    except InputError:
        return math.nan
    if not _is_arithmetic(expression):
        return math.nan
    return text if names_in(expression) else as_number(compiled(expression, {})({}))


def read_ends(values: Sequence[str], is_integer: bool, log: bool) -> tuple[End, ...]:
    ends = tuple(map(_end, values))
    numbers = [end for end in ends if not isinstance(end, str)]
    if len(ends) != 2 or not all(map(math.isfinite, numbers)):
        raise InputError(
            "a range has two ends, each a number or arithmetic on other parameters, not"
            f" ({', '.join(values)[:60]})"
        )
    if len(numbers) == 2 and numbers[0] >= numbers[1]:
        raise InputError("the lower end of the range must be below the upper")
    if is_integer and any(number % 1 for number in numbers):
        raise InputError("a range of type i needs whole numbers")
    if log and any(number <= 0 for number in numbers):
        raise InputError("a log range must be above 0")
    return ends


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(f"{number:.15g}").as_tuple().exponent))


def _inwards(ends: Sequence[End], digits: int) -> list[Any]:
    """The ends, each moved into the range as far as the next number with so many decimals."""

    def moved(end: float, rounding: str) -> float:
        steps = Decimal(f"{end:.15g}").scaleb(digits).to_integral_value(rounding)
        return float(steps.scaleb(-digits))

    ways = zip(ends, (ROUND_CEILING, ROUND_FLOOR), strict=True)
    return [end if isinstance(end, str) else moved(end, rounding) for end, rounding in ways]


def digits_for(ends: Sequence[End], given: int | None) -> int | None:
    """The decimals of a real parameter, or None if its ends need more than irace allows.

    They are those that the scenario gives, if the range then has two values. Otherwise they are
    irace's four, or as many as it takes to write the ends.
    """
    numbers = [end for end in ends if not isinstance(end, str)]
    if given is not None:
        low, high = _inwards(ends, given)
        if len(numbers) < 2 or low < high:
            return given
    needed = max([DIGITS if given is None else given, *map(_decimals, numbers)])
    return needed if needed <= MOST_DIGITS else None


def real_range(ends: Sequence[End], given: int | None) -> dict[str, Any]:
    """The keys of a factor whose values all lie between the ends."""
    if (digits := digits_for(ends, given)) is None:
        return {"low": ends[0], "high": ends[1]}
    low, high = _inwards(ends, digits)
    return {"low": low, "high": high, "step": float(f"1e-{digits}")}


def rounded_within(number: float, ends: Sequence[End], given: int | None) -> float:
    """To the parameter's decimals. A number in the range stays in it."""
    if (digits := digits_for(ends, given)) is None:
        return number
    rounded = round(number, digits)
    low, high = ends
    least, most = _inwards(ends, digits)
    if not isinstance(low, str) and number >= low:
        rounded = max(rounded, least)
    if not isinstance(high, str) and number <= high:
        rounded = min(rounded, most)
    return rounded
