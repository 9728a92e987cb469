"""The least and the greatest value that an expression can have, by interval arithmetic."""

import math
from collections.abc import Callable
from itertools import product

from agavrp.base.errors import InputError
from agavrp.space.conditions import ARITHMETIC, as_number, to_15_digits
from agavrp.space.expressions import Expression, Name, Value, written

Interval = tuple[float, float]


def _extremes(sign: str, operands: list[Interval]) -> list[float]:
    """Values among which are the least and the greatest. All else is monotone on each side of 0."""
    if sign in ("min()", "max()"):
        return [ARITHMETIC[sign][0](ends) for ends in zip(*operands, strict=True)]
    if sign in ("/", "//", "%") and operands[1][0] <= 0 <= operands[1][1]:
        raise ZeroDivisionError
    if sign == "%":
        return [0, *operands[1]]
    points = [(low, high, 0) if low < 0 < high else (low, high) for low, high in operands]
    return [to_15_digits(ARITHMETIC[sign][0](*own)) for own in product(*points)]


def interval(expression: Expression, of_name: Callable[[str], Interval]) -> Interval:
    """An interval that holds every value of a checked expression.

    It is wider than need be if a name occurs twice.
    """
    if isinstance(expression, Name):
        return of_name(expression.name)
    if isinstance(expression, Value):
        values = [as_number(expression.value)]
    elif expression.operator in ARITHMETIC:
        operands = [interval(operand, of_name) for operand in expression.operands]
        try:
            values = _extremes(expression.operator, operands)
        except (ArithmeticError, ValueError):
            values = [math.nan]
    else:
        values = [0, 1]  # a comparison
    if not all(map(math.isfinite, values)):
        raise InputError(f"{written(expression)} is not a finite number for every setting")
    return min(values), max(values)
