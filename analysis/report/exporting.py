"""Tables as CSV, Markdown and LaTeX. Users' text stays text in each."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from agavrp.base.text import printable, write_text
from agavrp.sheets.sheet import as_text_cell

_FORMATS = {
    r"p|p_holm|p_rank|p_lenth|p_across_problems": lambda p: "<0.0001" if p < 1e-4 else f"{p:.4f}",
    r"error_df": "{:.0f}".format,
    r"share": "{:.1%}".format,
    r"p_top5": "{:.0%}".format,
    r".*_pct": lambda percent: f"{round(percent, 2) + 0:+.2f}",
    r"(.*_)?anac(_.*)?": "{:.3f}".format,
}
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def _figures(column: pd.Series) -> str:
    """One format for a column: four digits of its typical value, and two decimals at least."""
    sizes = column.abs()[np.isfinite(column) & (column != 0)]
    typical = sizes.median() if len(sizes) else 1.0
    return (
        "{:.4g}"
        if not 1e-4 < typical < 1e9
        else f"{{:.{max(2, 2 - int(np.floor(np.log10(typical))))}f}}"
    )


def is_level(table: pd.DataFrame, column: object, factors: Any) -> bool:
    """A factor with the name of one of the table's own columns has " (factor)" added."""
    return str(column).removesuffix(" (factor)") in factors and f"{column} (factor)" not in table


def cells(table: pd.DataFrame, factors: Any = ()) -> list[list[str]]:
    """The heading and rows as people read them. Levels are never rounded."""
    columns = []
    for name, column in table.items():
        if is_level(table, name, factors):
            show: Any = str
        elif pd.api.types.is_bool_dtype(column):
            show = {True: "yes", False: "no"}.get
        elif pd.api.types.is_float_dtype(column):
            show = next(
                (f for key, f in _FORMATS.items() if re.fullmatch(key, str(name))),
                _figures(column).format,
            )
        else:
            show = str
        texts = ["" if pd.isna(value) is True else show(value) for value in column.tolist()]
        columns.append([printable(text) for text in (str(name), *texts)])
    return [list(row) for row in zip(*columns, strict=True)]


def numeric_columns(table: pd.DataFrame) -> list[bool]:
    return [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]


def text_width(text: str) -> int:
    return sum(
        1 + (unicodedata.east_asian_width(letter) in "WF") - bool(unicodedata.combining(letter))
        for letter in text
    )


def aligned(rows: list[list[str]], right: list[bool], least: int = 1) -> list[list[str]]:
    widths = [max(least, *map(text_width, column)) for column in zip(*rows, strict=True)]

    def pad(cell: str, width: int, to_right: bool) -> str:
        return (
            " " * (width - text_width(cell)) + cell
            if to_right
            else cell + " " * (width - text_width(cell))
        )

    return [list(map(pad, row, widths, right)) for row in rows]


def markdown_text(text: str) -> str:
    escaped = re.sub(
        r"[\\`*|$~#]|\](?=[(\[])|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text)
    )
    return re.sub(r"<(?!\d)", "&lt;", escaped.replace("&", "&amp;"))


def markdown_table(texts: list[list[str]], right: list[bool]) -> str:
    heading, *rows = aligned([list(map(markdown_text, row)) for row in texts], right, least=3)
    rule = [
        "-" * (text_width(cell) - 1) + (":" if to_right else "-")
        for cell, to_right in zip(heading, right, strict=True)
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, rule, *rows))


def latex_text(text: str) -> str:
    return re.sub(
        r"[\\~^<>|\[\]*&%$#_{}]", lambda found: _LATEX.get(found[0], "\\" + found[0]), text
    )


def as_latex(table: pd.DataFrame, factors: Any = ()) -> str:
    """A bare tabular, which needs no package."""
    heading, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in cells(table, factors))
    layout = "".join("r" if to_right else "l" for to_right in numeric_columns(table))
    lines = [rf"\begin{{tabular}}{{{layout}}}", r"\hline", heading, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, "\\end{tabular}\n"])


def as_csv(table: pd.DataFrame) -> str:
    safe = table.rename(columns=lambda name: as_text_cell(str(name)))
    for place, numeric in enumerate(numeric_columns(table)):
        if not numeric:
            values = [
                as_text_cell(value) if isinstance(value, str) else value
                for value in table.iloc[:, place]
            ]
            safe.isetitem(place, pd.Series(values, table.index, object))
    return safe.to_csv(index=False, lineterminator="\n")


def export(table: pd.DataFrame | pd.Series, path: str | os.PathLike[str]) -> None:
    """Write a table as CSV, Markdown or LaTeX.

    In CSV, text that a spreadsheet would take for a formula gets an apostrophe in front.

    Parameters
    ----------
    table
        Any table or column. A named index is kept.
    path
        The file, whose ending is ``.csv``, ``.md`` or ``.tex``.

    Examples
    --------
    >>> analysis.export(pd.DataFrame({"a": [1, 2], "cost": [10.5, 9.25]}), "costs.tex")
    """
    path, frame = Path(path), pd.DataFrame(table)
    levels = [name for name in frame.index.names if name is not None]
    if "rank" in frame and "anac" in frame:
        last = "value" if "value_low" in frame else "anac"
        levels += list(frame.loc[:, "rank":last].columns[1:-1])
    frame = frame.reset_index(drop=frame.index.names == [None])
    writers = {
        ".csv": lambda: as_csv(frame),
        ".md": lambda: markdown_table(cells(frame, levels), numeric_columns(frame)),
        ".tex": lambda: as_latex(frame, levels),
    }
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: a table's name must end in .csv, .md or .tex")
    write_text(path, writers[path.suffix.lower()]())
