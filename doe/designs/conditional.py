"""The full design of a space with conditions, without going through the combinations that differ
only in inactive factors.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, product
from typing import Any

from agavrp.base.errors import InputError
from agavrp.space.factors import Factor, Setting
from agavrp.space.space import Space

MOST_FORBIDDEN = 1_000_000  # combinations that are gone through, only to be left out


def _branches(
    space: Space, names: list[str], levels: Mapping[str, list[Any]], so_far: Setting
) -> Iterator[Setting]:
    """Each combination of these factors' levels, where they are active. Parents come first."""
    if not names:
        yield so_far
    elif space.is_active(names[0], so_far):
        for level in levels[names[0]]:
            yield from _branches(space, names[1:], levels, so_far | {names[0]: level})
    else:
        yield from _branches(space, names[1:], levels, so_far)


def combinations(
    space: Space, levels: Mapping[str, list[Any]], admit: Callable[[int], None]
) -> Iterator[tuple[Any, ...]]:
    """Rows in the order of ``levels``, with None for inactive factors. Forbidden rows are among
    them.

    Only the factors that expressions name are gone through to count the rows, so that too many are
    refused before they are built.
    """
    named = set(chain(*space.parents.values(), *map(space.factors_in, space.forbidden)))
    deciding = [name for name in space.parents_first if name in named]

    def choices(branch: Setting) -> list[list[Any]]:
        return [
            own if name not in named and space.is_active(name, branch) else [branch.get(name)]
            for name, own in levels.items()
        ]

    allowed = forbidden = 0
    for branch in _branches(space, deciding, levels, {}):
        size = math.prod(map(len, choices(branch)))
        if space.allows(branch):
            allowed += size
        else:
            forbidden += size
        try:
            admit(allowed)
        except InputError as error:
            raise InputError(f"at least {error}") from None
        if forbidden > MOST_FORBIDDEN:
            raise InputError(
                f"more combinations are forbidden than the limit of {MOST_FORBIDDEN:,}; choose"
                " design: sobol, or a search"
            )
    branches = _branches(space, deciding, levels, {})
    return chain.from_iterable(product(*choices(branch)) for branch in branches)


def _all_levels(factor: Factor, most: int) -> list[Any]:
    """None of a range that has more than ``most`` values."""
    if factor.levels or not factor.span:
        return factor.ordered()
    if factor.steps:
        return list(factor.steps) if len(factor.steps) <= most else []
    is_few = factor.span.integer and factor.span.high - factor.span.low < most
    return list(range(int(factor.span.low), int(factor.span.high) + 1)) if is_few else []


def allowed_settings(space: Space, most: int) -> list[Setting]:
    """All the settings of a space, or none if it has more than ``most``."""

    def admit(count: int) -> None:
        if count > most:
            raise InputError(f"{count} settings")

    levels = {name: _all_levels(space.by_name[name], most) for name in sorted(space.names)}
    try:
        rows = combinations(space, levels, admit) if all(levels.values()) else ()
    except InputError:
        return []
    settings = (space.active(dict(zip(levels, row, strict=True))) for row in rows)
    return list(filter(space.allows, settings))
