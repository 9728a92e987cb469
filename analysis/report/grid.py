"""A section as the cells that people read: headings in words, and room made for the figures."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from analysis.report.exporting import cells, is_level, numeric_columns
from analysis.report.names import heading
from analysis.report.tables.section import SEVERAL, Section


class Column(NamedTuple):
    name: str
    heading: str
    cells: list[str]
    is_number: bool = False
    is_factor: bool = False


def columns_of(section: Section, factors: Collection[str]) -> list[Column]:
    table, columns = section.shown, []
    factors = factors if section.has_settings else ()
    texts = zip(*cells(table, factors), strict=True)
    for name, (title, *own), is_number in zip(table, texts, numeric_columns(table), strict=True):
        is_factor = is_level(table, name, factors)
        shown = title if is_factor or section.name == SEVERAL else heading(title)
        columns.append(Column(str(name), shown, own, is_number, is_factor))
    return columns


def factors_among(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if column.is_factor]


def with_named_setting(columns: Sequence[Column]) -> list[Column]:
    """The factors become one last column, as ``a=1, b=2``."""
    levels = factors_among(columns)
    settings = [
        ", ".join(
            f"{column.heading}={cell}" for column, cell in zip(levels, row, strict=True) if cell
        )
        for row in rows_of(levels)
    ]
    others = [column for column in columns if not column.is_factor]
    return [*others, Column("setting", "setting", settings)] if levels else others


def with_joined_levels(columns: Sequence[Column], mark: str = " · ") -> list[Column]:
    """The factors become one column in their place, as ``1 · 2``."""
    levels = factors_among(columns)
    settings = [mark.join(cell or "-" for cell in row) for row in rows_of(levels)]
    joined = Column("levels", "levels", settings, is_factor=True)
    return [
        joined if column is levels[0] else column
        for column in columns
        if not column.is_factor or column is levels[0]
    ]


def rows_of(columns: Sequence[Column]) -> list[list[str]]:
    return [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
