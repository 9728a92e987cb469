"""The findings for a terminal, in brief or in full, fitted to its width."""

import re
import shutil
import textwrap
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from agavrp.base.text import printable
from analysis.advice.claims import Kind
from analysis.advice.evidence import Evidence
from analysis.advice.gaps import gaps
from analysis.advice.how_sure import carriers_of_the_gain
from analysis.advice.next_study import what_next
from analysis.advice.what_matters import what_matters
from analysis.report import answer, grid
from analysis.report.exporting import aligned, text_width
from analysis.report.grid import Column
from analysis.report.sections import sections
from analysis.report.tables.section import SEVERAL, Section
from analysis.report.tables.settings import of_settings
from analysis.report.wording import paragraph, verdict

NARROWEST, WIDEST = 40, 120
GAP = "  "
SHORTEST_CELL = 14  # of text that is cut to make room
ANSWER_ROWS = 12  # with more factors, the answer is a paragraph, to stay on one screen
MOST_LINES = 32  # which leaves room, within 40, for what a study says as it runs
ROOM_FOR_TABLES = 8  # more lines, for the paper's
BRIEFLY = (
    Kind.ONE_SETTING,
    Kind.ALL_THE_SAME,
    Kind.UNTESTABLE,
    Kind.MATTERS,
    Kind.SHOWN_BY_FRESH_RUNS,
    Kind.WEAK_EVIDENCE,
    Kind.NO_EVIDENCE,
    Kind.INSEPARABLE,
    Kind.PROBLEMS_WANT,
    Kind.MAY_BE_ALIAS,
    Kind.ONE_SEED,
)


def usable_width() -> int:
    return max(NARROWEST, min(shutil.get_terminal_size((WIDEST, 24)).columns, WIDEST))


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(
        printable(text), width, break_on_hyphens=False, break_long_words=len(text) > 4 * width
    )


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


def _fits_a_table(section: Section, width: int) -> bool:
    columns = grid.columns_of(section, ())
    return 0 < len(section.table) <= ANSWER_ROWS and _excess(columns, width - len(GAP)) <= 0


def _setting_text(section: Section, width: int) -> str:
    """A table if it fits, or else a paragraph. No level is cut."""
    columns, room = grid.columns_of(section, ()), width - len(GAP)
    if _fits_a_table(section, width):
        return textwrap.indent("\n".join(_lines(columns)), GAP)
    is_several, lines = section.name == SEVERAL, []
    settings = columns[1:] if is_several else columns[1:2]
    most = max(ANSWER_ROWS // len(settings), 2)
    for column in settings[: ANSWER_ROWS // 2]:
        cells = zip(columns[0].cells, column.cells, strict=True)
        pairs = ", ".join(f"{name}={level}" for name, level in cells if level or not is_several)
        own = _wrapped(f"{column.heading}: " * is_several + pairs, room).splitlines()
        lines += (
            own if len(own) <= most else [*own[: most - 1], "... and the rest, as in best.json"]
        )
    if len(settings) > ANSWER_ROWS // 2:
        lines.append("... and the others, as in best.json")
    return textwrap.indent("\n".join(lines), GAP)


def answer_text(findings: Evidence, width: int, notes: Sequence[str] = ()) -> str:
    """The command stays on one line, so that it can be copied."""
    shown = answer.shown(findings)
    if answer.ITS_GAIN in shown.section.table and not _fits_a_table(shown.section, width):
        notes = [paragraph(carriers_of_the_gain(findings), findings), *notes]
    parts = [
        f"Answer: {shown.title.lower()}",
        _setting_text(shown.section, width),
        _wrapped(" ".join([*shown.sentences, *notes]), width),
    ]
    return "\n\n".join([*parts, printable(shown.command)] if shown.command else parts)


def _what_matters(findings: Evidence) -> str:
    claims = [claim for claim in what_matters(findings) if claim.kind in BRIEFLY]
    return paragraph(claims, findings)


def _papers_tables(findings: Evidence, width: int) -> Iterator[str]:
    """Tables 2 to 4 without their captions, for a study that repeats the paper's."""
    for section in of_settings(findings) if findings.experiment.published else ():
        if "(Table " in section.title:
            bare = _section_text(section._replace(caption=""), findings.experiment.factors, width)
            yield re.sub(r"\n+ ?", "\n", bare, count=1).replace("\n\n", "\n")


def brief_text(findings: Evidence, report: object = None) -> str:
    """What ran, what matters, the answer and the next step, within ``MOST_LINES``."""
    given, width = findings.experiment, usable_width()
    lacking = [claim for claim in gaps(findings) if claim.kind != Kind.WARNING]
    opening = f"{given.name}: {answer.summary(findings)} {paragraph(lacking, findings)}"
    following = paragraph(islice(what_next(findings), 1), findings)
    closing = [following and f"Next: {following}", report and f"Report: {report}"]
    parts = [
        _wrapped(opening.strip(), width),
        _wrapped(_what_matters(findings), width),
        _wrapped(" ".join(given.notes), width),
        answer_text(findings, width),
        "\n".join(_wrapped(str(text), width) for text in closing if text),
    ]

    def spare() -> int:
        return MOST_LINES - len("\n\n".join(filter(None, parts)).splitlines())

    for place in (1, 2):  # the report has these in full
        lines = parts[place].splitlines()
        if spare() < 0 and len(lines) > 2:
            parts[place] = "\n".join(
                [*lines[: max(len(lines) + spare() - 1, 1)], "... (see the report)"]
            )
    for table in _papers_tables(findings, width):
        if table.count("\n") + 2 <= spare() + ROOM_FOR_TABLES:
            parts.insert(-4, table)
    return "\n\n".join(filter(None, parts))


def as_terminal_text(findings: Evidence) -> str:
    """The headline tables and the whole verdict, with the answer last."""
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


def terminal_text(findings: Evidence, report: object = None, verbose: bool = False) -> str:
    if not verbose:
        return brief_text(findings, report)
    return as_terminal_text(findings) + (f"\n\nReport: {report}" if report else "")
