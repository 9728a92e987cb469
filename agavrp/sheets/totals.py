"""Rows that sum up other rows. Total and Average may be names, so the numbers must show it."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from statistics import fmean

from agavrp.sheets.decimals import is_number, plain_number
from agavrp.sheets.sheet import Sheet

_TOTAL = re.compile(r"((grand|overall) )?totals?:?|(gesamt)?summe:?|gesamt:?", re.IGNORECASE)
_SUBTOTAL = re.compile(r"sub-?totals?\b.*|.+ total|total .+|zwischensumme", re.IGNORECASE)
_MEAN = re.compile(r"(mean|average|avg\.?|mittelwert):?", re.IGNORECASE)
_SUMMARY = re.compile(rf"{_TOTAL.pattern}|{_MEAN.pattern}|(sum|all|overall):?", re.IGNORECASE)

Statistic = Callable[[list[float]], float]


def sums_up(cell: str, cells: list[str], statistics: Sequence[Statistic], slack: int = 1) -> bool:
    """Whether the cell is one of these statistics of the cells, to ``slack`` roundings."""
    for mark in ".,":
        values = [float(number) for other in cells if (number := plain_number(other, mark))]
        if values and (stated := plain_number(cell, mark)):
            last_digit = min(int(Decimal(stated).as_tuple().exponent), 0)
            rounding = slack * 0.5 * 10.0**last_digit + 1e-9 * abs(float(stated))
            if any(abs(float(stated) - of(values)) <= rounding for of in statistics):
                return True
    return False


def _adds_up(row: list[str], above: list[list[str]], *statistics: Statistic) -> bool:
    """Whether the row has numbers, and each sums up its column."""
    places = [place for place, cell in enumerate(row) if is_number(cell)]
    return bool(places) and all(
        sums_up(row[place], [cells[place] for cells in above], statistics) for place in places
    )


def _subtotals(rows: list[list[str]]) -> set[int]:
    """Rows labelled at the left, which sum up those since the last such row."""
    found, start = set(), 0
    for place, row in enumerate(rows):
        if any(_SUBTOTAL.fullmatch(cell) or _TOTAL.fullmatch(cell) for cell in row[:2]):
            if place - start > 1 and _adds_up(row, rows[start:place], sum):
                found.add(place)
            start = place + 1
    return found


def _is_summary(row: list[str], above: list[list[str]]) -> bool:
    columns = list(zip(row, zip(*above, strict=True), strict=True))
    words = [(cell, column) for cell, column in columns if cell and not is_number(cell)]
    if not words:
        return not row[0] and all(columns[0][1]) and len(above) > 1 and _adds_up(row, above, sum)
    label, labels = next((word for word in words if _SUMMARY.fullmatch(word[0])), ("", ()))
    if not label or label in labels or (len(words) > 1 and not _TOTAL.fullmatch(label)):
        return False
    has_gap = any(not cell and all(column) for cell, column in columns)
    if has_gap and _TOTAL.fullmatch(label) and all(map(is_number, labels)):
        return True  # it has no place among the other rows, even if its sum is out of date
    if len(above) > 1 and not _MEAN.fullmatch(label) and _adds_up(row, above, sum):
        return True
    # A result may be the mean of the others by chance, so a mean must stand out in a further way.
    numbers = [(cell, column) for cell, column in columns if is_number(cell) and cell != column[0]]
    is_finer = any(len(cell) > max(map(len, column)) for cell, column in numbers)
    stands_out = has_gap or is_finer or len(numbers) > 1 or len(set(labels)) <= len(labels) / 2
    return stands_out and _adds_up(row, above, sum, fmean)


def without_totals(sheet: Sheet) -> Sheet:
    """The sheet less its subtotals, and the totals and means among its last four rows."""
    rows = sheet.rows
    totals, end = _subtotals(rows), len(rows)
    while end > 1 and any(map(_SUMMARY.fullmatch, rows[end - 1])):
        end -= 1
    end = max(1, min(end, len(rows) - 1), len(rows) - 4)
    above = [row for place, row in enumerate(rows[:end]) if place not in totals]
    for place, row in enumerate(rows[end:], end):
        if place in totals or _is_summary(row, above):
            totals.add(place)
            continue
        labels = [(at, cell) for at, cell in enumerate(row) if _SUMMARY.fullmatch(cell)]
        if any(sheet.column(at).count(cell) == 1 for at, cell in labels):
            sheet.notes.append(
                f"Line {sheet.lines[place]} of {sheet.source.name} is called {labels[0][1]} but its"
                " numbers do not show it to sum up the rows above, so it was kept."
            )
        above.append(row)
    return sheet.without(totals, "with a total or mean of other rows")
