"""Which columns of a table are its factors, its problem and its status, if the user does not say.

Each guess leaves a note in the sheet.
"""

from collections.abc import Collection, Mapping

import pandas as pd

from agavrp.base.errors import located
from agavrp.base.text import listed
from agavrp.sheets.columns import PROBLEM, key, place_of, says, words
from agavrp.sheets.decimals import is_number
from agavrp.sheets.sheet import Sheet
from analysis.data import headings
from analysis.data.columns import RACE_ROUND
from analysis.data.status import UnknownStatusError, meaning_of, statuses
from analysis.data.values import holds_numbers

_OWN_COLUMNS = ["problem", "replication", "seed", "status"]  # after the factors in runs.csv
_YES, _NO = {"true", "yes", "1"}, {"false", "no", "0"}
# Headings of a column of yes and no, and the status that each of the two means.
_FLAGS = {
    "success|succeeded|ok|solved": ("ok", "failed"),
    "feasible": ("ok", "infeasible"),
    "failed|crashed": ("failed", "ok"),
    "timed? ?out": ("timeout", "ok"),
}


def free_columns(sheet: Sheet, taken: Collection[str]) -> list[str]:
    keys = set(map(key, taken))
    return [name for name in sheet.header if name and key(name) not in keys]


def own_factors(sheet: Sheet) -> list[str]:
    """The factors, if this is the ``runs.csv`` of a study."""
    for place in range(len(sheet.header)):
        if sheet.header[place : place + len(_OWN_COLUMNS)] == _OWN_COLUMNS:
            return [name for name in sheet.header[:place] if name]
    return []


def problem_column(sheet: Sheet, taken: Collection[str]) -> str | None:
    names = [name for name in free_columns(sheet, taken) if says(name, PROBLEM)]
    if "problem" in map(key, names):
        return "problem"
    if len(names) > 1:
        cause = f"{listed(list(map(repr, names)))} could each be the problem: say which with"
        raise located(sheet.source, sheet.header_line, f"{cause} --problem")
    if names:
        sheet.notes.append(f"The problem was taken to be {names[0]}; --problem changes that.")
    return names[0] if names else None


def _flag_meanings(heading: str, cells: set[str]) -> dict[str, str] | None:
    for pattern, (yes, no) in _FLAGS.items():
        if says(heading, pattern) and set(map(key, cells)) <= {*_YES, *_NO, ""}:
            return {cell: yes if key(cell) in _YES else no for cell in cells if cell}
    return None


def status_columns(sheet: Sheet, taken: Collection[str]) -> list[str]:
    def is_status(name: str) -> bool:
        if says(name, headings.STATUS):
            return True
        if not says(name, headings.MAYBE_STATUS, *_FLAGS):
            return False
        cells = set(sheet.column(place_of(sheet, name))) - {""}
        if says(name, headings.MAYBE_STATUS):
            return any(map(meaning_of, cells)) and not any(map(is_number, cells))
        return bool(_flag_meanings(name, cells))

    names = [name for name in free_columns(sheet, taken) if is_status(name)]
    return [name for name in names if key(name) == "status"] or names


def status_in(sheet: Sheet, name: str, settled: Mapping[str, str]) -> pd.Series:
    cells = sheet.column(place_of(sheet, name))
    if key(name) != "status":
        sheet.notes.append(f"Whether a run failed was taken from {name}.")
    meanings = {**(_flag_meanings(name, set(cells)) or {}), **settled}
    if words(name).endswith("code"):
        meanings.setdefault("0", "ok")
    try:
        return statuses(pd.Series(cells, dtype=object), meanings)
    except UnknownStatusError as error:
        raise located(
            sheet.source,
            sheet.lines[cells.index(error.words[0])],
            f"in column {name!r}, it is not known whether {listed(list(map(repr, error.words)))}"
            " means success: say so with --ok or --failed",
        ) from None


def _all_differ(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def is_bookkeeping(heading: str, cells: list[str]) -> bool:
    """Whether the column only numbers, repeats or describes the runs."""
    if says(heading, headings.SEED, headings.REMARK, words(RACE_ROUND)):
        return True
    if says(heading, headings.REPLICATION):
        return all(any(map(str.isdigit, cell)) for cell in set(cells) if cell)
    if says(heading, headings.SAVED_INDEX) and all(cell.isdigit() for cell in cells):
        return "0" in cells or _all_differ(cells)
    return says(heading, headings.ROW_NUMBER) and _all_differ(cells)


def _is_measured(heading: str, cells: list[str]) -> bool:
    """A time of 10 or 60 was set. One that hardly repeats was measured."""
    if key(heading) == "seconds":
        return True
    varied = len(set(cells)) > len(cells) / 2
    is_limit = says(heading, r".*\b(min|max|limit|budget)\b.*")
    return says(heading, headings.MEASURE) and not is_limit and varied and holds_numbers(cells)


def _counts_rows(cells: list[str]) -> bool:
    return any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )


def _factors_among(sheet: Sheet, names: list[str]) -> list[str]:
    columns = {name: sheet.column(place_of(sheet, name)) for name in names}
    columns = {name: cells for name, cells in columns.items() if not is_bookkeeping(name, cells)}
    factors = [
        name
        for name, cells in columns.items()
        if not (_is_measured(name, cells) or (says(name, ".+ id") and _all_differ(cells)))
    ] or list(columns)
    others_vary = any(len(set(columns[name])) > 1 for name in factors[1:])
    return factors[1:] if others_vary and _counts_rows(columns[factors[0]]) else factors


def _looks_set(cells: list[str]) -> bool:
    """Whether the column holds words, or numbers that repeat."""
    return any(cells) and (not holds_numbers(cells) or len(set(cells)) <= len(cells) / 2)


def factor_columns(sheet: Sheet, response: str, taken: Collection[str]) -> list[str]:
    """The columns left of the response, but for row numbers, replications and measurements.

    If there are none, those to its right that hold words or repeat.
    """
    free = free_columns(sheet, [response, *taken])
    if own := [name for name in own_factors(sheet) if name in free]:
        return own
    left = sheet.header[: place_of(sheet, response)]
    factors = _factors_among(sheet, [name for name in free if name in left]) or _factors_among(
        sheet, [name for name in free if _looks_set(sheet.column(place_of(sheet, name)))]
    )
    if not factors:
        raise located(
            sheet.source,
            sheet.header_line,
            "no column looks like a factor: name them with --factors",
        )
    repeats = (headings.SEED, headings.REPLICATION)
    unused = [name for name in free if name not in factors and not says(name, *repeats)]
    rest = f", and not {listed(unused)}" if unused else ""
    sheet.notes.append(
        f"The factors were taken to be {listed(factors)}{rest}; --factors changes that."
    )
    return factors
