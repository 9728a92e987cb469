"""``report.html``, one file that needs nothing else; and the findings in a notebook."""

from collections.abc import Collection, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import jinja2

from analysis.advice.evidence import Evidence
from analysis.report import answer, grid
from analysis.report.drawing import Drawn, drawn
from analysis.report.exporting import text_width
from analysis.report.names import MOST_NAMED
from analysis.report.pictures import galleries
from analysis.report.tables.section import Part, Section
from analysis.report.wording import verdict

LONG = 28  # characters; a column with more may wrap anywhere
WIDEST = 130  # characters in a row, beyond which the factors share a cell
FEW_COLUMNS = 4  # with more, a phone shows each row as a card
NOTEBOOK_GALLERIES = 4


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def _row_width(columns: Sequence[grid.Column]) -> int:
    """Headings wrap between words."""
    return sum(
        2 + max(map(text_width, [*each.heading.split(), *each.cells, ""])) for each in columns
    )


def _table(section: Section, factors: Collection[str]) -> dict[str, Any]:
    columns = grid.columns_of(section, factors)
    count = len(grid.factors_among(columns))
    if count > MOST_NAMED or (count > 1 and _row_width(columns) > WIDEST):
        columns = grid.with_named_setting(columns)
    kinds = [
        "n" if column.is_number else "long" if max(map(len, column.cells), default=0) > LONG else ""
        for column in columns
    ]
    return {
        "title": section.title,
        "caption": section.whole_caption,
        "is_open": section.headline,
        "as_cards": len(columns) > FEW_COLUMNS,
        "headings": [column.heading for column in columns],
        "kinds": kinds,
        "rows": grid.rows_of(columns),
    }


def _opening(findings: Evidence) -> dict[str, Any]:
    shown, given = answer.shown(findings), findings.experiment
    return {
        "name": given.name,
        "summary": answer.summary(findings),
        "answer": shown,
        "setting": _table(shown.section, ()),
        "warnings": given.warnings,
        "verdict": verdict(findings),
        "notes": given.notes,
    }


def as_html(findings: Evidence, found: Sequence[Section], figures: Sequence[Drawn]) -> str:
    given = findings.experiment
    parts = [
        {
            "anchor": part.name.lower(),
            "title": part.value,
            "figures": [each for each in figures if each.gallery.part == part],
            "tables": [_table(each, given.factors) for each in found if each.part == part],
        }
        for part in Part
    ]
    errors = given.table["error_output"].dropna() if "error_output" in given.table else ()
    return (
        _templates()
        .get_template("page.html")
        .render(
            **_opening(findings),
            parts=[part for part in parts if part["figures"] or part["tables"]],
            errors=[text for text in dict.fromkeys(errors) if text][:3],
            provenance=given.provenance,
        )
    )


def for_notebook(findings: Evidence) -> str:
    """The answer, and the report's first figures."""
    figures = drawn(list(islice(galleries(findings), NOTEBOOK_GALLERIES)))
    return _templates().get_template("notebook.html").render(**_opening(findings), figures=figures)
