"""The cells of a sheet. All are text, and some remember how a workbook held them."""

Row = tuple[int, list[str]]  # line number and cells


class Stored(str):
    """Held as a number, so that its decimal mark is not in doubt."""


class Merged(str):
    """Covered by a merged cell, whose text it repeats."""


class MergedNumber(Stored, Merged):
    """Covered by a merged cell that holds a number."""


class Uncomputed(str):
    """A formula whose value was never saved."""
