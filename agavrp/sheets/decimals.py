"""Numbers in a sheet, with a decimal point or comma. If it could be either, the user is asked."""

import re
from collections.abc import Collection, Iterable

from agavrp.sheets.cells import MergedNumber, Stored, Uncomputed
from agavrp.sheets.sheet import Sheet

_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}"
        rf" '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
ERROR_CELLS = ("#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#spill!")
MISSING = ("", "na", "n/a", "nan", "<na>", "null", "none", "-", "–", "—", ".", *ERROR_CELLS)
_SIMPLE = re.compile(r"-?\d+(\.\d+)?", re.ASCII)  # most cells, which need no more work
_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f\u2009", "--   ")


def plain_number(cell: str, mark: str) -> str | None:
    """The cell as Python writes numbers, or None if it is no number with that decimal mark."""
    if isinstance(cell, Stored):
        return str(cell)
    if mark == "." and _SIMPLE.fullmatch(cell):
        return cell
    cell = cell.translate(_TYPOGRAPHY)
    if not _PATTERNS[mark].fullmatch(cell):
        return None
    return re.sub(rf"[^\d{mark}eE+-]", "", cell).replace(",", ".")


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return bool(plain_number(cell, ".") or plain_number(cell, ","))


def _votes(cells: Iterable[str]) -> tuple[set[str], str | None]:
    """The marks that some cell needs, and a cell that means something else under each."""
    needed, doubtful = set(), None
    for cell in dict.fromkeys(cells):
        if "." in cell or "," in cell:
            point, comma = plain_number(cell, "."), plain_number(cell, ",")
            if point and comma:
                doubtful = doubtful or (cell if point != comma else None)
            elif point or comma:
                needed.add("." if point else ",")
    return needed, doubtful


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks without which some cell would be no number."""
    return _votes(cells)[0]


def _mark_from_context(sheet: Sheet, doubtful: str) -> str | None:
    if sheet.separator == "," and "." in doubtful:
        return "."
    elsewhere = marks_shown(cell for row in sheet.rows[:2000] for cell in row)
    if sheet.separator == "," and "," in elsewhere:
        return None  # such cells may be lists, like "64,32"
    if len(elsewhere) == 1:
        return elsewhere.pop()
    if ("," in doubtful) == (sheet.separator == ";"):
        return "," if "," in doubtful else "."
    return None


def decimal_mark(sheet: Sheet, place: int) -> str:
    """The user's choice, else what the column or the others show, else the separator's custom."""
    if sheet.decimal:
        return sheet.decimal
    column = sheet.column(place)
    needed, doubtful = _votes(column)
    if needed or not doubtful:
        return "," if needed == {","} else "."
    mark = _mark_from_context(sheet, doubtful)
    if mark is None:
        raise sheet.error(
            f"{doubtful!r} in column {sheet.header[place]!r} could be a fraction or thousands; "
            "write it another way, or say which with --decimal . or --decimal ,",
            column.index(doubtful),
        )
    if (number := plain_number(doubtful, mark)) != doubtful:
        sheet.notes.append(
            f"In {sheet.header[place]}, {doubtful!r} was read as {number}; --decimal changes that."
        )
    return mark


def computed_column(sheet: Sheet, place: int) -> list[str]:
    """The column's cells, unless one is a formula without a value."""
    column = sheet.column(place)
    for row, cell in enumerate(column):
        if isinstance(cell, Uncomputed):
            cause = (
                "a formula has no saved value; open and save the workbook in a spreadsheet program"
            )
            raise sheet.error(f"in column {sheet.header[place]!r}, {cause}", row)
    return column


def refuse_merged(sheet: Sheet, place: int) -> None:
    """For a column of amounts, where a merged cell may be each row's or the sum of them all."""
    for row, cell in enumerate(sheet.column(place)):
        if isinstance(cell, MergedNumber):
            cause = "a merged cell covers several values; give each its own"
            raise sheet.error(f"in column {sheet.header[place]!r}, {cause}", row)


def number_column(sheet: Sheet, place: int, missing: Collection[str] = ()) -> list[float]:
    """The column's numbers, with NaN for cells that are among the lower-case ``missing``."""
    mark = decimal_mark(sheet, place)
    values = []
    for row, cell in enumerate(computed_column(sheet, place)):
        plain = plain_number(cell, mark)
        if plain is None and cell.casefold() not in missing:
            cause = f"{cell!r} is not a number" if cell else "the cell is empty"
            hint = f" with the decimal mark {mark!r}" if is_number(cell) else ""
            raise sheet.error(f"in column {sheet.header[place]!r}, {cause}{hint}", row)
        values.append(float(plain or "nan"))
    return values
