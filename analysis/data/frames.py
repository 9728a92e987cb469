"""From a sheet whose columns have their roles to a table of runs."""

import math
from collections.abc import Callable

import pandas as pd

from agavrp.base.errors import InputError
from agavrp.base.text import listed, plural
from agavrp.sheets.columns import cells_of, place_of, says
from agavrp.sheets.decimals import ERROR_CELLS
from agavrp.sheets.sheet import Sheet
from analysis.data import headings, roles, status
from analysis.data.columns import RACE_ROUND
from analysis.data.experiment import Experiment
from analysis.data.values import failure_in, level_column, response_column


def without_cells(sheet: Sheet, names: list[str], test: Callable[[str], bool], why: str) -> Sheet:
    """The sheet less the rows in which a cell of one of these columns passes the test."""
    columns = [cells_of(sheet, name) for name in names]
    faulty = set(filter(test, set().union(*columns)))
    rows = [row for cells in columns for row, cell in enumerate(cells) if cell in faulty]
    return sheet.without(rows, why)


def placed_rows(sheet: Sheet, factors: list[str], groups: list[str]) -> Sheet:
    """``groups`` are the problem and the blocks, which unlike a factor cannot be empty."""
    for name in groups:
        if not any(cells_of(sheet, name)):
            raise sheet.error(f"column {name!r} is empty in every row: fill it in or remove it")
    why = "with a spreadsheet's error, such as #DIV/0!, for a level"
    sheet = without_cells(sheet, factors + groups, lambda cell: cell.lower() in ERROR_CELLS, why)
    return without_cells(sheet, groups, lambda cell: not cell, "with an empty problem or block")


def levels_and_response(
    sheet: Sheet, response: str, factors: list[str], groups: list[str]
) -> pd.DataFrame:
    place = place_of(sheet, response)
    values = response_column(sheet, place)
    table = pd.DataFrame(index=values.index)
    for name in dict.fromkeys(factors + groups):
        if place_of(sheet, name) == place:
            raise sheet.error(f"column {name!r} cannot be both the response and a factor or block")
        table[name] = level_column(sheet, place_of(sheet, name), place, name not in groups)
    if gaps := [name for name in factors if table[name].hasnans]:
        sheet.notes.append(
            f"In {listed(gaps)}, {plural(table[gaps].isna().sum().sum(), 'empty cell')} stood for"
            " an inactive factor or a level of its own, not for a repeat of the cell above."
        )
    table[response] = values
    return table


def add_statuses(
    sheet: Sheet, runs: Experiment, columns: list[str], settled: status.Settled
) -> None:
    """From words in the place of the response, and from the status ``columns``.

    A run that was only cut short is a failure if its number agrees, or the user says so.
    """
    table, response = runs.table, runs.response
    cells = cells_of(sheet, response)
    usual = {cell: failure_in(cell) or "ok" for cell in set(cells)}
    found = pd.DataFrame({"column": response, "word": cells, "status": map(usual.get, cells)})
    values = table[response].where(found["status"] == "ok")
    for name in columns:
        cells, meanings = cells_of(sheet, name), roles.status_meanings(sheet, name, settled)
        own = pd.DataFrame({"column": name, "word": cells, "status": map(meanings.get, cells)})
        found = found.where(found["status"] != "ok", own, axis=0)
    failed = found[found["status"] != "ok"]
    problem = table[runs.problem].astype(str) if runs.problem else pd.Series(0, table.index)
    sound = status.look_sound(values, runs.goal == "maximize", found["status"], problem)
    # A time at a limit is no result, and a study knows what became of its own runs.
    sound &= not (says(response, headings.TIME) or roles.own_factors(sheet))
    for (name, word, meaning), rows in failed.groupby(list(failed)).groups.items():
        is_open = roles.may_have_result(name, word) and not status.settled_as(word, settled)
        if is_open and (count := sound[rows].sum()):
            raise sheet.error(
                f"{word!r} in column {name!r} may mean a failure, yet {plural(count, 'run')} with"
                f" it did as well as others: keep the results with --ok {word!r}, or discard them"
                f" with --failed {word!r}",
                sound[rows].idxmax(),
            )
        count = plural(len(rows), "run")
        sheet.notes.append(f"In {count}, {word!r} in {name} was read as the status {meaning}.")
    if "status" in table:  # the user's own, so only an infinite response can mark a failure
        table.loc[failed.index, response] = math.inf
    elif columns or len(failed):
        table["status"] = found["status"]
        table[response] = values


def add_records(table: pd.DataFrame, sheet: Sheet) -> None:
    """Add the seeds, rounds and run times, where the sheet has them."""
    free = roles.free_columns(sheet, list(table))
    for name, pattern in (("seed", headings.SEED), (RACE_ROUND, "race round")):
        found = [heading for heading in free if says(heading, pattern)]
        if len(found) == 1 and name not in table:
            table[name] = cells_of(sheet, found[0])
    times = [heading for heading in free if says(heading, headings.SECONDS)]
    if times and "seconds" not in table:
        place = place_of(sheet, "seconds" if "seconds" in times else times[0])
        try:
            table["seconds"] = response_column(sheet, place)
        except InputError as error:  # the analysis can do without
            sheet.notes.append(f"The times of all {len(table):,} runs were left out ({error}).")
