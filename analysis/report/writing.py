"""Writing the findings to a folder, and for the terminal."""

import os
import textwrap
from pathlib import Path

from agavrp.text import printable, write_text
from analysis.advice.evidence import Evidence
from analysis.report.exporting import as_csv, as_latex, as_markdown, as_plain, markdown_text
from analysis.report.page import as_html, summary
from analysis.report.sections import NAMES, Section, sections
from analysis.report.wording import verdict

REPORT_FILES = ("tables.md", "tables.tex", "report.html", *(f"{name}.csv" for name in NAMES))


def _as_markdown(findings: Evidence, found: list[Section]) -> str:
    given = findings.experiment
    parts = [
        f"# {markdown_text(given.name)}",
        *map(markdown_text, [summary(findings), *verdict(findings), *given.notes]),
    ]
    for section in found:
        table = as_markdown(section.shown, given.factors).rstrip()
        parts += [f"## {section.title}", markdown_text(section.caption), table]
    return "\n\n".join(parts) + "\n"


def write_report(findings: Evidence, folder: str | os.PathLike[str]) -> Path:
    """Write every table as CSV, then ``tables.md``, ``tables.tex`` and ``report.html``; return the
    last one's path.
    """
    folder, found, factors = Path(folder), sections(findings), findings.experiment.factors
    folder.mkdir(parents=True, exist_ok=True)
    for section in found:
        write_text(folder / f"{section.name}.csv", as_csv(section.table))
    found = [section for section in found if section.rows]
    write_text(folder / "tables.md", _as_markdown(findings, found))
    write_text(
        folder / "tables.tex",
        "\n".join(f"% {each.title}\n{as_latex(each.shown, factors)}" for each in found),
    )
    write_text(folder / "report.html", as_html(findings, found))
    return folder / "report.html"


def as_terminal_text(findings: Evidence) -> str:
    def wrapped(text: str) -> str:
        return textwrap.fill(printable(text), 120, break_on_hyphens=False, break_long_words=False)

    given = findings.experiment
    parts = [
        *map(wrapped, given.warnings),
        wrapped(f"{given.name}: {summary(findings)}"),
        *map(wrapped, given.notes),
    ]
    for section in filter(lambda section: section.headline, sections(findings)):
        table = as_plain(section.shown, given.factors)
        parts.append(f"{section.title}\n{wrapped(section.caption)}\n\n{table}")
    return "\n\n".join([*parts, "Verdict", *map(wrapped, verdict(findings))])
