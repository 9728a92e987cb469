"""A study as ``tune`` and ``Study`` take it, in which a pair is a range."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from doe.study.document import Document, from_mapping

ONLY_PROBLEM = "problem"  # the name of the one that a study has if it names none
MOST_LISTED = 10_000  # values of a ``range`` that a design takes as its levels
_VALUES = ("factors", "fixed")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_range(given: Any) -> bool:
    """Whether it is a tuple of two numbers, perhaps with "log" after them."""
    has_form = isinstance(given, tuple) and (len(given) == 2 or given[2:] == ("log",))
    return has_form and all(map(_is_number, given[:2]))


def _factor(given: Any, is_searched: bool) -> Any:
    if _is_range(given):
        is_whole = all(isinstance(end, Integral) for end in given[:2])
        kinds = {"log": len(given) == 3, "integer": is_whole}
        return {"low": given[0], "high": given[1]} | {key: True for key in kinds if kinds[key]}
    if isinstance(given, range) and given[3:] and (is_searched or given[MOST_LISTED:]):
        ends = sorted([given[0], given[-1]])
        step = {"step": abs(given.step)} if abs(given.step) > 1 else {}
        return {"low": ends[0], "high": ends[1], "integer": True} | step
    return sorted(given, key=repr) if isinstance(given, set | frozenset) else given


def names_with_tuples(keys: Mapping[str, Any]) -> frozenset[str]:
    """The factors and fixed values that have a tuple for a value, as in ``[(1, 1), (1, 2)]``."""
    factors, fixed = (own if isinstance(own := keys.get(key), Mapping) else {} for key in _VALUES)
    levels = {name: [value] for name, value in fixed.items()} | {
        name: given.get("levels") if isinstance(given, Mapping) else given
        for name, given in factors.items()
    }
    return frozenset(
        name
        for name, own in levels.items()
        if isinstance(own, list | tuple | set) and any(isinstance(each, tuple) for each in own)
    )


def document_of(keys: Mapping[str, Any]) -> Document:
    values = {str(key).lower(): value for key, value in keys.items()}
    if values.get("problems") is None:
        values["problems"] = [ONLY_PROBLEM]
    factors = values.get("factors")
    if not isinstance(factors, Mapping):
        return from_mapping(values)
    is_searched = values.get("search") is not None
    read = {name: _factor(given, is_searched) for name, given in factors.items()}
    document = from_mapping(values | {"factors": read})
    document.notes.extend(
        f"{name} takes whole numbers only; for any value between, write"
        f" {(float(given[0]), float(given[1]))}."
        for name, given in factors.items()
        if _is_range(given) and read[name].get("integer") and given[0] <= 0 < given[1] <= 10
    )
    document.notes.extend(
        f"{name} has only the two levels {given[0]} and {given[1]}; for any value between, write"
        f" {tuple(given)}."
        for name, given in factors.items()
        if is_searched and isinstance(given, list) and [*map(type, given)] == [float, float]
    )
    return document


def with_a_problem(values: dict[str, Any]) -> dict[str, Any]:
    """The keys of a study. One that is run by hand need not name any problems."""
    given = {key.lower(): value for key, value in values.items()}
    target = given.get("target")
    words = target if isinstance(target, dict) else [target]
    is_manual = any(isinstance(word, str) and word.lower() == "manual" for word in words)
    return (
        values | {"problems": [ONLY_PROBLEM]} if is_manual and "problems" not in given else values
    )


def pairs_like_ranges(keys: Mapping[str, Any]) -> list[str]:
    """A warning for each tuple that ``run_study`` takes for two levels, and ``tune`` would not."""
    factors = next((value for key, value in keys.items() if str(key).lower() == "factors"), None)
    return [
        f"{name} has only the two levels {given[0]} and {given[1]}. For the range between them"
        f" write {{'low': {given[0]}, 'high': {given[1]}}}; a list says that you mean two levels."
        for name, given in (factors.items() if isinstance(factors, Mapping) else ())
        if _is_range(given) and len(given) == 2 and given[1] > given[0]
        if not (all(isinstance(end, Integral) for end in given) and given[1] - given[0] == 1)
    ]
