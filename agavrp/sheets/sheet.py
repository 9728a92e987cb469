"""Tables as spreadsheets save them: CSV, TSV or xlsx, under any titles and among empty rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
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

    def column(self, place: int) -> list[str]:
        return [row[place] for row in self.rows]

    def without(self, rows: Iterable[int], why: str) -> "Sheet":
        """The sheet less the rows at these places, which a note counts."""
        gone = set(rows)
        if not gone:
            return self
        lines = listed(list(dict.fromkeys(str(self.lines[row]) for row in sorted(gone))))
        count = plural(len(gone), "row")
        self.notes.append(f"Left out of {self.source.name}: {count} (line {lines}) {why}.")
        return replace(
            self,
            lines=[line for row, line in enumerate(self.lines) if row not in gone],
            rows=[cells for row, cells in enumerate(self.rows) if row not in gone],
        )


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
    notes: list[str]


def _in_workbook(data: bytes, path: Path, is_header: IsHeader) -> _Table | None:
    sheets = [
        (title, found)
        for title, rows in workbook_sheets(data, path)
        if (found := find_header(rows, is_header))
    ]
    if not sheets:
        return None
    title, (header, body) = sheets[0]
    note = f"{len(sheets)} sheets of {path} hold such a table; only {title!r} was read."
    return _Table("", header, body, [note] if len(sheets) > 1 else [])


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
    separator, (line, header), body, _ = max(tables, key=lambda table: len(table.header[1]))
    top = list(islice(body, 1000))
    named, notes = row_names(text, separator, (line, header), top)
    return _Table(separator, (line, ["", *header] if named else header), chain(top, body), notes)


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell looks like whole rows, as between two ditto marks."""
    for cell in cells:
        breaks = cell.count("\n") or int(separator in (cell[:1], cell[-1:]))  # one was stripped
        if breaks and cell.count(separator) == breaks * (len(cells) - 1) > 0:
            return True
    return False


def _sheet_of(table: _Table, path: Path, most_rows: int, notes: list[str]) -> Sheet:
    separator, (header_line, header), body, _ = table
    lines, rows, doubtful = [], [], None
    for line, cells in body:
        if any(cells[len(header) :]) and separator:
            raise located(path, line, f"has {len(cells)} cells and the header has {len(header)}")
        if separator and doubtful is None and _holds_rows(cells, separator):
            doubtful = line
        if cells != header:  # files joined end to end repeat the header
            lines.append(line)
            rows.append(cells[: len(header)] + [""] * (len(header) - len(cells)))
        if len(rows) > most_rows:
            raise located(path, line, f"there are more rows than the limit of {most_rows:,}")
    if not rows:
        raise located(path, header_line, "there are no rows under the header")
    if doubtful:
        notes.append(
            f"A quoted cell on line {doubtful} of {path} holds what looks like further rows. It was"
            " read as one cell."
        )
    return Sheet(path, header, header_line, lines, rows, separator, notes)


def read_sheet(
    path: Path, headers: Sequence[IsHeader], wanted: str, limit: int, encoding: str | None = None
) -> Sheet:
    """The table under a row that passes the first of the ``headers`` tests that any row passes.

    ``wanted`` describes that row for the error.
    """
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: is an old or password-protected Excel file; save it as xlsx or CSV"
        )
    is_workbook = data.startswith(b"PK\x03\x04")
    text, notes = ("", []) if is_workbook else decode(data, path, encoding)
    tables = (
        _in_workbook(data, path, test) if is_workbook else _in_text(text, path, test)
        for test in headers
    )
    table = next(filter(None, tables), None)
    if table is None:
        first_line = text.lstrip().partition("\n")[0][:200]
        found = f"; the file starts with {first_line!r}" if first_line else ""
        raise InputError(
            f"{path}: none of the first {HEADER_WITHIN} rows is a header with {wanted}{found}"
        )
    return _sheet_of(table, path, limit, notes + table.notes)
