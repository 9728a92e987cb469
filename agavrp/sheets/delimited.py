"""The rows of CSV and its relatives, including those that R writes."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from agavrp.base.errors import located
from agavrp.base.text import MAX_BYTES
from agavrp.sheets.cells import Row


def _well_quoted(lines: Iterable[str], separator: str) -> bool:
    """Whether each quoted cell is closed, and ends where it is closed."""
    if separator != " ":
        lines = (re.sub(rf'" +(?={re.escape(separator)}|$)', '"', line) for line in lines)
    try:
        for _ in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        return False
    return True


def _with_doubled_quotes(text: str, separator: str) -> str:
    """R's ``write.table`` puts a backslash before a quotation mark, where CSV doubles it."""
    if '\\"' not in text or _well_quoted(io.StringIO(text), separator):
        return text
    doubled = text.replace('\\"', '""')
    return doubled if _well_quoted(io.StringIO(doubled), separator) else text


def text_rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
    text = _with_doubled_quotes(text, separator)
    record: list[str] = []  # the lines of the row being read

    def lines() -> Iterator[str]:
        for text_line in io.StringIO(text):
            record.append(text_line)
            yield text_line

    line = 1
    for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
        if any("\n" in cell for cell in cells) and not _well_quoted(record, separator):
            raise located(path, line, "a quotation mark opens here and is not closed")
        yield line, [cell.strip() for cell in cells]
        line += len(record)
        record.clear()


def row_names(text: str, separator: str, header: Row, body: list[Row]) -> tuple[bool, list[str]]:
    """Whether each row starts with a name that has no heading, as R writes them, and a note.

    Every row is then one cell longer than the header. So it is after a stray separator or a decimal
    comma, which is why R's quotation marks or its count from 1 must be there too.
    """
    if not body or any(len(cells) != len(header[1]) + 1 for _, cells in body):
        return False, []
    names = [cells[0] for _, cells in body]
    if len(set(names)) < len(names):
        return False, []
    lines = text.split("\n", body[0][0])
    quoted = all(lines[line - 1].startswith('"') for line in (header[0], body[0][0]))
    numbered = all(name.isdigit() for name in names)
    counted = names == [str(number + 1) for number in range(len(names))]
    if any(cells[-1] for _, cells in body):
        found = quoted or (numbered and separator != ",")
    else:
        found = quoted and numbered
    if found:
        return True, ["The first cell of each row has no heading and was taken as the row's name."]
    if quoted or counted:
        return False, [
            "Each row ends with one separator more than the header, which was ignored. If the rows"
            " start with names instead, give those a heading."
        ]
    return False, []
