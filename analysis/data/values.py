"""From a sheet's cells to levels and responses."""

import math
import re

import pandas as pd

from agavrp.base.text import listed
from agavrp.sheets.columns import key
from agavrp.sheets.decimals import (
    MISSING,
    computed_column,
    decimal_mark,
    is_number,
    marks_shown,
    number_column,
    plain_number,
    refuse_merged,
)
from agavrp.sheets.sheet import Sheet
from agavrp.space.levels import as_numbers
from analysis.data.levels import as_levels
from analysis.data.status import meaning_of

_INFINITE = ("inf", "+inf", "-inf", "infinity", "-infinity", "∞")


def failure_in(cell: str) -> str | None:
    """The status, if a word such as ``timeout`` stands in the place of a number."""
    meaning = meaning_of(cell) if cell[:1].isalpha() else None
    return None if meaning == "ok" else meaning


def holds_numbers(cells: list[str]) -> bool:
    """Whether the column could be a response."""
    results = (cell for cell in set(cells) if cell.casefold() not in MISSING)
    found = {
        is_number(cell) or cell.casefold() in _INFINITE or bool(failure_in(cell))
        for cell in results
    }
    return found == {True}


def response_column(sheet: Sheet, place: int, decimal: str | None) -> pd.Series:
    """Numbers, with NaN where there is none and infinity where the cell says that the run
    failed.
    """
    refuse_merged(sheet, place)
    cells = sheet.column(place)
    if all(re.fullmatch(r"(\d+ days [\d:.]+)?", cell) for cell in cells):  # as pandas writes a time
        return pd.Series(pd.to_timedelta([cell or None for cell in cells]).total_seconds())
    failed = {*_INFINITE, *(cell.casefold() for cell in set(cells) if failure_in(cell))}
    values = number_column(sheet, place, decimal, {*MISSING, *failed})
    return pd.Series(values, dtype=float).mask(
        [cell.casefold() in failed for cell in cells], math.inf
    )


def _mark_of_levels(sheet: Sheet, place: int, decimal: str | None, response: int) -> str | None:
    """The decimal mark of levels such as ``64,32``, or None if they are to stay text."""
    shown = {decimal} if decimal else marks_shown(sheet.column(response))
    if shown == {","}:
        return ","
    if shown or sheet.separator in (",", ""):
        # Nobody writes a list as 1,000.
        thousands = any(re.search(r",0\d\d\b", cell) for cell in set(sheet.column(place)))
        return "." if thousands else None
    return decimal_mark(sheet, place, None)


def _in_full(cell: str) -> str:
    """R writes 100000 as 1e+05, and 0.0001 as 1e-04."""
    if re.fullmatch(r"-?\d(\.\d+)?e[-+]\d\d", cell):
        return str(float(cell)).removesuffix(".0")
    return str(cell)


def _without_float_noise(texts: list[str]) -> dict[str, str]:
    """For each of 0.3 and 0.30000000000000004, or of 1 and 1.0, the shortest of them.

    Only numbers as a program prints them are joined: 1.10 may be a version.
    """
    twins: dict[str, list[str]] = {}
    for text in texts:
        if re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", text) and (
            str(float(text)) == text or len(text) > 16
        ):
            twins.setdefault(f"{float(text):.14g}", []).append(text)
        else:
            twins.setdefault(text, []).append(text)
    return {text: min(group, key=len) for group in twins.values() for text in group}


def _note_lookalikes(sheet: Sheet, place: int, texts: list[str]) -> None:
    alike: dict[object, list[str]] = {}
    for text in texts:
        alike.setdefault(as_numbers(text) or key(text), []).append(text)
    for group in [group for group in alike.values() if len(group) > 1][:3]:
        sheet.notes.append(
            f"In {sheet.header[place]}, {listed(list(map(repr, group)))} look alike but are kept"
            " apart."
        )


def level_texts(sheet: Sheet, place: int, decimal: str | None, response: int) -> pd.Series:
    """Each row's level as text, with one spelling for each number."""
    cells = computed_column(sheet, place)
    texts = {cell: _in_full(cell) for cell in dict.fromkeys(cells) if cell}
    numbers = [cell for cell in texts if is_number(cell)]
    if numbers and not sheet.header[0] and set(texts) - set(numbers) == {"NA"}:
        del texts["NA"]  # R's empty cell
    if len(numbers) == len(texts) and any("," in cell for cell in numbers):
        mark = _mark_of_levels(sheet, place, decimal, response)
        plain = {cell: mark and plain_number(cell, mark) for cell in texts}
        if all(plain.values()):
            texts = {cell: str(number) for cell, number in plain.items()}
    shortest = _without_float_noise(list(dict.fromkeys(texts.values())))
    _note_lookalikes(sheet, place, list(dict.fromkeys(shortest.values())))
    return pd.Series(
        [shortest[texts[cell]] if cell in texts else "" for cell in cells], dtype=object
    )


def levels_with_gaps(texts: pd.Series) -> pd.Series:
    """As ``as_levels``, with NaN for an empty cell. Whole numbers stay whole."""
    levels = as_levels(texts[texts != ""])
    if len(levels) < len(texts) and pd.api.types.is_integer_dtype(levels):
        levels = levels.astype(object)
    return levels.reindex(texts.index)
