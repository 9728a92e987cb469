"""``report.html``: one file that needs nothing else."""

import base64
import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
import numpy as np

from agavrp.figures import new_figure, save
from agavrp.text import plural
from analysis.advice.evidence import Evidence
from analysis.effects.anova import aliased_terms
from analysis.report import plots
from analysis.report.exporting import cells, numeric_columns
from analysis.report.sections import Section
from analysis.report.wording import verdict

_STYLE: Any = {
    "svg.fonttype": "none",  # the browser draws the text, in whatever script it is
    "svg.hashsalt": "agavrp",
    "font.size": 9,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Picture(NamedTuple):
    title: str
    caption: str
    source: str


def _draw(
    panels: Sequence[Callable[..., Any]], height: float, width: float = 9.5, shared: bool = False
) -> str:
    across = min(len(panels), 3 if len(panels) in (5, 6, 9) else 4)
    down = -(-len(panels) // across)
    figure = new_figure(width if len(panels) == 1 else min(10.5, 3.4 * across), height * down)
    axes = figure.subplots(down, across, sharey=shared, squeeze=False).ravel()
    for place, ax in enumerate(axes):
        if place >= len(panels):
            ax.remove()
            continue
        panels[place](ax=ax)
        if shared and place % across:
            ax.set_ylabel("")
    save(figure, text := io.StringIO(), "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(text.getvalue().encode()).decode()


def _effect_pictures(findings: Evidence) -> Iterator[Picture]:
    model, tests = findings.effects.model, findings.effects.tests
    names = [factor.name for factor in model.space.factors]
    estimable = [
        place
        for place in np.argsort(-tests["share"].fillna(-1).to_numpy(), kind="stable")
        if tests["df"].iloc[place]
    ]
    if not estimable or not np.ptp(model.response):
        return
    better = f"{'Lower' if findings.runs.sign > 0 else 'Higher'} is better."
    mains = [
        partial(plots.plot_main_effect, findings, names[place])
        for place in sorted(
            model.terms[term][0] for term in estimable if len(model.terms[term]) == 1
        )
    ]
    if mains:
        yield Picture(
            "Main effects",
            f"Fitted means with 95% intervals. {better}",
            _draw(mains[:24], 2.5, 4.5, True),
        )
    doubtful = () if findings.effects.surrogate else aliased_terms(model)
    pairs = [
        model.terms[place]
        for place in estimable
        if len(set(model.terms[place])) == len(model.terms[place]) == 2 and place not in doubtful
    ]
    if panels := [
        partial(plots.plot_interaction, findings, names[a], names[b]) for a, b in pairs[:6]
    ]:
        caption = (
            "The largest without an alias, whether significant or not. Parallel lines mean no"
            " interaction."
        )
        yield Picture("Interactions", caption, _draw(panels, 2.8, 4.5, True))
    largest = [model.terms[term][0] for term in estimable if len(model.terms[term]) == 1]
    curved = [
        place
        for place in largest
        if place in model.space.curved and names[place] in findings.recommendation.setting
    ][:4]
    if panels := [
        partial(plots.plot_contours, findings, names[a], names[b])
        for a, b in combinations(sorted(curved), 2)
    ]:
        caption = (
            "The other factors are as recommended. Dots were run; the star is the best point in"
            f" range. {better}"
        )
        yield Picture("Response surface", caption, _draw(panels, 3.3, 5))
    if len(estimable) > 1:
        bars = _draw(
            [partial(plots.plot_effect_sizes, findings)], 0.8 + 0.22 * min(len(estimable), 15), 8
        )
        yield Picture(
            "Effect sizes",
            "Dark bars are significant after allowing for the number of tests.",
            bars,
        )
    if findings.effects.lenth is not None:
        caption = "Effects that are only noise lie on a line from the origin."
        yield Picture(
            "Half-normal plot", caption, _draw([partial(plots.plot_half_normal, findings)], 3.6, 6)
        )


def _ranking_pictures(findings: Evidence) -> Iterator[Picture]:
    key = f"Levels are of {' · '.join(map(str, findings.experiment.factors))}."
    if findings.runs.race_round is not None:
        drawn = _draw(
            [partial(plots.plot_race, findings)],
            0.9 + 0.19 * min(len(findings.standings.order), 30),
        )
        yield Picture("Who left when", f"The settings that lasted longest. {key}", drawn)
    shown = findings.standings.uncertainty.get("anac_low", findings.standings.order)
    height = 0.9 + 0.2 * min(np.isfinite(shown).sum(), 20)
    if findings.standings.uncertainty:
        key = f"Bars are 95% intervals; dark settings cannot be told from the best. {key}"
    yield Picture("Ranking", key, _draw([partial(plots.plot_ranking, findings)], height))
    if len(findings.runs.problems) > 1:
        drawn = _draw([partial(plots.plot_nac, findings)], height + 0.7, 10.5)
        yield Picture(
            "NAC by problem",
            "Blue is better than the problem's average setting; red is worse.",
            drawn,
        )


def _table(section: Section, factors: Sequence[str]) -> dict[str, Any]:
    shown = section.shown
    heading, *rows = cells(shown, factors)
    return section._asdict() | {
        "heading": heading,
        "rows": rows,
        "right": numeric_columns(shown),
        "total": len(section.table),
    }


def summary(findings: Evidence) -> str:
    runs = findings.runs
    counts = (
        plural(len(runs.cost), "run"),
        plural(len(runs.settings), "setting"),
        plural(len(runs.problems), "problem"),
    )
    return (
        "{} of {} on {}".format(*counts)
        + f", to {'minimise' if runs.sign > 0 else 'maximise'} {runs.response}."
    )


def as_html(findings: Evidence, found: list[Section]) -> str:
    given = findings.experiment
    with matplotlib.rc_context(_STYLE):
        pictures = [*_effect_pictures(findings), *_ranking_pictures(findings)]
        residuals = (
            _draw([partial(plots.plot_residuals, findings)], 3, 4.5)
            if len(findings.diagnostics)
            else None
        )
    errors = given.table["error_output"].dropna() if "error_output" in given.table else ()
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        name=given.name,
        summary=summary(findings),
        verdict=verdict(findings),
        warned=bool(given.warnings),
        notes=given.notes,
        tables={section.name: _table(section, given.factors) for section in found},
        pictures=pictures,
        residuals=residuals,
        errors=[text for text in dict.fromkeys(errors) if text][:3],
        provenance=given.provenance,
    )
