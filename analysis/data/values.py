"""From a sheet's cells to levels and responses."""

import math
import re

import pandas as pd

from agavrp.base.text import listed, plural
from agavrp.sheets import decimals
from agavrp.sheets.columns import key
from agavrp.sheets.decimals import MISSING, is_number, marks_shown, plain_number
from agavrp.sheets.sheet import Sheet
from agavrp.space.levels import as_numbers
from analysis.data.levels import as_levels
from analysis.data.status import meaning_of

_INFINITE = ("inf", "+inf", "-inf", "infinity", "-infinity", "∞")


def failure_in(cell: str) -> str | None:
    """The status, if a word such as ``timeout`` stands in the place of a number."""
    meaning = meaning_of(cell) if cell[:1].isalpha() else None
    return None if meaning == "ok" else meaning


def _is_failure(cell: str) -> bool:
    return cell.casefold() in _INFINITE or bool(failure_in(cell))


def holds_numbers(cells: list[str]) -> bool:
    """Whether the column could be a response."""
    results = {cell for cell in set(cells) if cell.casefold() not in MISSING}
    return bool(results) and all(is_number(cell) or _is_failure(cell) for cell in results)


def rough_numbers(cells: list[str]) -> pd.Series:
    """The numbers as evidence for a guess: NaN for any other cell, and no question about marks."""
    mark = "," if marks_shown(cells) == {","} else "."
    return pd.Series([plain_number(cell, mark) for cell in cells], dtype=float)


def response_column(sheet: Sheet, place: int) -> pd.Series:
    """Numbers, with NaN where there is none and infinity where the cell tells of a failure."""
    decimals.refuse_merged(sheet, place)
    cells = sheet.column(place)
    if all(re.fullmatch(r"(\d+ days [\d:.]+)?", cell) for cell in cells):  # as pandas writes a time
        return pd.Series(pd.to_timedelta([cell or None for cell in cells]).total_seconds())
    failed = {cell.casefold() for cell in set(cells) if _is_failure(cell)}
    values = pd.Series(decimals.number_column(sheet, place, {*MISSING, *failed}), dtype=float)
    return values.mask([cell.casefold() in failed for cell in cells], math.inf)


def _mark_of_levels(sheet: Sheet, place: int, response: int) -> str | None:
    """The decimal mark of levels such as ``64,32``, or None if they are to stay text."""
    shown = {sheet.decimal} if sheet.decimal else marks_shown(sheet.column(response))
    if shown == {","}:
        return ","
    if shown or sheet.separator in (",", ""):
        # Nobody writes a list as 1,000.
        thousands = any(re.search(r",0\d\d\b", cell) for cell in set(sheet.column(place)))
        return "." if thousands else None
    return decimals.decimal_mark(sheet, place)


def _in_full(cell: str) -> str:
    """R writes 100000 as 1e+05, and 0.0001 as 1e-04."""
    is_short = re.fullmatch(r"-?\d(\.\d+)?e[-+]\d\d", cell)
    return str(float(cell)).removesuffix(".0") if is_short else str(cell)


def _without_float_noise(texts: list[str]) -> dict[str, str]:
    """For each of 0.3 and 0.30000000000000004, or of 1 and 1.0, the shortest of them.

    Only numbers as a program prints them are joined: 1.10 may be a version.
    """
    twins: dict[str, list[str]] = {}
    for text in texts:
        is_float = re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", text)
        is_printed = is_float and (str(float(text)) == text or len(text) > 16)
        twins.setdefault(f"{float(text):.14g}" if is_printed else text, []).append(text)
    return {text: min(group, key=len) for group in twins.values() for text in group}


def _note_lookalikes(sheet: Sheet, place: int, texts: list[str]) -> None:
    alike: dict[object, list[str]] = {}
    for text in texts:
        alike.setdefault(as_numbers(text) or key(text), []).append(text)
    for group in [group for group in alike.values() if len(group) > 1][:3]:
        names = listed(list(map(repr, group)))
        sheet.notes.append(f"In {sheet.header[place]}, {names} look alike but are kept apart.")


def level_column(sheet: Sheet, place: int, response: int, is_factor: bool) -> pd.Series:
    """Each row's level, with one spelling for each number and NaN for an empty cell."""
    cells = decimals.computed_column(sheet, place)
    texts = {cell: _in_full(cell) for cell in dict.fromkeys(cells) if cell}
    numbers = [cell for cell in texts if is_number(cell)]
    if is_factor and numbers and not sheet.header[0] and set(texts) - set(numbers) == {"NA"}:
        del texts["NA"]  # R's empty cell
    if len(numbers) == len(texts) and any("," in cell for cell in numbers):
        mark = _mark_of_levels(sheet, place, response)
        plain = {cell: mark and plain_number(cell, mark) for cell in texts}
        if all(plain.values()):
            texts = {cell: str(number) for cell, number in plain.items()}
    shortest = _without_float_noise(list(dict.fromkeys(texts.values())))
    _note_lookalikes(sheet, place, list(dict.fromkeys(shortest.values())))
    if joined := len(texts) - len(set(shortest.values())):
        count = plural(joined, "level")
        sheet.notes.append(f"In {sheet.header[place]}, {count} joined another of the same value.")
    filled = {row: shortest[texts[cell]] for row, cell in enumerate(cells) if cell in texts}
    levels = as_levels(pd.Series(filled, dtype=object))
    if len(levels) < len(cells) and pd.api.types.is_integer_dtype(levels):
        levels = levels.astype(object)  # so that whole numbers stay whole
    return levels.reindex(range(len(cells)))
