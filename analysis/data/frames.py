"""From a sheet whose columns have their roles to a table of runs."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from agavrp.base.errors import InputError, located
from agavrp.base.text import listed, plural
from agavrp.sheets.columns import place_of, says
from agavrp.sheets.decimals import ERROR_CELLS
from agavrp.sheets.sheet import Sheet
from analysis.data import headings, roles
from analysis.data.columns import RACE_ROUND
from analysis.data.status import unfinished
from analysis.data.values import (
    failure_in,
    level_texts,
    levels_with_gaps,
    response_column,
)


def note_left_out(sheet: Sheet, rows: pd.Series, why: str) -> None:
    if lines := [str(sheet.lines[row]) for row in rows.index[rows]]:
        sheet.notes.append(
            f"Left out for {why}: {plural(len(lines), 'row')} (line"
            f" {listed(list(dict.fromkeys(lines)))})."
        )


def _usable_rows(sheet: Sheet, texts: pd.DataFrame, groups: Sequence[str]) -> pd.Series:
    """``groups`` are the problem and the blocks, which unlike a factor cannot be empty."""
    for name in groups:
        if (texts[name] == "").all():
            cause = f"column {name!r} is empty in every row: fill it in or remove it"
            raise located(sheet.source, sheet.header_line, cause)
    errors = texts.isin([cell.upper() for cell in ERROR_CELLS]).any(axis=1)
    unplaced = (texts[list(groups)] == "").any(axis=1)
    note_left_out(sheet, errors, "a spreadsheet's error, such as #DIV/0!, in the place of a level")
    note_left_out(sheet, unplaced & ~errors, "an empty problem or block")
    return ~(errors | unplaced)


def levels_and_response(
    sheet: Sheet, response: str, factors: Sequence[str], groups: Sequence[str], decimal: str | None
) -> pd.DataFrame:
    """The levels and the response of the usable rows, indexed by their place in the sheet."""
    place = place_of(sheet, response)
    places = {name: place_of(sheet, name) for name in (*factors, *groups)}
    if place in places.values():
        raise InputError(
            f"{sheet.source}: column {response!r} cannot be both the response and a factor or block"
        )
    values = response_column(sheet, place, decimal)
    texts = pd.DataFrame(
        {name: level_texts(sheet, other, decimal, place) for name, other in places.items()}
    )
    texts = texts[_usable_rows(sheet, texts, groups)]
    if gaps := [name for name in factors if (texts[name] == "").any()]:
        sheet.notes.append(
            f"An empty cell in {listed(gaps)} was taken as an inactive factor or a level of its"
            " own, not as a repeat of the cell above."
        )
    table = pd.DataFrame({name: levels_with_gaps(texts[name]) for name in texts})
    table[response] = values[table.index]
    return table


def with_statuses(
    table: pd.DataFrame,
    sheet: Sheet,
    response: str,
    columns: Sequence[str],
    settled: Mapping[str, str],
) -> pd.DataFrame:
    """From the status columns, and from words that stand in the place of a response."""
    cells = pd.Series(sheet.column(place_of(sheet, response)), dtype=object)
    status = cells.map({cell: failure_in(cell) or "ok" for cell in set(cells)})
    in_words = status != "ok"
    if "status" in table or not (columns or in_words.any()):
        return table
    under_way = unfinished(cells) if in_words.any() else in_words
    for name in columns:
        status = status.where(status != "ok", roles.status_in(sheet, name, settled))
        under_way = under_way | unfinished(pd.Series(sheet.column(place_of(sheet, name))))
    note_left_out(sheet, under_way, "a run that had not ended")
    table = table.assign(status=status[table.index])
    table[response] = table[response].mask(in_words[table.index], math.nan)
    return table[~under_way[table.index]]


def add_records(table: pd.DataFrame, sheet: Sheet, decimal: str | None) -> None:
    """Add the seeds, rounds and run times, where the sheet has them."""
    free = roles.free_columns(sheet, list(table))
    for name, pattern in (("seed", headings.SEED), (RACE_ROUND, "race round")):
        found = [heading for heading in free if says(heading, pattern)]
        if len(found) == 1 and name not in table:
            table[name] = pd.Series(sheet.column(place_of(sheet, found[0])))[table.index]
    times = [heading for heading in free if says(heading, headings.SECONDS)]
    if times and "seconds" not in table:
        place = place_of(sheet, "seconds" if "seconds" in times else times[0])
        try:
            table["seconds"] = response_column(sheet, place, decimal)[table.index]
        except InputError as error:  # the analysis can do without
            sheet.notes.append(f"The times of all {len(table):,} runs were left out ({error}).")
