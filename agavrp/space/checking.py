"""Mistakes in an expression that only the factors reveal."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from agavrp.base.errors import InputError, suggestion
from agavrp.space.conditions import ARITHMETIC, ORDERS, as_number, members
from agavrp.space.expressions import Call, Expression, Name, Value, written
from agavrp.space.factors import Factor
from agavrp.space.levels import label


class Checker:
    """Refuses an expression that cannot mean what its writer wanted."""

    def __init__(self, factors: Sequence[Factor], fixed: Mapping[str, Any]) -> None:
        self.factors, self.fixed = {factor.name: factor for factor in factors}, fixed

    def condition(self, expression: Expression) -> None:
        self._value(expression)
        if isinstance(expression, Call):
            is_truth = expression.operator not in ARITHMETIC
        else:
            values = self._values_of(expression)
            is_truth = bool(values) and all(isinstance(value, int | None) for value in values)
        if not is_truth:
            raise InputError(f"{written(expression)} is not true or false; compare it with a value")

    def _values_of(self, leaf: Name | Value) -> Sequence[Any]:
        """Empty for a range."""
        if isinstance(leaf, Value):
            return [leaf.value]
        if leaf.name in self.fixed:
            return [self.fixed[leaf.name]]
        return () if self.factors[leaf.name].span else self.factors[leaf.name].levels

    def _name(self, name: str) -> None:
        known = [*self.factors, *self.fixed]
        if name in known:
            return
        if any(name in factor.levels for factor in self.factors.values()):
            hint = f"as a level, write '{name}' in quotes"
        elif longer := [own for own in known if own.startswith((f"{name}-", f"{name} "))]:
            hint = f"write `{longer[0]}` in backquotes"
        else:
            hint = suggestion(name, known)
        raise InputError(f"{name!r} is not a factor; {hint}")

    def number(self, expression: Expression) -> None:
        self._value(expression)
        values = () if isinstance(expression, Call) else self._values_of(expression)
        if values and all(math.isnan(as_number(value)) for value in values):
            raise InputError(f"{written(expression)} is not a number; compare it with == or 'in'")

    def _levels(self, subject: Expression, values: Sequence[Any]) -> None:
        """A misspelt level would make a condition false for ever, in silence."""
        if not isinstance(subject, Name) or not (factor := self.factors.get(subject.name)):
            return
        for value in values:
            if factor.span and not isinstance(value, int | float):
                raise InputError(f"{factor.name} is a number, and is never {value!r}")
            if not factor.span and value not in factor.levels:
                labels = [label(level) for level in factor.levels]
                hint = "mind the quotes" if label(value) in labels else suggestion(value, labels)
                raise InputError(f"{value!r} is not a level of {factor.name}; {hint}")

    def _value(self, expression: Expression) -> None:
        if isinstance(expression, Name):
            self._name(expression.name)
        if not isinstance(expression, Call):
            return
        sign, operands = expression.operator, expression.operands
        if sign in ("and", "or", "not"):
            for operand in operands:
                self.condition(operand)
        elif sign in ("in", "not in"):
            self._value(operands[0])
            self._levels(operands[0], members(operands[1]))
        elif sign in ("==", "!="):
            for one, other in (operands, operands[::-1]):
                self._value(one)
                self._levels(one, [other.value] if isinstance(other, Value) else [])
        elif sign == "active()":
            if len(operands) != 1 or not isinstance(operands[0], Name):
                raise InputError("active() takes the name of one factor")
            self._value(operands[0])
        elif sign in ORDERS or sign in ARITHMETIC:
            if (
                sign in ARITHMETIC
                and not ARITHMETIC[sign][1] <= len(operands) <= ARITHMETIC[sign][2]
            ):
                raise InputError(f"{sign} has the wrong number of arguments")
            for operand in operands:
                self.number(operand)
        elif sign == "list":
            raise InputError("a list can only follow 'in'")
        else:
            functions = ["active()", *(name for name in ARITHMETIC if name.endswith("()"))]
            raise InputError(f"{sign} is not a function here; {suggestion(sign, functions)}")
