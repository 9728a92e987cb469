"""``tables.tex``: a document of its own, which also works as ``\\input{tables}`` in a paper."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

from agavrp.base.text import printable
from analysis.report import grid
from analysis.report.exporting import latex_text
from analysis.report.grid import Column
from analysis.report.names import MOST_NAMED
from analysis.report.tables.section import Section

ROWS_ON_A_PAGE = 36  # lines of a table, beside its caption
LONG = 44  # characters; a column with more is wrapped

# \documentclass is \@twoclasseserror once a document has chosen its class, and \@notprerr once
# the document has begun.
_OPENING = r"""% Compile this file, or \input it in a paper that uses booktabs and graphicx.
\begingroup\makeatletter
\ifx\documentclass\@twoclasseserror\gdef\agavrpend{}\else
\ifx\documentclass\@notprerr\gdef\agavrpend{}\else
\gdef\agavrpend{\end{document}}\fi\fi
\endgroup
\ifx\agavrpend\empty\else
\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\fi
"""
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma"
    " sigma tau upsilon phi chi psi omega"
)
_SYMBOLS = {
    **{chr(0x3B1 + place): rf"$\{name}$" for place, name in enumerate(_GREEK.split())},
    "\N{GREEK SMALL LETTER OMICRON}": "o",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "…": r"\ldots{}",
}
_IN_EVERY_LATEX = "ßæÆøØœŒłŁ°µ±–—’€£"  # and plain letters with the accents below
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def _letter(letter: str) -> str:
    """One that pdfLaTeX's standard fonts lack would stop it, so its code point is shown."""
    parts = unicodedata.normalize("NFD", letter)
    is_accented = len(parts) == 2 and parts[0].isascii() and parts[1] in _ACCENTS
    if letter in _IN_EVERY_LATEX or (is_accented and ord(letter) < 0x180):
        return letter
    return _SYMBOLS.get(letter) or f"{{[}}U+{ord(letter):04X}{{]}}"


def _text(text: str) -> str:
    """Two hyphens, as in a switch, stay two."""
    escaped = re.sub(r"-(?=-)", "-{}", latex_text(printable(text)))
    return re.sub(r"[^\x00-\x7f]", lambda found: _letter(found[0]), escaped)


def _cell(text: str, column: Column) -> str:
    if column.is_number and text.startswith("-"):
        return f"$-${_text(text[1:])}"
    if max(map(len, column.cells)) > LONG:
        return rf"\parbox[t]{{9cm}}{{\raggedright {_text(text[:1500])}\strut}}"
    return _text(text)


def _pages(columns: Sequence[Column]) -> Iterator[list[list[str]]]:
    page, lines = list[list[str]](), 0
    for row in grid.rows_of(columns):
        height = 1 + min(max(map(len, row)), 1500) // LONG
        if page and lines + height > ROWS_ON_A_PAGE:
            yield page
            page, lines = [], 0
        page.append(row)
        lines += height
    yield page


def _float(caption: str, columns: Sequence[Column], rows: list[list[str]]) -> str:
    """It shrinks to the width of the text if it is wider."""
    layout = "".join("r" if column.is_number else "l" for column in columns)
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering\small",
            caption + r"\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{layout}}}",
            r"\toprule",
            " & ".join(_text(column.heading) for column in columns) + r" \\",
            r"\midrule",
            *(" & ".join(map(_cell, row, columns)) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{tabular}}",
            "\\end{table}\n",
        ]
    )


def _floats(section: Section, factors: Collection[str]) -> Iterator[str]:
    columns, key = grid.columns_of(section, factors), ""
    levels = grid.factors_among(columns)
    if len(levels) > MOST_NAMED:
        columns = grid.with_named_setting(columns)
    elif len(levels) > 2:
        columns = grid.with_joined_levels(columns)
        key = f" Levels are of {' · '.join(column.heading for column in levels)}."
    words = _text(f"{section.title}. {section.caption}{key}")
    caption = rf"\caption{{{words}}}\label{{tab:{section.name.replace('_', '-')}}}"
    for rows in _pages(columns):
        yield _float(caption, columns, rows)
        caption = rf"\caption{{{_text(section.title)}, continued.}}"


def as_document(found: Sequence[Section], factors: Collection[str]) -> str:
    """LaTeX can hold only so many floats back, so the page is cleared now and then."""
    floats = [each for section in found for each in _floats(section, factors)]
    for place in range(15, len(floats), 15):
        floats[place] = f"\\clearpage\n{floats[place]}"
    return "\n".join([_OPENING, *floats, "\\agavrpend\n"])
