"""A table file of problems and their best known costs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from agavrp.sheets.columns import PROBLEM, headed
from agavrp.sheets.decimals import MISSING, is_number, marks_shown, number_column
from agavrp.sheets.sheet import MAX_ROWS, read_sheet

# Patterns for headings. Of several columns that could have a role, the first pattern wins.
_NAMES = (PROBLEM, "name|file( ?name)?")
_COSTS = (
    r"(bk[sv]|best ?known|opt(imum|imal)?)( ?(cost|value|solution|obj(ective)?|length))*",
    r"best.*|bk[sv] .*|ub|upper bound",
    r"cost|obj(ective)?( value)?|value|length|distance|makespan",
)


def _is_header(cells: list[str]) -> bool:
    return bool(headed(cells, _NAMES) and headed(cells, _COSTS))


def _is_row(cells: list[str]) -> bool:
    """Not if the row was split at a decimal comma, which leaves its real separator in a cell."""
    return sum(map(bool, cells)) > 1 and not re.search(r"[;\t]", "".join(cells))


def read_costs(
    path: Path, notes: list[str], decimal: str | None = None, encoding: str | None = None
) -> dict[str, float]:
    """Each problem's cost. A table of just those two columns needs no header.

    ``decimal`` may be meant for the table of runs, so it yields to a mark that the costs show.
    """
    wanted = "a column of problems and one of best known costs"
    sheet = read_sheet(path, [_is_header, _is_row], wanted, MAX_ROWS, encoding)
    places = [place for place, cell in enumerate(sheet.header) if cell]
    if is_number(sheet.header[places[-1]]):
        lines = [sheet.header_line, *sheet.lines]
        header = [f"number {place + 1}" for place in range(len(sheet.header))]
        sheet = replace(sheet, header=header, lines=lines, rows=[sheet.header, *sheet.rows])
    names = (headed(sheet.header, _NAMES) or places)[0]
    places.remove(names)
    places = [place for place in places if any(map(is_number, sheet.column(place)))] or places
    header = [name if place in places else "" for place, name in enumerate(sheet.header)]
    place, *others = headed(header, _COSTS) or places
    if others:
        raise sheet.error(
            "several columns could hold the costs: call just one of them 'best known'"
        )
    gaps = [row for row, cell in enumerate(sheet.column(place)) if cell.casefold() in MISSING]
    sheet = sheet.without(gaps, "without a cost")
    sheet = replace(sheet, decimal=None if marks_shown(sheet.column(place)) else decimal)
    costs: dict[str, float] = {}
    for row, cost in enumerate(number_column(sheet, place)):
        name = str(sheet.rows[row][names])
        if costs.setdefault(name, cost) != cost:
            raise sheet.error(f"{name!r} is repeated with another cost", row)
    notes.extend(sheet.notes)
    return costs


def entries_by_problem(costs: dict[str, float], problems: Sequence[str]) -> dict[str, str]:
    """Each problem's entry: its name, or else a file name or stem that no other problem has."""
    entries: dict[str, str] = {}
    for short in (lambda path: path.stem, lambda path: path.name):
        owners: dict[str, list[str]] = {}
        for problem in problems:
            owners.setdefault(short(PurePosixPath(problem)), []).append(problem)
        entries |= {own[0]: name for name, own in owners.items() if len(own) == 1 and name in costs}
    return entries | {problem: problem for problem in problems if problem in costs}
