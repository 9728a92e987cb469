"""Kinds of problems, named by patterns."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from agavrp.base.errors import InputError
from agavrp.base.text import listed

Patterns = dict[str, list[str]]  # by the name of their group
REST = "the rest"  # the group of the problems that no pattern matches


class Grouping(NamedTuple):
    names: list[str]
    group: np.ndarray  # for each problem, a place in ``names``


def patterns_from(given: Any) -> Patterns:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"groups has patterns for each name, such as {{small: ['s*'], large: ['X*']}}; not"
            f" {given!r}"
        )
    groups = {}
    for name, own in given.items():
        patterns = list(own) if isinstance(own, list | tuple) else [own]
        if not patterns or not all(isinstance(each, str | int | float) for each in patterns):
            raise InputError(f"the group {name!r} needs a list of patterns, not {own!r}")
        groups[str(name)] = list(map(str, patterns))
    return groups


def _matched(pattern: str, problems: Sequence[str]) -> list[int]:
    """By a problem's whole name or its file's. Letter case counts only where it tells apart."""
    if pattern in problems:
        return [problems.index(pattern)]
    for form in (str, str.casefold):
        found = [
            place
            for place, name in enumerate(problems)
            if any(
                fnmatchcase(form(own), form(pattern)) for own in (name, PurePosixPath(name).name)
            )
        ]
        if found:
            return found
    return []


def grouped(groups: Patterns, problems: Sequence[str], held_out: Sequence[str] = ()) -> Grouping:
    """The group of each of the problems, and then of each that is held out."""
    everything, names = [*problems, *held_out], list(groups)
    group = np.full(len(everything), -1)
    for number, (name, patterns) in enumerate(groups.items()):
        for pattern in patterns:
            if not (places := _matched(pattern, everything)):
                raise InputError(
                    f"the pattern {pattern!r} of the group {name!r} matches none of the problems,"
                    f" which are {listed(everything)}"
                )
            if taken := [place for place in places if group[place] not in (-1, number)]:
                raise InputError(
                    f"the problem {everything[taken[0]]!r} is in two groups,"
                    f" {names[group[taken[0]]]!r} and {name!r}"
                )
            group[places] = number
        if number not in group[: len(problems)]:
            raise InputError(f"the group {name!r} has only holdout problems, so none to tune on")
    if -1 in group[: len(problems)]:
        names += [] if REST in names else [REST]
        group[group < 0] = names.index(REST)
    if len(names) < 2:
        raise InputError(f"the group {names[0]!r} has all the problems, which leaves no second one")
    return Grouping(names, group)  # a holdout problem may still have −1, for no group
