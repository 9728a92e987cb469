"""Reading a table of runs made elsewhere."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.sheets.columns import cells_of, has_column, key, place_of
from agavrp.sheets.decimals import is_number
from agavrp.sheets.sheet import MAX_ROWS, Sheet, read_sheet
from agavrp.sheets.totals import without_totals
from analysis.data import frames, roles
from analysis.data.experiment import Experiment
from analysis.data.goals import NO_GOALS, Goals, column_for
from analysis.data.status import Settled, is_unfinished
from analysis.data.tuners import CONSTRAINTS, layout_of, tuner_runs
from analysis.data.values import holds_numbers, response_column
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
    firsts = sheet.column(0)
    end = len(firsts)
    while end > 1 and len(sheet.header) > 2 and not any(sheet.rows[end - 1][1:]):
        if is_number(firsts[end - 1]) or firsts.count(firsts[end - 1]) > 1:
            break
        end -= 1
    return sheet.without(range(end, len(sheet.rows)), "with only words under the table")


def _with_named_index(sheet: Sheet, response: str) -> Sheet:
    """Words in a first column without a heading are settings, unless other columns give those."""
    cells = sheet.column(0)
    if sheet.header[0] or not any(cells) or holds_numbers(cells) or has_column(sheet, "setting"):
        return sheet
    stands_alone = key(sheet.header[1]) == key(response) or not has_column(sheet, response)
    if stands_alone or len(set(cells)) < len(cells):
        return replace(sheet, header=["setting", *sheet.header[1:]])
    return sheet


def _further_responses(sheet: Sheet, goals: Goals, factors: Sequence[str]) -> list[str]:
    try:
        header = list(filter(None, sheet.header))
        return [column_for(name, header, factors) for name in goals.responses]
    except InputError as error:
        raise sheet.error(str(error)) from None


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
    settled: Settled | None = None,
    goal: str | None = None,
    goals: Goals = NO_GOALS,
) -> Experiment:
    """Columns are found whatever their letter case. What is None is guessed, with a note.

    ``wide`` says what the columns of a wide table are, and ``settled`` what status words mean.
    The further responses that the ``goals`` name are read too.
    """
    factors = list(factors or ())
    settled = settled or {}
    named = [*factors, *filter(None, [problem]), *blocks]
    sheet = replace(_sheet(path, response or "cost", factors, encoding), decimal=decimal)
    columns: list[str] = []  # of statuses
    if layout := None if wide else layout_of(sheet.header):
        goals = layout.goals(response, goals)
        response = sheet.header[place_of(sheet, layout.response(response, sheet.error))]
        factors = factors or [name for name in layout.factors if key(name) not in map(key, named)]
    else:
        if wide or not has_column(sheet, response or "cost"):
            sheet = lengthened(sheet, response, wide, named, bool(factors))
            if factors and sheet.header[-2] == "setting" and "setting" not in factors:
                factors.append("setting")
            named += ["replication"]
        response = response or "cost"
        named += _further_responses(sheet, goals, factors)
        problem = problem or roles.problem_column(sheet, [response, *named])
        taken = [response, *named, *filter(None, [problem])]
        columns = roles.status_columns(sheet, taken, settled)
        factors = factors or roles.factor_columns(sheet, response, problem, taken + columns)

    groups = list(filter(None, [problem, *blocks]))
    under_way = partial(is_unfinished, settled=settled)
    sheet = frames.without_cells(sheet, [response, *columns], under_way, "whose run had not ended")
    sheet = frames.placed_rows(sheet, factors, groups)
    table = frames.levels_and_response(sheet, response, factors, groups)
    runs = Experiment(table=table, factors=factors, response=response, problem=problem, goal=goal)
    runs = replace(runs, name=path.stem, blocks=blocks, notes=sheet.notes, **goals.described())
    for name in _further_responses(sheet, goals, factors):
        if key(name) != key(response):
            table[name] = response_column(sheet, place_of(sheet, name))
    if layout:
        for name in roles.free_columns(sheet, list(table)):
            if name in layout.responses or name.startswith(f"{CONSTRAINTS}:"):
                table[name] = response_column(sheet, place_of(sheet, name))
            elif name in layout.records:
                table[name] = cells_of(sheet, name)
        return tuner_runs(runs, layout, settled)
    frames.add_statuses(sheet, runs, columns, settled)
    frames.add_records(table, sheet)
    return runs
