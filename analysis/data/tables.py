"""Reading a table of runs made elsewhere."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from agavrp.errors import InputError, located
from agavrp.sheets import NoHeaderError, Sheet, read_sheet
from agavrp.text import listed, plural
from agavrp.totals import without_totals
from analysis.data import headings, roles
from analysis.data.columns import RACE_ROUND
from analysis.data.experiment import Experiment
from analysis.data.headings import has_column, key, place_of, says
from analysis.data.status import unfinished
from analysis.data.tuners import Layout, layout_of, tuner_experiment
from analysis.data.values import (
    ERROR_CELLS,
    failure_in,
    holds_numbers,
    level_texts,
    levels_with_gaps,
    response_column,
)
from analysis.data.wide import lengthened

MAX_ROWS = 1_000_000


def _sheet(path: Path, response: str, factors: Sequence[str], encoding: str | None) -> Sheet:
    """The table whose header names one of these columns or is a tuner's, or else any table."""
    asked = set(map(key, (response, *factors)))
    wanted = f"the column {response!r} (see --response and --factors)"

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and bool(asked & set(map(key, cells)) or layout_of(cells))

    try:
        sheet = read_sheet(path, is_header, wanted, MAX_ROWS, encoding)
    except NoHeaderError as missing:
        try:
            sheet = read_sheet(path, lambda cells: any(cells[1:]), wanted, MAX_ROWS, encoding)
        except InputError:
            raise missing from None
    return _with_named_index(without_totals(_without_footnotes(sheet)), response)


def _without_footnotes(sheet: Sheet) -> Sheet:
    """Last rows that hold only some words, in the first of three or more columns."""
    end = len(sheet.rows)
    while end > 1 and len(sheet.header) > 2:
        first, *others = sheet.rows[end - 1]
        if any(others) or holds_numbers([first]):
            break
        end -= 1
    _left_out(sheet, pd.Series(range(len(sheet.rows))) >= end, "words under the table")
    return replace(sheet, lines=sheet.lines[:end], rows=sheet.rows[:end])


def _with_named_index(sheet: Sheet, response: str) -> Sheet:
    """Words in a first column without a heading are settings, unless other columns give those."""
    cells = sheet.column(0)
    if sheet.header[0] or not any(cells) or holds_numbers(cells) or has_column(sheet, "setting"):
        return sheet
    stands_alone = key(sheet.header[1]) == key(response) or not has_column(sheet, response)
    if stands_alone or len(set(cells)) < len(cells):
        return replace(sheet, header=["setting", *sheet.header[1:]])
    return sheet


def _left_out(sheet: Sheet, rows: pd.Series, why: str) -> None:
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
    _left_out(sheet, errors, "a spreadsheet's error, such as #DIV/0!, in the place of a level")
    _left_out(sheet, unplaced & ~errors, "an empty problem or block")
    return ~(errors | unplaced)


def _runs(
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


def _with_statuses(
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
    _left_out(sheet, under_way, "a run that had not ended")
    table = table.assign(status=status[table.index])
    table[response] = table[response].mask(in_words[table.index], math.nan)
    return table[~under_way[table.index]]


def _add_records(table: pd.DataFrame, sheet: Sheet, decimal: str | None) -> None:
    """Add the columns that a study of our own records, where the sheet has them."""
    free = roles.free_columns(sheet, list(table))
    for name, pattern in (("seed", headings.SEED), (RACE_ROUND, "race round")):
        found = [heading for heading in free if says(heading, pattern)]
        if len(found) == 1 and name not in table:
            table[name] = pd.Series(sheet.column(place_of(sheet, found[0])))[table.index]
    if "seconds" in free and roles.own_factors(sheet):
        table["seconds"] = response_column(sheet, place_of(sheet, "seconds"), decimal)[table.index]


def _of_tuner(
    sheet: Sheet,
    layout: Layout,
    response: str | None,
    factors: Sequence[str],
    groups: Sequence[str],
    decimal: str | None,
) -> Experiment | None:
    try:
        response = layout.response(response)
    except InputError as error:
        raise located(sheet.source, sheet.header_line, str(error)) from None
    response = sheet.header[place_of(sheet, response)]
    table = _runs(
        sheet, response, list(dict.fromkeys([*layout.factors, *factors])), groups, decimal
    )
    for name in roles.free_columns(sheet, list(table)):
        place = place_of(sheet, name)
        if name in layout.responses:
            table[name] = response_column(sheet, place, decimal)[table.index]
        elif name in ("number", "state"):
            table[name] = pd.Series(sheet.column(place))[table.index]
    return tuner_experiment(table, response)


def read_table(
    path: Path,
    response: str | None,
    factors: Sequence[str] | None,
    problem: str | None,
    blocks: Sequence[str],
    decimal: str | None = None,
    encoding: str | None = None,
    *,
    wide: str | None = None,
    settled: Mapping[str, str] | None = None,
) -> Experiment:
    """Columns are found whatever their letter case. What is None is guessed, with a note.

    ``wide`` says what the columns of a wide table are, and ``settled`` what status words mean.
    """
    factors = list(factors or ())
    named = [*factors, *([problem] if problem else []), *blocks]
    sheet = _sheet(path, response or "cost", factors, encoding)
    if layout := layout_of(sheet.header):
        groups = named[len(factors) :]
        if tuned := _of_tuner(sheet, layout, response, factors, groups, decimal):
            return replace(
                tuned,
                name=path.stem,
                factors=factors or tuned.factors,
                problem=problem,
                blocks=blocks,
                notes=[*sheet.notes, *tuned.notes],
            )
    if wide or not has_column(sheet, response or "cost"):
        sheet = lengthened(sheet, response, wide, named, bool(factors))
        if factors and sheet.header[-2] == "setting" and "setting" not in factors:
            factors.append("setting")
    response = response or "cost"

    problem = problem or roles.problem_column(sheet, [response, *named])
    groups = list(dict.fromkeys([*([problem] if problem else []), *blocks]))
    status_columns = roles.status_columns(sheet, [response, *factors, *groups])
    factors = factors or roles.factor_columns(sheet, response, [*groups, *status_columns])
    table = _runs(sheet, response, factors, groups, decimal)
    table = _with_statuses(table, sheet, response, status_columns, settled or {})
    _add_records(table, sheet, decimal)
    return Experiment(
        table=table.reset_index(drop=True),
        factors=factors,
        name=path.stem,
        response=response,
        problem=problem,
        blocks=blocks,
        notes=sheet.notes,
    )
