"""Which row of a customer sheet is the depot."""

import re

import numpy as np

from agavrp.base.errors import InputError, located, suggestion
from agavrp.base.text import listed
from agavrp.sheets.sheet import Sheet

_DEPOT = re.compile(r"d[eé]p[oô]t\W*\w?", re.IGNORECASE)
# A customer may be called one of these too, so they count only for a row without demand.
_LIKE_DEPOT = re.compile(
    r".*\b(d[eé]p[oô]t|warehouse|hub|dc|distribution cent(er|re)|base|hq|plant|factory|lager)\b.*",
    re.IGNORECASE,
)
_SETTLE = "name a row 'depot', or give its name with --depot"


def _chosen_row(sheet: Sheet, names: list[str], chosen: str) -> int:
    rows = [row for row, name in enumerate(names) if name.casefold() == chosen.casefold()]
    if not rows:
        raise InputError(
            f"{sheet.source}: no row is called {chosen!r}; {suggestion(chosen, names)}"
        )
    return _only(sheet, rows)


def _only(sheet: Sheet, rows: list[int]) -> int:
    if len(rows) > 1:
        cause = (
            f"with line {sheet.lines[rows[0]]} there are several depots, which this solver does not"
            " model"
        )
        raise located(sheet.source, sheet.lines[rows[1]], cause)
    return rows[0]


def _marked_rows(sheet: Sheet, role: int | None, names: list[str]) -> list[int]:
    named = [row for row, name in enumerate(names) if _DEPOT.fullmatch(name)]
    if role is None:
        return named
    is_flag = "depot" in sheet.header[role].casefold()
    yes = ("depot", "1", "true", "yes", "x") if is_flag else ("depot", "warehouse")
    return [row for row, cell in enumerate(sheet.column(role)) if cell.casefold() in yes] or named


def depot_row(
    sheet: Sheet, role: int | None, names: list[str], demands: np.ndarray, chosen: str | None
) -> int:
    """``role`` is the place of a column that may mark it. A demand is NaN where it is left out."""
    if chosen is not None:
        return _chosen_row(sheet, names, str(chosen))
    if marked := _marked_rows(sheet, role, names):
        return _only(sheet, marked)
    idle = np.flatnonzero(~(demands > 0)).tolist()
    likely = [row for row in idle if _LIKE_DEPOT.fullmatch(names[row].replace("_", " "))]
    if len(likely) == 1:
        return likely[0]
    stands_out = names[0] == "0" or np.flatnonzero(np.isnan(demands)).tolist() == [0]
    if idle[:1] == [0] and not likely and (len(idle) == 1 or stands_out):
        return 0
    if len(idle) < 2:
        raise located(sheet.source, sheet.lines[0], f"there is no depot: {_SETTLE}")
    candidates = listed([repr(names[row]) for row in idle])
    cause = f"{candidates} have no demand, and each could be the depot: {_SETTLE}"
    raise located(sheet.source, sheet.lines[idle[0]], cause)
