"""Writing the findings to a folder, and for the terminal."""

import os
import textwrap
from pathlib import Path

import pandas as pd

from agavrp.text import printable, write_text
from analysis.exporting import as_csv, as_latex, as_markdown, as_plain, markdown_text
from analysis.findings import Findings
from analysis.page import as_html, summary
from analysis.sections import NAMES, Section, sections

DOCUMENTS = ("tables.md", "tables.tex", "report.html")
FILES = (*DOCUMENTS, *(f"{name}.csv" for name in NAMES))


def _shown(section: Section) -> pd.DataFrame:
    """The first rows, without a column of notes that has none."""
    table = section.table.head(section.rows)
    return table.drop(columns="note") if section.name == "anova" and not table["note"].any() else table


def write_report(findings: Findings, folder: str | os.PathLike[str]) -> Path:
    """Write every table as CSV, then ``tables.md``, ``tables.tex`` and ``report.html``; return the last one's path."""
    folder, found, factors = Path(folder), sections(findings), findings.experiment.factors
    folder.mkdir(parents=True, exist_ok=True)
    for section in found:
        write_text(folder / f"{section.name}.csv", as_csv(section.table))
    found = [
        section._replace(table=section.table if len(section.table) > section.rows else _shown(section))
        for section in found
    ]
    markdown = [
        f"# {markdown_text(findings.experiment.name)}",
        *map(markdown_text, [summary(findings), *findings.verdict]),
    ]
    latex = []
    for section in filter(lambda section: section.rows, found):
        table = section.table.head(section.rows)
        markdown += [f"## {section.title}", markdown_text(section.caption), as_markdown(table, factors).rstrip()]
        latex.append(f"% {section.title}\n{as_latex(table, factors)}")
    for name, text in zip(
        DOCUMENTS, ("\n\n".join(markdown) + "\n", "\n".join(latex), as_html(findings, found)), strict=True
    ):
        write_text(folder / name, text)
    return folder / DOCUMENTS[-1]


def as_terminal_text(findings: Findings) -> str:
    def wrapped(text: str) -> str:
        return textwrap.fill(printable(text), 120, break_on_hyphens=False, break_long_words=False)

    given = findings.experiment
    parts = [*map(wrapped, given.warnings), wrapped(f"{given.name}: {summary(findings)}"), *map(wrapped, given.notes)]
    for section in filter(lambda section: section.headline, sections(findings)):
        parts.append(f"{section.title}\n{wrapped(section.caption)}\n\n{as_plain(_shown(section), given.factors)}")
    return "\n\n".join([*parts, "Verdict", *map(wrapped, findings.verdict)])
