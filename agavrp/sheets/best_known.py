"""A table file of problems and their best known costs."""

import math
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from agavrp.base.errors import located
from agavrp.sheets.sheet import read_sheet

MAX_ROWS = 1_000_000
_GROUPED_OR_DECIMAL = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def _cost(cell: str, path: Path, line: int) -> float:
    if _GROUPED_OR_DECIMAL.fullmatch(cell):
        raise located(
            path, line, f"the comma in {cell} may mark thousands or decimals; use a point"
        )
    try:
        cost = float(cell.replace(",", "."))
    except ValueError:
        cost = math.nan
    if not math.isfinite(cost):
        raise located(path, line, f"{cell!r} is not a cost")
    return cost


def _is_a_pair(cells: list[str]) -> bool:
    """Not if the row was split at a decimal comma, which leaves its real separator in a cell."""
    return sum(map(bool, cells)) == 2 and not re.search(r"[;\t]", "".join(cells))


def read_costs(path: Path, notes: list[str]) -> dict[str, float]:
    """The header may be left out. A problem without a cost is passed over."""
    wanted = "two columns, a problem and its best known cost"
    sheet = read_sheet(path, _is_a_pair, wanted, MAX_ROWS)
    notes.extend(sheet.notes)
    first, second = (place for place, cell in enumerate(sheet.header) if cell)
    rows = list(zip(sheet.lines, sheet.rows, strict=True))
    if re.fullmatch(r"[-+]?[0-9.,]+([eE][-+]?[0-9]+)?", sheet.header[second]):
        rows.insert(0, (sheet.header_line, sheet.header))
    costs: dict[str, float] = {}
    for line, cells in rows:
        if cells[second]:
            name, cost = str(cells[first]), _cost(cells[second], path, line)
            if costs.setdefault(name, cost) != cost:
                raise located(path, line, f"{name!r} is repeated with another cost")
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
