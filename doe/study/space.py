"""From the keys ``factors``, ``when`` and ``forbidden`` to a checked space."""

import textwrap
from dataclasses import replace
from graphlib import CycleError
from typing import Any

from agavrp.base.errors import InputError
from agavrp.space.checking import Checker
from agavrp.space.expressions import Call, Expression, Name, Value, joined, parse
from agavrp.space.factors import Factor
from agavrp.space.space import Space
from doe.study.dependent_ranges import FactorReader, inactive_with_their_ends, rules_of_ends
from doe.study.document import Document, Place
from doe.study.schema import StudySpec

MAX_FACTORS = 100
MAX_RULES = 1000


def _from_text(text: str, checker: Checker, document: Document, place: Place) -> Expression:
    try:
        expression = parse(text)
        checker.condition(expression)
    except InputError as error:
        shown = textwrap.shorten(text, 80, placeholder=" ...")
        raise document.error(place, f'in "{shown}": {error}') from None
    return expression


def _condition(given: Any, checker: Checker, document: Document, place: Place) -> Expression:
    """An expression, or a mapping from factors to the levels that each must be among."""
    if isinstance(given, str):
        return _from_text(given, checker, document, place)
    if not isinstance(given, dict) or not given:
        raise document.error(
            place, 'a condition is an expression such as "a > 1", or {FACTOR: [LEVELS]}'
        )
    parts: list[Expression] = []
    for name, levels in given.items():
        values = tuple(map(Value, levels if isinstance(levels, list) else [levels]))
        parts.append(Call("in", (Name(name), Call("list", values))))
        try:
            checker.condition(parts[-1])
        except InputError as error:
            raise document.error((*place, name), error) from None
    return joined("and", parts)


def _with_condition(factor: Factor, given: Any, checker: Checker, document: Document) -> Factor:
    keys = given if isinstance(given, dict) else {}
    when = next((value for key, value in keys.items() if key.lower() == "when"), None)
    if when is None:
        return factor
    place = ("factors", factor.name)
    if "" in factor.levels:
        raise document.error(
            place,
            f"{factor.name} has a condition, so it cannot have an empty level: in runs.csv, an"
            " empty cell means inactive",
        )
    return replace(factor, when=_condition(when, checker, document, (*place, "when")))


def read_space(spec: StudySpec, document: Document) -> Space:
    if len(spec.factors) > MAX_FACTORS:
        raise document.error(
            ("factors",), f"{len(spec.factors):,} factors are more than the limit of {MAX_FACTORS}"
        )
    if both := [name for name in spec.fixed if name in spec.factors]:
        raise document.error(("fixed", both[0]), f"{both[0]} is both fixed and a factor")
    rules = spec.forbidden if isinstance(spec.forbidden, list) else [spec.forbidden]
    if len(rules) > MAX_RULES:
        raise document.error(
            ("forbidden",), f"{len(rules):,} rules are more than the limit of {MAX_RULES:,}"
        )
    factors = list(map(FactorReader(spec.factors, spec.fixed, document).factor, spec.factors))
    checker = Checker(factors, spec.fixed)
    factors = [_with_condition(own, spec.factors[own.name], checker, document) for own in factors]
    forbidden = [
        _condition(rule, checker, document, ("forbidden", index))
        for index, rule in enumerate(rules)
    ]
    try:
        return Space(
            inactive_with_their_ends(factors), forbidden + rules_of_ends(factors), spec.fixed
        )
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise document.error(
            ("factors", cycle[0], "when"),
            f"the conditions form a cycle: {cycle[0]} depends on "
            + ", which depends on ".join(cycle[1:]),
        ) from None
