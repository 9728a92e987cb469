"""Writing the findings to a folder."""

import json
import os
from pathlib import Path

from agavrp.base.text import write_text
from analysis.advice.evidence import Evidence
from analysis.report import answer, grid, latex
from analysis.report.exporting import as_csv, markdown_table, markdown_text
from analysis.report.sections import sections
from analysis.report.tables.section import Section
from analysis.report.wording import verdict


def _as_markdown(findings: Evidence, found: list[Section]) -> str:
    given = findings.experiment

    def parts_of(section: Section) -> list[str]:
        columns = grid.columns_of(section, given.factors)
        texts = [[column.heading for column in columns], *grid.rows_of(columns)]
        table = markdown_table(texts, [column.is_number for column in columns])
        return [f"## {section.title}", markdown_text(section.caption), table.rstrip()]

    first, *others = found
    parts = [f"# {markdown_text(given.name)}", markdown_text(answer.summary(findings))]
    parts += [
        *parts_of(first),
        "## Verdict",
        *map(markdown_text, [*verdict(findings), *given.notes]),
    ]
    return "\n\n".join(parts + [part for section in others for part in parts_of(section)]) + "\n"


def write_tables(findings: Evidence, folder: str | os.PathLike[str]) -> list[Section]:
    """Write ``best.json`` and the tables as CSV, Markdown and LaTeX; return those shown."""
    folder, found = Path(folder), sections(findings)
    folder.mkdir(parents=True, exist_ok=True)
    best = json.dumps(findings.best, indent=1, ensure_ascii=False, default=str)
    write_text(folder / "best.json", f"{best}\n")
    for section in found:
        write_text(folder / f"{section.name}.csv", as_csv(section.table))
    found = [section for section in found if section.rows]
    with_answer = [answer.shown(findings).section, *found]
    write_text(folder / "tables.md", _as_markdown(findings, with_answer))
    write_text(folder / "tables.tex", latex.as_document(with_answer, findings.experiment.factors))
    return found


def write_report(findings: Evidence, folder: str | os.PathLike[str]) -> Path:
    """Write ``report.html``, with the tables and figures beside it.

    Those are ``best.json``, every table as CSV, ``tables.md``, ``tables.tex``, and the figures as
    PDF in ``figures/``.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    folder
        Where to write. It is made if it is missing.

    Returns
    -------
    pathlib.Path
        The path of ``report.html``.

    Examples
    --------
    >>> runs = pd.DataFrame({"x": [1, 2, 3] * 6, "y": [1] * 6 + [2] * 6 + [3] * 6})
    >>> runs["cost"] = 10 + (runs["x"] - 2) ** 2 + runs["y"] + runs.index % 2 / 10
    >>> findings = analysis.analyse(runs, ["x", "y"])
    >>> analysis.write_report(findings, "results/grid").name
    'report.html'
    """
    # Matplotlib takes longer to import than a small study takes to run.
    from analysis.report.drawing import drawn
    from analysis.report.page import as_html
    from analysis.report.pictures import galleries

    found = write_tables(findings, folder)
    figures = drawn(list(galleries(findings)), Path(folder, "figures"))
    page = Path(folder, "report.html")
    write_text(page, as_html(findings, found, figures))
    return page
