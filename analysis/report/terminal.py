"""The findings for a terminal: what fits its width, and the answer last."""

import shutil
import textwrap
from collections.abc import Collection, Iterator, Sequence

from agavrp.base.text import printable
from analysis.advice.evidence import Evidence
from analysis.report import answer, grid
from analysis.report.exporting import aligned, text_width
from analysis.report.grid import Column
from analysis.report.sections import sections
from analysis.report.tables.section import Section
from analysis.report.wording import verdict

NARROWEST, WIDEST = 40, 120
GAP = "  "
SHORTEST_CELL = 14  # of text that is cut to make room
ANSWER_ROWS = 12  # with more factors, the answer is a paragraph, to stay on one screen


def usable_width() -> int:
    return max(NARROWEST, min(shutil.get_terminal_size((WIDEST, 24)).columns, WIDEST))


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, break_on_hyphens=False)


def _heading(column: Column) -> list[str]:
    """On more lines, where that makes the column narrower."""
    words = column.heading.split() or [""]
    width = max(*map(text_width, column.cells), *map(len, words), len(column.heading) // 2 + 1)
    return textwrap.wrap(column.heading, width, break_on_hyphens=False) or [""]


def _lines(columns: Sequence[Column]) -> list[str]:
    headings = [_heading(column) for column in columns]
    height = max(map(len, headings))
    above = zip(*([""] * (height - len(own)) + own for own in headings), strict=True)
    rows = [*map(list, above), *grid.rows_of(columns)]
    right = [column.is_number for column in columns]
    return [GAP.join(row).rstrip() for row in aligned(rows, right)]


def _excess(columns: Sequence[Column], width: int) -> int:
    return max(map(text_width, _lines(columns))) - width


def _shortened(columns: list[Column], width: int) -> list[Column]:
    """The widest column of words loses the end of its longest cells. Levels are never cut."""
    words = [column for column in columns if not (column.is_number or column.is_factor)]
    excess = _excess(columns, width)
    if excess <= 0 or not words:
        return columns
    widest = max(words, key=lambda column: max(map(len, column.cells)))
    most = max(max(map(len, widest.cells)) - excess, SHORTEST_CELL)
    cells = [cell if len(cell) <= most else f"{cell[: most - 1]}…" for cell in widest.cells]
    return [column._replace(cells=cells) if column is widest else column for column in columns]


def _without_optional(columns: list[Column], section: Section, width: int) -> list[Column]:
    for name in section.optional:
        if _excess(columns, width) > 0:
            columns = [column for column in columns if column.name != name or column.is_factor]
    return _shortened(_shortened(columns, width), width)


def _forms(
    columns: list[Column], section: Section, width: int
) -> Iterator[tuple[list[Column], str]]:
    """Ever narrower ones, each with what the caption must add."""
    yield columns, ""
    levels = grid.factors_among(columns)
    if len(levels) > 1:
        key = f" Levels are of {', '.join(column.heading for column in levels)}."
        yield _without_optional(grid.with_joined_levels(columns, "/"), section, width), key
    yield _without_optional(columns, section, width), ""
    columns = _without_optional([each for each in columns if not each.is_factor], section, width)
    for count in range(len(columns), 0, -1):
        yield columns[:count], ""


def _section_text(section: Section, factors: Collection[str], width: int) -> str:
    whole = grid.columns_of(section, factors)
    for columns, note in _forms(whole, section, width):  # noqa: B007
        if _excess(columns, width) <= 0:
            break
    is_whole = len(columns) == len(grid.with_joined_levels(whole) if note else whole)
    more = "" if is_whole else f" {section.name}.csv has more columns."
    caption = _wrapped(section.caption + note + more, width)
    return "\n".join([_wrapped(section.title, width), caption, "", *_lines(columns)])


def answer_text(findings: Evidence, width: int) -> str:
    """No level is cut. The command stays on one line, so that it can be copied."""
    shown = answer.shown(findings)
    columns = grid.columns_of(shown.section, ())
    if 0 < len(shown.section.table) <= ANSWER_ROWS and _excess(columns, width - len(GAP)) <= 0:
        setting = textwrap.indent("\n".join(_lines(columns)), GAP)
    else:
        pairs = (f"{name}={level}" for name, level, *_ in grid.rows_of(columns))
        setting = textwrap.indent(_wrapped(", ".join(pairs), width - len(GAP)), GAP)
    parts = [
        f"Answer: {shown.title.lower()}\n\n{setting}",
        "\n".join(_wrapped(sentence, width) for sentence in shown.sentences),
    ]
    return "\n\n".join([*parts, printable(shown.command)] if shown.command else parts)


def as_terminal_text(findings: Evidence) -> str:
    given, width = findings.experiment, usable_width()
    opening = [*given.warnings, f"{given.name}: {answer.summary(findings)}", *given.notes]
    tables = [section for section in sections(findings) if section.headline]
    parts = [
        *(_wrapped(text, width) for text in opening),
        *(_section_text(section, given.factors, width) for section in tables),
        "Verdict",
        *(_wrapped(paragraph, width) for paragraph in verdict(findings)),
        answer_text(findings, width),
    ]
    return "\n\n".join(parts)
