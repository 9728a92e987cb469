"""What an expression means: a function of a setting.

The logic has three values, as in R and so in irace. An inactive factor is unknown, and so is
whatever is worked out from it, except that ``or`` needs only one true side and ``and`` only one
false. A condition holds if it is known to be true.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from agavrp.base.errors import InputError
from agavrp.space.expressions import COMPARISONS, Call, Expression, Name, Value, written
from agavrp.space.factors import Setting

Function = Callable[[Setting], Any]


class _Unknown:
    def __bool__(self) -> bool:
        return False


UNKNOWN = _Unknown()


def _divided(above: float, below: float) -> float:
    return above / below if below else above * math.inf


ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# Each with its fewest and most operands.
ARITHMETIC: dict[str, tuple[Callable[..., float], int, float]] = {
    "+": (operator.add, 2, 2),
    "-": (operator.sub, 2, 2),
    "*": (operator.mul, 2, 2),
    "/": (_divided, 2, 2),
    "//": (operator.floordiv, 2, 2),
    "%": (operator.mod, 2, 2),
    "**": (math.pow, 2, 2),
    "negative": (operator.neg, 1, 1),
    "abs()": (abs, 1, 1),
    "min()": (min, 2, math.inf),
    "max()": (max, 2, math.inf),
    "round()": (round, 1, 1),
    "floor()": (math.floor, 1, 1),
    "ceiling()": (math.ceil, 1, 1),
    "trunc()": (math.trunc, 1, 1),
    "sqrt()": (math.sqrt, 1, 1),
    "log()": (math.log, 1, 1),
    "exp()": (math.exp, 1, 1),
}


def as_number(value: Any) -> float:
    """NaN for what is not a number, or text that spells one."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def to_15_digits(number: float) -> float:
    """The number without the last bits, so that 0.1 + 0.2 is 0.3."""
    return float(f"{number:.15g}")


def exact_number(value: Any) -> float:
    """As ``as_number``, but a whole number keeps all its digits."""
    return value if type(value) is int and abs(value) < 1e308 else as_number(value)


def _connected(parts: Sequence[Function], deciding: bool) -> Function:
    """``or`` if one true part decides it, ``and`` if one false part does."""

    def connected(setting: Setting) -> Any:
        result: Any = not deciding
        for part in parts:
            if (value := part(setting)) is UNKNOWN:
                result = UNKNOWN
            elif bool(value) is deciding:
                return deciding
        return result

    return connected


def _on_known(function: Callable[[Any], Any], part: Function) -> Function:
    return lambda setting: UNKNOWN if (value := part(setting)) is UNKNOWN else function(value)


def _compared(sign: str, left: Function, right: Function) -> Function:
    def equal(setting: Setting) -> Any:
        one, other = left(setting), right(setting)
        return UNKNOWN if one is UNKNOWN or other is UNKNOWN else (one == other) is (sign == "==")

    def ordered(setting: Setting) -> Any:
        one, other = exact_number(left(setting)), exact_number(right(setting))
        return UNKNOWN if math.isnan(one) or math.isnan(other) else ORDERS[sign](one, other)

    return ordered if sign in ORDERS else equal


def _calculated(function: Callable[..., float], parts: Sequence[Function]) -> Function:
    def calculated(setting: Setting) -> Any:
        numbers = [as_number(part(setting)) for part in parts]
        if any(map(math.isnan, numbers)):
            return UNKNOWN
        with suppress(ArithmeticError, ValueError):
            if not math.isnan(result := function(*numbers)):
                return to_15_digits(result)
        return UNKNOWN

    return calculated


def members(expression: Expression) -> list[Any]:
    """The values on the right of ``in``."""
    is_list = isinstance(expression, Call) and expression.operator == "list"
    items = expression.operands if isinstance(expression, Call) and is_list else (expression,)
    for item in items:
        if isinstance(item, Name):
            raise InputError(f"'in' takes a list of values; as text, write '{item.name}' in quotes")
        if isinstance(item, Call):
            raise InputError(f"'in' takes a list of numbers or text, not {written(item)}")
    return [item.value for item in items if isinstance(item, Value)]


def compiled(expression: Expression, fixed: Mapping[str, Any]) -> Function:
    """The value of a checked expression for a setting, which is false if it is unknown."""
    if isinstance(expression, Value):
        return lambda setting: expression.value
    if isinstance(expression, Name):
        name, otherwise = expression.name, fixed.get(expression.name, UNKNOWN)
        return lambda setting: setting.get(name, otherwise)
    sign = expression.operator
    if sign in ("in", "not in"):
        values, wanted = members(expression.operands[1]), sign == "in"
        subject = compiled(expression.operands[0], fixed)
        return _on_known(lambda value: (value in values) is wanted, subject)
    parts = [compiled(operand, fixed) for operand in expression.operands]
    if sign in ("and", "or"):
        return _connected(parts, deciding=sign == "or")
    if sign == "not":
        return _on_known(operator.not_, parts[0])
    if sign == "active()":
        return lambda setting: parts[0](setting) is not UNKNOWN
    if sign in COMPARISONS:
        return _compared(sign, *parts)
    return _calculated(ARITHMETIC[sign][0], parts)
