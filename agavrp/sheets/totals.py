"""Rows that sum up other rows."""

import re
from dataclasses import replace
from decimal import Decimal

from agavrp.base.text import listed
from agavrp.sheets.decimals import is_number, plain_number
from agavrp.sheets.sheet import Sheet

_TOTAL = re.compile(r"((grand|overall) )?totals?:?|(gesamt)?summe:?|gesamt:?", re.IGNORECASE)
_SUBTOTAL = re.compile(r"sub-?totals?\b.*|.+ total|total .+|zwischensumme", re.IGNORECASE)
# These are also the names of methods, so only their numbers can show them to be summaries.
_SUMMARY = re.compile(r"(sum|mean|average|avg\.?|all|overall|mittelwert):?", re.IGNORECASE)


def _sums_up(cell: str, column: list[str], mark: str, mean: bool) -> bool:
    """Whether the cell is the column's sum or mean, to the digits that it shows."""
    stated = plain_number(cell, mark)
    values = [float(number) for above in column if (number := plain_number(above, mark))]
    if stated is None or not values:
        return False
    last_digit = min(int(Decimal(stated).as_tuple().exponent), 0)
    rounding = 0.5 * 10.0**last_digit + 1e-9 * abs(float(stated))
    total = sum(values)
    summaries = (total, total / len(values)) if mean else (total,)
    return any(abs(float(stated) - value) <= rounding for value in summaries)


def _adds_up(row: list[str], rows: list[list[str]], mean: bool = True) -> bool:
    """Whether the row has numbers, and each sums up its column."""
    numbers = [
        (cell, [above[place] for above in rows])
        for place, cell in enumerate(row)
        if is_number(cell)
    ]
    return bool(numbers) and all(
        _sums_up(cell, column, ".", mean) or _sums_up(cell, column, ",", mean)
        for cell, column in numbers
    )


def _has_gaps(row: list[str], rows: list[list[str]]) -> bool:
    """Whether it leaves a column empty that every other row fills."""
    return any(not cell and all(above[place] for above in rows) for place, cell in enumerate(row))


def _labelled(row: list[str], rows: list[list[str]], label: re.Pattern[str]) -> bool:
    """Whether it has such a label, in a word that no other row has there."""
    return any(
        label.fullmatch(cell) and all(above[place] != cell for above in rows)
        for place, cell in enumerate(row)
    )


def _subtotals(rows: list[list[str]]) -> set[int]:
    """Rows labelled at the left, which sum up those since the last such row."""
    found, start = set(), 0
    for place, row in enumerate(rows):
        if any(_SUBTOTAL.fullmatch(cell) or _TOTAL.fullmatch(cell) for cell in row[:2]):
            if place - start > 1 and _adds_up(row, rows[start:place], mean=False):
                found.add(place)
            start = place + 1
    return found


def _is_summary(row: list[str], rows: list[list[str]]) -> bool:
    if _labelled(row, rows, _TOTAL):
        return _has_gaps(row, rows) or _adds_up(row, rows)
    numbers = sum(map(is_number, row))
    words = [cell for cell in row if cell and not is_number(cell)]
    if len(rows) < 2 or len(words) > 1:
        return False
    if not words:
        return not row[0] and all(above[0] for above in rows) and _adds_up(row, rows, mean=False)
    # One number may be the mean by chance.
    stands_out = numbers > 1 or words[0][0].isupper() or _has_gaps(row, rows)
    return stands_out and _labelled(row, rows, _SUMMARY) and _adds_up(row, rows)


def without_totals(sheet: Sheet) -> Sheet:
    """A label is not enough, for a customer or a level may be called Total."""
    rows, notes = sheet.rows, list(sheet.notes)
    totals, end = _subtotals(rows), len(rows)
    while end > 1 and any(
        _TOTAL.fullmatch(cell) or _SUMMARY.fullmatch(cell) for cell in rows[end - 1]
    ):
        end -= 1
    end = max(1, min(end, len(rows) - 1), len(rows) - 4)
    above = [row for place, row in enumerate(rows[:end]) if place not in totals]
    for place in range(end, len(rows)):
        if place in totals or _is_summary(rows[place], above):
            totals.add(place)
            continue
        if _labelled(rows[place], rows[:place] + rows[place + 1 :], _TOTAL):
            notes.append(
                f"Line {sheet.lines[place]} of {sheet.source} is called a total but is not the sum"
                " of the rows above, so it was kept."
            )
        above.append(rows[place])
    if totals:
        lines = listed([str(sheet.lines[place]) for place in sorted(totals)])
        notes.append(f"Left out as a total or mean of other rows: line {lines} of {sheet.source}.")
    kept = [place for place in range(len(rows)) if place not in totals]
    return replace(
        sheet,
        lines=[sheet.lines[place] for place in kept],
        rows=[rows[place] for place in kept],
        notes=notes,
    )
