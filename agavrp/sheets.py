"""Tables as spreadsheets save them: CSV, TSV or xlsx, under any titles and among empty rows."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from agavrp.errors import InputError, located
from agavrp.text import decode, read_bytes

HEADER_WITHIN = 50  # rows
MAX_UNPACKED_BYTES = 1_000_000_000
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")
_TOTAL = re.compile(r"(grand )?totals?:?|summe|gesamt", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

Row = tuple[int, list[str]]  # line number and cells


class Stored(str):
    """The text of a cell that the workbook stores as a number, so that its decimal mark is not in
    doubt.
    """


@dataclass(frozen=True)
class Sheet:
    """Every row has as many cells as the header."""

    source: Path
    header: list[str]
    header_line: int
    lines: list[int]
    rows: list[list[str]]
    separator: str
    notes: list[str]

    def column(self, place: int) -> list[str]:
        return [row[place] for row in self.rows]


def as_text_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    ``from_text_cell`` undoes it.
    """
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def from_text_cell(text: str) -> str:
    return text[1:] if text[:1] == "'" and as_text_cell(text[1:]) == text else text


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if re.fullmatch("00+", cell.number_format or "") and value == int(value):
        return str(int(value)).zfill(len(cell.number_format))
    return Stored(value)


def _workbook_tables(data: bytes, path: Path) -> Iterator[tuple[str, Iterable[Row]]]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()
        try:
            for line, cells in enumerate(sheet.iter_rows(), 1):
                yield line, [_cell_text(cell) for cell in cells]
        except Exception as error:  # openpyxl lets its parsers' many errors through
            raise InputError(f"{path}: sheet {sheet.title!r} is damaged ({error})") from None

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise ValueError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB"
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:
        raise InputError(
            f"{path}: cannot be read as an xlsx workbook ({error}); save it as xlsx or CSV"
        ) from None
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, rows(sheet)


def _text_rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(
                separator in cell and cell.count("\n") > 1 for cell in cells
            ):
                raise located(
                    path, line, "a quotation mark opens here and swallows the rows after it"
                )
            yield line, [from_text_cell(cell.strip()) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise located(
            path, line, f"cannot be read as CSV ({error}); is a quotation mark left open?"
        ) from None


def _find_header(
    rows: Iterable[Row], is_header: Callable[[list[str]], bool]
) -> tuple[Row, Iterator[Row]] | None:
    """Of the first candidates, the one that is nearly as wide as the rows below: a title may name a
    column too.
    """
    filled = (row for row in rows if any(row[1]))
    top = list(islice(filled, HEADER_WITHIN))
    widths = [sum(map(bool, cells)) for _, cells in top]
    candidates = [place for place, (_, cells) in enumerate(top) if is_header(cells)]
    if not candidates:
        return None
    place = max(candidates, key=lambda candidate: widths[candidate])
    return top[place], chain(top[place + 1 :], filled)


def _is_total(rows: list[list[str]]) -> bool:
    """Whether the last row is labelled as a total, in a word that no other row has there."""
    labelled = [place for place, cell in enumerate(rows[-1]) if _TOTAL.fullmatch(cell)]
    return any(all(row[place] != rows[-1][place] for row in rows[:-1]) for place in labelled)


def read_sheet(
    path: Path,
    is_header: Callable[[list[str]], bool],
    wanted: str,
    most_rows: int,
    encoding: str | None = None,
) -> Sheet:
    """The table under the row that ``is_header`` accepts.

    ``wanted`` describes that row for the error.
    """
    data = read_bytes(path)
    notes: list[str] = []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: is an old or password-protected Excel file; save it as xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        sheets = [
            (name, hit)
            for name, rows in _workbook_tables(data, path)
            if (hit := _find_header(rows, is_header))
        ]
        if len(sheets) > 1:
            notes.append(
                f"{len(sheets)} sheets of {path} hold such a table; only {sheets[0][0]!r} was read."
            )
        tables, first_line = [("", hit) for _, hit in sheets[:1]], ""
    else:
        text, notes = decode(data, path, encoding)
        declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
        tables, first_line = [], text.lstrip().partition("\n")[0][:200]
        for separator in declared.group(1) if declared else ",;\t| ":
            if (separator != " " or not tables) and (
                hit := _find_header(_text_rows(text, separator, path), is_header)
            ):
                tables.append((separator, hit))
    if not tables:
        found = f"; the file starts with {first_line!r}" if first_line else ""
        raise InputError(
            f"{path}: none of the first {HEADER_WITHIN} rows is a header with {wanted}{found}"
        )

    separator, ((header_line, header), body) = max(tables, key=lambda table: len(table[1][0][1]))
    lines, rows = [], []
    for line, cells in body:
        if any(cells[len(header) :]) and separator:
            raise located(path, line, f"has {len(cells)} cells and the header has {len(header)}")
        if cells != header:  # files joined end to end repeat it
            lines.append(line)
            rows.append(cells[: len(header)] + [""] * (len(header) - len(cells)))
        if len(rows) > most_rows:
            raise located(path, line, f"there are more rows than the limit of {most_rows:,}")
    if rows and _is_total(rows):
        rows.pop()
        notes.append(f"Line {lines.pop()} of {path} is a total and was left out.")
    if not rows:
        raise located(path, header_line, "there are no rows under the header")
    return Sheet(path, header, header_line, lines, rows, separator, notes)
