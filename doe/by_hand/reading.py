"""Reading a sheet that has been filled in, in whatever form it was saved."""

import csv
import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from agavrp.base.errors import InputError
from agavrp.base.text import listed
from agavrp.sheets import decimals
from agavrp.sheets.columns import has_column, key, place_of
from agavrp.sheets.sheet import MAX_ROWS, Sheet, read_sheet
from analysis import for_studies
from doe.by_hand.form import COST, Form, is_unchanged, shown
from doe.clerk import NAME_LENGTH, is_a_name
from doe.study.runs import Run
from doe.targets.base import RunError
from doe.targets.outcome import Outcome

MOST_FAULTS = 10  # that one message names
_INFINITE = ("inf", "+inf", "-inf", "infinity", "∞")


class Row(NamedTuple):
    name: str  # of its run
    where: str  # its file and line
    outcome: Outcome | None  # None while it is not filled in
    remarks: dict[str, str]  # the cells of the user's own columns, by heading


def _unfolded(sheet: Sheet) -> Sheet:
    """Where Excel expects semicolons it puts whole lines in column A, and costs are typed in B."""
    header = next(csv.reader(sheet.header[:1]))
    rows = []
    for first, cost, *rest in sheet.rows:
        cells = [*next(csv.reader([first])), *[""] * len(header)][: len(header)]
        rows.append([*cells[:-1], cells[-1] or cost, *rest])
    return replace(sheet, header=[*header, *sheet.header[2:]], rows=rows)


def _sheet(path: Path, form: Form, decimal: str | None) -> Sheet:
    def is_header(cells: list[str]) -> bool:
        return {form.run, COST} <= set(map(key, cells))

    def is_folded(cells: list[str]) -> bool:
        return len(cells) > 1 and cells[0].startswith(f"{form.run},") and cells[0].endswith(COST)

    wanted = f"the columns {form.run!r} and {COST!r}"
    sheet = replace(read_sheet(path, [is_header, is_folded], wanted, MAX_ROWS), decimal=decimal)
    sheet = sheet if is_header(sheet.header) else _unfolded(sheet)
    filled = [place_of(sheet, name) for name in form.given[1:] if has_column(sheet, name)]
    names = sheet.column(place_of(sheet, form.run))
    others = [
        row
        for row, cells in enumerate(sheet.rows)
        if filled and not any(cells[place] for place in filled) and not is_a_name(key(names[row]))
    ]
    return sheet.without(others, "with no run, such as a total or a remark")


def _mark(sheet: Sheet, place: int) -> str:
    """Our own levels have points, which say nothing of what was typed among semicolons."""
    cells = sheet.column(place)
    has_commas = sheet.separator == ";" and any("," in cell for cell in cells)
    if has_commas and not sheet.decimal and "." not in decimals.marks_shown(cells):
        return ","
    return decimals.decimal_mark(sheet, place)


class _Reader:
    def __init__(self, sheet: Sheet, form: Form) -> None:
        self.sheet = sheet
        self.form = form
        self.given = {name: place_of(sheet, name) for name in form.given if has_column(sheet, name)}
        self.cost = place_of(sheet, COST)
        decimals.computed_column(sheet, self.cost)
        decimals.refuse_merged(sheet, self.cost)
        self.mark = _mark(sheet, self.cost)
        ours = {self.cost, *self.given.values()}
        self.own = {name: at for at, name in enumerate(sheet.header) if name and at not in ours}
        self.numbers = {name: own for name in self.own if (own := self._numbers(name))}

    def _numbers(self, name: str) -> list[float] | None:
        """A column of the user's that holds only numbers is a further response."""
        sheet, place = self.sheet, self.own[name]
        if key(name) in ("feasible", "reason", "effort"):
            return None
        try:
            own = replace(sheet, decimal=_mark(sheet, place))
            return decimals.number_column(own, place, decimals.MISSING)
        except InputError:
            return None

    def _check_levels(self, row: int, run: Run) -> None:
        space, cells = self.form.clerk.study.space, self.sheet.rows[row]
        for name, value in self.form.values(run).items():
            others = space.by_name[name].levels if name in space.by_name else ()
            if name in self.given and not is_unchanged(cells[self.given[name]], value, others):
                raise self.sheet.error(
                    f"{name} is {str(cells[self.given[name]])!r}, but this run has"
                    f" {shown(value)!r}; put that back, and empty the cost if it was run otherwise",
                    row,
                )

    def _outcome(self, row: int, run: Run) -> Outcome:
        clerk, cell = self.form.clerk, self.sheet.rows[row][self.cost]
        answer: dict[str, object] = {
            "seconds" if key(name) == "seconds" else name: column[row]
            for name, column in self.numbers.items()
            if not math.isnan(column[row])
        }
        status = for_studies.failure_in(cell)
        reason = f"the sheet says {str(cell)!r}"
        if number := decimals.plain_number(cell, self.mark):
            answer[COST] = float(number)
        elif status == "timeout" and clerk.cutoff_of(run):
            answer[COST] = clerk.cutoff_of(run)
        elif status == "infeasible" or key(cell) in _INFINITE:
            answer |= {COST: math.inf, "reason": reason}
        elif status:
            answer |= {COST: None, "reason": reason}
        else:
            hint = f" with the decimal mark {self.mark!r}" if decimals.is_number(cell) else ""
            raise self.sheet.error(
                f"the cost {str(cell)!r} is not a number{hint}; write one, or 'failed', or leave"
                " it empty for now",
                row,
            )
        try:
            return clerk.outcome(run, answer)
        except RunError as error:
            raise self.sheet.error(str(error), row) from None

    def row(self, row: int, planned: Mapping[str, Run], stored: Container[str]) -> Row:
        sheet, cells = self.sheet, self.sheet.rows[row]
        name, cost = key(cells[self.given[self.form.run]]), cells[self.cost]
        is_filled = bool(cost) and not for_studies.is_unfinished(cost, {})
        outcome = None
        if name in planned:
            self._check_levels(row, planned[name])
            outcome = self._outcome(row, planned[name]) if is_filled else None
        elif is_filled and name[:NAME_LENGTH] not in stored:
            raise sheet.error(
                f"{name!r} in column {self.form.run!r} is no run that this study asks for: put"
                " back its name, or the study as it was, or move the row to another file",
                row,
            )
        remarks = {heading: str(cells[place]) for heading, place in self.own.items()}
        return Row(name, f"{sheet.source}, line {sheet.lines[row]}", outcome, remarks)


def _contradictions(rows: list[Row]) -> Iterator[str]:
    first: dict[str, Row] = {}
    for row in rows:
        if row.outcome and not is_same_result(first.setdefault(row.name, row).outcome, row.outcome):
            yield f"{row.where}: this run has another cost in {first[row.name].where}; keep one"


def is_same_result(one: Outcome | None, other: Outcome) -> bool:
    """To as many digits as a spreadsheet keeps."""
    if not one or one.status != other.status:
        return False
    return one.status != "ok" or math.isclose(one.cost, other.cost, rel_tol=1e-14)


def read_rows(paths: list[Path], form: Form, decimal: str | None) -> tuple[list[Row], list[str]]:
    """The rows of the sheets, and notes on how they were read. One error names all faulty rows."""
    planned, stored = form.clerk.planned(), form.clerk.stored_names()
    rows, faults, notes = list[Row](), list[str](), list[str]()
    for path in paths:
        reader = _Reader(_sheet(path, form, decimal), form)
        for row in range(len(reader.sheet.rows)):
            try:
                rows.append(reader.row(row, planned, stored))
            except InputError as error:
                faults.append(str(error))
        notes += reader.sheet.notes
    if faults := faults + list(_contradictions(rows)):
        more = [f"And so on, in {len(faults):,} rows."] if faults[MOST_FAULTS:] else []
        names = listed([path.name for path in paths])
        closing = f"Nothing new was taken from {names}, and nothing there was changed."
        raise InputError("\n".join([*faults[:MOST_FAULTS], *more, closing]))
    return rows, notes
