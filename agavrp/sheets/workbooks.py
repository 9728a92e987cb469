"""The rows of an xlsx workbook."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.sheets.cells import Merged, MergedNumber, Row, Stored, Uncomputed

MAX_UNPACKED_BYTES = 1_000_000_000
# openpyxl tells neither of these when it streams a sheet's values, so they come from the XML.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
    if re.fullmatch("00+", cell.number_format or "") and value == int(value):
        return str(int(value)).zfill(len(cell.number_format))
    return Stored(value)


def _rows(sheet: Any, xml: bytes) -> Iterator[Row]:
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    uncomputed: dict[int, list[int]] = {}
    for name in _UNCOMPUTED.findall(xml):
        line, column = coordinate_to_tuple(name.decode())
        uncomputed.setdefault(line, []).append(column - 1)
    merged_from: dict[int, list[tuple[range, int]]] = {}
    for name in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(name.decode())
        merged_from.setdefault(top, []).append((range(left - 1, right), bottom))

    covering: list[tuple[range, int, str]] = []  # places, last line and text
    sheet.reset_dimensions()
    for line, stored in enumerate(sheet.iter_rows(), 1):
        cells = [_cell_text(cell) for cell in stored]
        for place in uncomputed.get(line, ()):
            cells[place] = Uncomputed("=")
        covering = [cover for cover in covering if cover[1] >= line]
        for places, bottom in merged_from.get(line, ()):
            if places[0] < len(cells) and cells[places[0]]:
                covering.append((places, bottom, cells[places[0]]))
        for places, _, text in covering if any(cells) else ():
            cells += [""] * (places.stop - len(cells))
            repeated = MergedNumber(text) if isinstance(text, Stored) else Merged(text)
            for place in places:
                cells[place] = cells[place] or repeated
        yield line, cells


def workbook_sheets(data: bytes, path: Path) -> Iterator[tuple[str, Iterator[Row]]]:
    """The title and rows of each visible sheet."""
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        try:
            yield from _rows(sheet, archive.read(sheet._worksheet_path))
        except Exception as error:  # openpyxl lets its parsers' many errors through
            raise InputError(f"{path}: sheet {sheet.title!r} is damaged ({error})") from None

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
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
