"""Reading a table of runs made elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from agavrp.base.errors import InputError, located
from agavrp.sheets.columns import has_column, key, place_of
from agavrp.sheets.decimals import is_number
from agavrp.sheets.sheet import MAX_ROWS, Sheet, read_sheet
from agavrp.sheets.totals import without_totals
from analysis.data import roles
from analysis.data.experiment import Experiment
from analysis.data.frames import add_records, levels_and_response, note_left_out, with_statuses
from analysis.data.tuners import Layout, layout_of, tuner_experiment
from analysis.data.values import (
    holds_numbers,
    response_column,
)
from analysis.data.wide import lengthened


def _sheet(path: Path, response: str, factors: Sequence[str], encoding: str | None) -> Sheet:
    """The table whose header names one of these columns or is a tuner's, or else any table."""
    asked = set(map(key, (response, *factors)))
    wanted = f"the column {response!r} (see --response and --factors)"

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and bool(asked & set(map(key, cells)) or layout_of(cells))

    sheet = read_sheet(path, [is_header, lambda cells: any(cells[1:])], wanted, MAX_ROWS, encoding)
    return _with_named_index(without_totals(_without_footnotes(sheet)), response)


def _without_footnotes(sheet: Sheet) -> Sheet:
    """Last rows that hold only some words, in the first of three or more columns."""
    end = len(sheet.rows)
    while end > 1 and len(sheet.header) > 2:
        first, *others = sheet.rows[end - 1]
        if any(others) or is_number(first) or sheet.column(0).count(first) > 1:
            break
        end -= 1
    note_left_out(sheet, pd.Series(range(len(sheet.rows))) >= end, "words under the table")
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
    table = levels_and_response(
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
    table = levels_and_response(sheet, response, factors, groups, decimal)
    table = with_statuses(table, sheet, response, status_columns, settled or {})
    add_records(table, sheet, decimal)
    return Experiment(
        table=table.reset_index(drop=True),
        factors=factors,
        name=path.stem,
        response=response,
        problem=problem,
        blocks=blocks,
        notes=sheet.notes,
    )
