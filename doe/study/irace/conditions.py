"""A condition in R, put into the words of a study file."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

from agavrp.base.errors import InputError
from agavrp.space.conditions import as_number
from agavrp.space.expressions import Call, Expression, Name, Value, joined, parse, written
from doe.study.irace.files import Line, R
from doe.study.irace.parameters import Parameter

MOST_MEMBERS = 1000
_CONVERSIONS = ("as.numeric()", "as.double()", "as.character()")  # levels need none
_RENAMED = {"as.integer()": "trunc()", "any()": "or", "all()": "and"}


def _members(expression: Expression) -> list[Any]:
    if isinstance(expression, Value):
        return [expression.value]
    if isinstance(expression, Name):
        raise InputError(f'%in% takes values; as text, write "{expression.name}" in quotes')
    if expression.operator not in ("c()", ":"):
        raise InputError('%in% takes c("a", "b") or 1:5')
    values = [value for operand in expression.operands for value in _members(operand)]
    if expression.operator == ":":
        if len(values) != 2 or not all(isinstance(value, int) for value in values):
            raise InputError("':' takes two whole numbers")
        values = list(range(min(values), max(values) + 1)[: MOST_MEMBERS + 1])
    if len(values) > MOST_MEMBERS:
        raise InputError(f"%in% has more values than the limit of {MOST_MEMBERS:,}")
    return values


def _not(operand: Expression) -> Call:
    return Call("not", (operand,))


class _Translator:
    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self.parameters = parameters
        self.by_factor = {parameter.factor: parameter for parameter in parameters.values()}
        self.strangers: list[str] = []  # what is compared with a parameter that never has it

    def levels(self, subject: Expression, values: list[Any]) -> list[Any]:
        """R takes 1 and "1" for the same value; a study takes only the level as it is listed."""
        parameter = self.by_factor.get(subject.name) if isinstance(subject, Name) else None
        if not parameter:
            return values
        levels = []
        for value in values:
            if not parameter.is_range:
                like = parameter.levels_like(value)
            elif isinstance(value, int | float):
                like = [value]
            else:
                like = list(filter(math.isfinite, [as_number(value)]))
            if not like and isinstance(value, str):
                self.strangers.append(f"{parameter.name} is never {value!r}")
            levels += like
        return list(dict.fromkeys(levels))

    def equality(self, sign: str, subject: Expression, value: Any) -> Expression:
        levels = tuple(map(Value, self.levels(subject, [value])))
        if len(levels) == 1:
            return Call(sign, (subject, levels[0]))
        return Call("in" if sign == "==" else "not in", (subject, Call("list", levels)))

    def membership(self, subject: Expression, values: list[Any], plain: bool) -> Expression:
        """In R, ``%in%`` is false of an inactive parameter, where ``==`` is unknown."""
        levels = self.levels(subject, [value for value in values if value is not None])
        among = Call("in", (subject, Call("list", tuple(map(Value, levels)))))
        parameter = self.by_factor.get(subject.name) if isinstance(subject, Name) else None
        if not (parameter and parameter.condition):
            return among
        active = Call("active()", (subject,))
        if None in values:
            return joined("or", [_not(active), among])
        return among if plain else joined("and", [active, among])

    def translated(self, expression: Expression, plain: bool = False) -> Expression:
        """It is ``plain`` under nothing but and and or, where false and unknown come to
        the same.
        """
        if isinstance(expression, Value):
            return expression
        if isinstance(expression, Name):
            if expression.name in self.parameters:
                return Name(self.parameters[expression.name].factor)
            return Value(expression.name == "T") if expression.name in ("T", "F") else expression
        sign = _RENAMED.get(expression.operator, expression.operator)
        if sign == "in":
            subject, values = expression.operands
            return self.membership(self.translated(subject), _members(values), plain)
        if sign in ("c()", ":", "list"):
            raise InputError("several values can only follow %in%")
        connects = sign in ("and", "or")
        parts = [self.translated(part, plain and connects) for part in expression.operands]
        match sign, parts:
            case _, []:
                raise InputError(f"{expression.operator} has no arguments")
            case "and" | "or", _:
                return joined(sign, parts)
            case ("==" | "!=", [subject, Value(value)] | [Value(value), subject]):
                return self.equality(sign, subject, value)
            case "is.na()", [subject]:
                return _not(Call("active()", (subject,)))
            case "xor()", [one, other]:
                return Call("!=", (_not(one), _not(other)))
            case _, [subject] if sign in _CONVERSIONS:
                return subject
        return Call(sign, tuple(parts))


def from_r(text: str, line: Line, parameters: Mapping[str, Parameter], notes: list[str]) -> str:
    translator = _Translator(parameters)
    try:
        expression = translator.translated(parse(text, R), plain=True)
    except InputError as error:
        raise line.error(
            f"in '{textwrap.shorten(text, 80, placeholder=' ...')}': {error}"
        ) from None
    notes += [f"Warning: {line.error(stranger)}." for stranger in translator.strangers[:3]]
    return written(expression)
