"""Finding a table's header: under any titles, and on several rows as pandas writes them."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise, zip_longest

from agavrp.base.errors import InputError
from agavrp.sheets.cells import Merged, Row

HEADER_WITHIN = 50  # rows
IsHeader = Callable[[list[str]], bool]


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell))


def _joined(rows: list[list[str]]) -> list[str]:
    """``cost`` over ``mean`` becomes ``cost_mean``."""
    return [
        "_".join(dict.fromkeys(filter(None, column))) for column in zip_longest(*rows, fillvalue="")
    ]


def _over_index_names(rows: list[list[str]]) -> tuple[list[str], int] | None:
    """Rows of headings, and then a row that only names the index, in the first columns."""
    for depth, cells in enumerate(rows[2:4], 2):
        names = [cell for cell in cells if cell]
        size, headings = len(names), rows[0][len(names) :]
        if (
            cells[:size] == names
            and not any(map(_is_number, names))
            and all(sum(map(bool, above[:size])) <= 1 for above in rows[:depth])
            and not any(rows[0][:size])
            and headings
            and all(headings)
            and (size > 1 or len(set(headings)) < len(headings))
        ):
            return names + _joined([above[size:] for above in rows[:depth]]), depth + 1
    return None


def _grouped(rows: list[list[str]]) -> tuple[list[str], int] | None:
    """Headings of which some span several columns, over a row that tells those apart."""
    if len(rows) < 3 or len(set(rows[0]) - {""}) < 2:
        return None
    upper, lower = rows[:2]
    spans = any(left and left == right for left, right in pairwise(upper))
    # Optuna groups its parameters even if there is only one, and numbers its objectives.
    is_grouped = (spans or "params" in upper) and lower[0] in ("", upper[0])
    names = [cell for above, cell in zip(upper, lower, strict=False) if above != "values"]
    return (_joined([upper, lower]), 2) if is_grouped and not any(map(_is_number, names)) else None


def _width(cells: list[str]) -> int:
    """The filled cells. The first counts even if it is empty, as the corner above an index is."""
    return 1 + sum(bool(cell) and not isinstance(cell, Merged) for cell in cells[1:])


def _raising(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def find_header(
    rows: Iterable[Row], is_header: IsHeader
) -> tuple[Row, Iterator[Row], list[Row]] | None:
    """The header, the filled rows under it, and those above it.

    Of several candidates the widest is taken, since a title may name a column too. A fault further
    down waits until those rows are asked for, as they may have been cut with the wrong separator.
    """
    rest: Iterator[Row] = (row for row in rows if any(row[1]))
    top: list[Row] = []
    try:
        while len(top) < HEADER_WITHIN and (row := next(rest, None)):
            top.append(row)
    except InputError as error:
        rest = _raising(error)
    headings = [cells for _, cells in top]
    if stacked := _over_index_names(headings) or _grouped(headings):
        header, depth = stacked
        top = [(top[0][0], header), *top[depth:]]
    candidates = [place for place, (_, cells) in enumerate(top) if is_header(cells)]
    if not candidates:
        return None
    place = max(candidates, key=lambda candidate: _width(top[candidate][1]))
    return top[place], chain(top[place + 1 :], rest), top[:place]
