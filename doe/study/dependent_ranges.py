"""Ranges whose end is another factor, or an expression of factors.

Such a factor gets the widest range that its ends allow, and a rule for each end that forbids the
rest. So whatever keeps to the rules also keeps to the range.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from agavrp.base.errors import InputError
from agavrp.space.checking import Checker
from agavrp.space.conditions import as_number
from agavrp.space.expressions import Call, Expression, Name, joined, names_in, parse, written
from agavrp.space.factors import Factor
from agavrp.space.intervals import Interval, interval
from agavrp.space.levels import is_number, label
from doe.study.document import Document
from doe.study.factors import read_factor

ENDS = ("low", "high")


def written_ends(given: Any) -> dict[str, str]:
    """Those of a factor's ends that are written as expressions."""
    keys = given.items() if isinstance(given, dict) else ()
    return {key.lower(): end for key, end in keys if key.lower() in ENDS and isinstance(end, str)}


class FactorReader:
    """Reads each factor after those that its ends name."""

    def __init__(self, given: Mapping[str, Any], fixed: Mapping[str, Any], document: Document):
        self.given = given
        self.fixed = fixed
        self.document = document
        self._factors: dict[str, Factor] = {}
        self._waiting: list[str] = []

    def _interval_of(self, name: str) -> Interval:
        if name in self.fixed:
            values = [self.fixed[name]]
        else:
            factor = self._factors[name]
            values = [factor.span.low, factor.span.high] if factor.span else list(factor.levels)
        if others := [value for value in values if math.isnan(as_number(value))]:
            raise InputError(f"{name} can be {label(others[0])}, which is not a number")
        numbers = [value if is_number(value) else as_number(value) for value in values]
        return min(numbers), max(numbers)

    def _end(self, name: str, key: str, text: str) -> tuple[Expression, float]:
        """The end as an expression, and the furthest that it can lie."""

        def mistake(cause: object) -> InputError:
            return self.document.error(("factors", name, key), f'in "{text[:80]}": {cause}')

        try:
            end = parse(text)
        except InputError as error:
            raise mistake(error) from None
        for parent in filter(self.given.__contains__, names_in(end)):
            if parent in self._waiting:
                cycle = [*self._waiting[self._waiting.index(parent) :], parent]
                chain = ", which depends on ".join(cycle[1:])
                raise mistake(f"the ranges form a cycle: {parent} depends on {chain}")
            self.factor(parent)
        try:
            known = [self._factors.get(own, Factor(own)) for own in self.given]
            Checker(known, self.fixed).number(end)
            return end, interval(end, self._interval_of)[ENDS.index(key)]
        except InputError as error:
            raise mistake(error) from None

    def _dependent(self, name: str, texts: Mapping[str, str]) -> Factor:
        keys = {key.lower(): value for key, value in self.given[name].items()}
        ends = {}
        for key, text in texts.items():
            end, furthest = self._end(name, key, text)
            if any(parent in self.given for parent in names_in(end)):
                ends[key] = end
            step = keys.get("step", 0)
            if key == "low" and key in ends and is_number(step) and 0 < step < math.inf:
                size = Decimal(repr(step))
                furthest = float(math.ceil(Decimal(repr(furthest)) / size) * size)
            if keys.get("integer") is True or not furthest % 1:
                furthest = math.ceil(furthest) if key == "low" else math.floor(furthest)
            keys[key] = furthest
        factor = read_factor(name, keys, self.document)
        return replace(factor, ends=(ends.get("low"), ends.get("high")))

    def factor(self, name: str) -> Factor:
        """The factor without its condition."""
        if name not in self._factors:
            self._waiting.append(name)
            texts = written_ends(self.given[name])
            self._factors[name] = (
                self._dependent(name, texts)
                if texts
                else read_factor(name, self.given[name], self.document)
            )
            self._waiting.pop()
        return self._factors[name]


def inactive_with_their_ends(factors: list[Factor]) -> list[Factor]:
    """The factors, each inactive wherever one that its ends name is inactive."""
    by_name = {factor.name: factor for factor in factors}

    def parents(factor: Factor) -> list[str]:
        return [name for end in factor.ends for name in names_in(end) if name in by_name]

    conditional = {factor.name for factor in factors if factor.when}
    while more := {own.name for own in factors if conditional & {*parents(own)}} - conditional:
        conditional |= more

    def tied(factor: Factor) -> Factor:
        names = [name for name in dict.fromkeys(parents(factor)) if name in conditional]
        parts: list[Expression] = [Call("active()", (Name(name),)) for name in names]
        parts[:0] = [factor.when] if factor.when else []
        return replace(factor, when=joined("and", parts)) if names else factor

    return list(map(tied, factors))


def rules_of_ends(factors: list[Factor]) -> list[Expression]:
    """The rules that forbid a value beyond an end."""
    return [
        Call(sign, (Name(factor.name), end))
        for factor in factors
        for sign, end in zip("<>", factor.ends, strict=True)
        if end
    ]


def ends_as_keys(factor: Factor) -> dict[str, str]:
    """The ends that depend on other factors, as a study file has them."""
    return {key: written(end) for key, end in zip(ENDS, factor.ends, strict=True) if end}
