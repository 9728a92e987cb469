"""Tables as spreadsheets save them: CSV, TSV or xlsx, under any titles and among empty rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from agavrp.base.errors import InputError, located
from agavrp.base.text import decode, listed, plural, read_bytes
from agavrp.sheets.cells import Row
from agavrp.sheets.delimited import row_names, text_rows
from agavrp.sheets.headers import HEADER_WITHIN, IsHeader, find_header
from agavrp.sheets.workbooks import workbook_sheets

MAX_ROWS = 1_000_000
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Sheet:
    """Every row has as many cells as the header."""

    source: Path
    header: list[str]
    header_line: int
    lines: list[int]
    rows: list[list[str]]
    separator: str
    notes: list[str]  # of what was assumed; reading a column may add one
    decimal: str | None = None  # the mark, if the user has said which

    def error(self, cause: str, row: int | None = None) -> InputError:
        """An error at the line of a row, or of the header."""
        return located(self.source, self.header_line if row is None else self.lines[row], cause)

    def column(self, place: int) -> list[str]:
        return [row[place] for row in self.rows]

    def without(self, places: Iterable[int], why: str) -> "Sheet":
        """The sheet less the rows at these places, which a note counts."""
        gone = set(places)
        if not gone:
            return self
        lines = listed(list(dict.fromkeys(str(self.lines[row]) for row in sorted(gone))))
        count = plural(len(gone), "row")
        self.notes.append(f"Left out of {self.source.name}: {count} (line {lines}) {why}.")
        kept = [row for row in range(len(self.rows)) if row not in gone]
        rows = [self.rows[row] for row in kept]
        return replace(self, lines=[self.lines[row] for row in kept], rows=rows)


def as_text_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    ``from_text_cell`` undoes it.
    """
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def from_text_cell(text: str) -> str:
    return text[1:] if text[:1] == "'" and as_text_cell(text[1:]) == text else text


class _Table(NamedTuple):
    separator: str  # empty for a workbook
    header: Row
    body: Iterator[Row]
    titles: list[Row]
    notes: list[str]


def _in_workbook(data: bytes, path: Path, is_header: IsHeader) -> _Table | None:
    sheets = [
        (title, found)
        for title, rows in workbook_sheets(data, path)
        if (found := find_header(rows, is_header))
    ]
    if not sheets:
        return None
    title, found = sheets[0]
    note = f"{len(sheets)} sheets of {path} hold such a table; only {title!r} was read."
    return _Table("", *found, [note] if len(sheets) > 1 else [])


def _in_text(text: str, path: Path, is_header: IsHeader) -> _Table | None:
    """With the separator that gives the widest header. Spaces are the last resort."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    tables: list[_Table] = []
    for separator in declared.group(1) if declared else ",;\t| ":
        rows = (
            (line, [from_text_cell(cell) for cell in cells])
            for line, cells in text_rows(text, separator, path)
        )
        if (separator != " " or not tables) and (found := find_header(rows, is_header)):
            tables.append(_Table(separator, *found, []))
    if not tables:
        return None
    table = max(tables, key=lambda table: len(table.header[1]))
    line, header = table.header
    top = list(islice(table.body, 1000))
    named, notes = row_names(text, table.separator, table.header, top)
    header = ["", *header] if named else header
    return table._replace(header=(line, header), body=chain(top, table.body), notes=notes)


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell looks like whole rows, as between two ditto marks."""
    for cell in cells:
        breaks = cell.count("\n") or int(separator in (cell[:1], cell[-1:]))  # one was stripped
        if breaks and cell.count(separator) == breaks * (len(cells) - 1) > 0:
            return True
    return False


def _sheet_of(table: _Table, path: Path, most_rows: int, notes: list[str]) -> Sheet:
    separator, (header_line, header), body, titles, _ = table
    lines, rows, doubtful = [], [], None
    for line, cells in body:
        if any(cells[len(header) :]) and separator:
            raise located(path, line, f"has {len(cells)} cells and the header has {len(header)}")
        if separator and doubtful is None and _holds_rows(cells, separator):
            doubtful = line
        lines.append(line)
        rows.append(cells[: len(header)] + [""] * (len(header) - len(cells)))
        if len(rows) > most_rows:
            raise located(path, line, f"there are more rows than the limit of {most_rows:,}")
    if all(cells == header for cells in rows):
        raise located(path, header_line, "there are no rows under the header")
    if doubtful:
        quoted = f"A quoted cell on line {doubtful} of {path}"
        notes.append(f"{quoted} looks like further rows, but was read as one cell.")
    if above := [line for line, cells in titles if not cells[0].casefold().startswith("sep=")]:
        notes.append(f"Left out of {path.name}: {plural(len(above), 'row')} above the header.")
    repeated = (row for row, cells in enumerate(rows) if cells == header)  # in files joined up
    sheet = Sheet(path, header, header_line, lines, rows, separator, notes)
    return sheet.without(repeated, "with the header again")


def read_sheet(
    path: Path, headers: Sequence[IsHeader], wanted: str, limit: int, encoding: str | None = None
) -> Sheet:
    """The table under a row that passes the first of the ``headers`` tests that any row passes.

    ``wanted`` describes that row for the error.
    """
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file; save it as xlsx or CSV")
    is_workbook = data.startswith(b"PK\x03\x04")
    text, notes = ("", []) if is_workbook else decode(data, path, encoding)
    read = partial(_in_workbook, data, path) if is_workbook else partial(_in_text, text, path)
    table = next(filter(None, map(read, headers)), None)
    if table is None:
        first_line = text.lstrip().partition("\n")[0][:200]
        found = f"; the file starts with {first_line!r}" if first_line else ""
        cause = f"none of the first {HEADER_WITHIN} rows is a header with {wanted}{found}"
        raise located(path, None, cause)
    return _sheet_of(table, path, limit, notes + table.notes)
