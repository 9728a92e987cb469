"""Which figures a report has, and how to read each."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from analysis.advice.evidence import Evidence
from analysis.effects.anova import aliased_terms
from analysis.ranking.nac import last_rounds
from analysis.report.drawing import Gallery
from analysis.report.names import key_to_names
from analysis.report.plots import comparing, factors, front, settings
from analysis.report.tables.section import Part

WIDE = 5.2  # inches
SMALL = (2.9, 2.3)
MOST_PANELS = 12


def _bars(count: int) -> tuple[float, float]:
    return WIDE, 0.9 + 0.21 * count


def _better(findings: Evidence) -> str:
    return (
        "Lower is better." if findings.searched or findings.runs.sign > 0 else "Higher is better."
    )


def _main_effects(findings: Evidence, names: list[str], caption: str) -> Iterator[Gallery]:
    """``names`` are in order of importance."""
    if len(names) > MOST_PANELS:
        caption += f" The {MOST_PANELS} largest of {len(names)} are shown."
    panels = {
        f"effect {name}": partial(factors.plot_main_effect, findings, name)
        for name in names[:MOST_PANELS]
    }
    if panels:
        caption = f"{caption} {_better(findings)}"
        yield Gallery(Part.FACTORS, "The effect of each factor", caption, panels, SMALL, True)


def _of_a_search(findings: Evidence) -> Iterator[Gallery]:
    assert findings.searched
    course = findings.experiment.course
    if course and len(course["leaders"]) > 1 and not findings.aims.menu:
        caption = (
            "The setting that led after so many runs, as the model of all runs now rates it. The"
            " model flatters it: only a confirmation measures the gain."
        )
        panels = {"best so far": partial(settings.plot_best_so_far, findings)}
        yield Gallery(Part.GAIN, "The best so far", caption, panels, (WIDE, 2.8))
    if not findings.searched.surrogate:
        return
    judged = findings.judged.dropna(subset="p").sort_values(["matters", "share"], ascending=False)
    caption = "Dark bars are factors that are shown to matter."
    panels = {"importance": partial(factors.plot_importance, findings)}
    yield Gallery(Part.FACTORS, "Importance", caption, panels, _bars(min(len(judged), 15)))
    caption = (
        "The model's loss, averaged over the settings that were run, with 95% intervals. A lower"
        " loss is a better result. The dotted line is the answer."
    )
    yield from _main_effects(findings, judged["factor"].tolist(), caption)


def _of_a_design(findings: Evidence) -> Iterator[Gallery]:
    model, tests = findings.effects.model, findings.effects.tests
    names = [factor.name for factor in model.coding.axes]
    by_size = np.argsort(-tests["share"].fillna(-1).to_numpy(), kind="stable")
    estimable = [place for place in by_size if tests["df"].iloc[place]]
    if not estimable or not np.ptp(model.response):
        return
    if len(estimable) > 1:
        caption = "Dark bars are significant after allowing for the number of tests."
        panels = {"effect sizes": partial(factors.plot_effect_sizes, findings)}
        size = _bars(min(len(estimable), 15))
        yield Gallery(Part.FACTORS, "Effect sizes", caption, panels, size)
    mains = [model.terms[place][0] for place in estimable if len(model.terms[place]) == 1]
    caption = "Fitted means with 95% intervals. The dotted line is the answer."
    yield from _main_effects(findings, [names[place] for place in mains], caption)
    doubtful = () if findings.effects.surrogate else aliased_terms(model)
    terms = [model.terms[place] for place in estimable if place not in doubtful]
    pairs = [(names[term[0]], names[term[1]]) for term in terms if len(set(term)) == len(term) == 2]
    if panels := {
        f"interaction {one} {other}": partial(factors.plot_interaction, findings, one, other)
        for one, other in pairs[:4]
    }:
        caption = (
            "The largest without an alias, whether significant or not. Parallel lines mean no"
            " interaction."
        )
        yield Gallery(Part.FACTORS, "Interactions", caption, panels, (2.9, 2.6), True)
    setting = findings.recommendation.setting
    curved = [place for place in mains if place in model.coding.curved and names[place] in setting]
    if panels := {
        f"surface {one} {other}": partial(factors.plot_contours, findings, one, other)
        for one, other in combinations([names[place] for place in sorted(curved[:4])], 2)
    }:
        caption = (
            "The other factors are as recommended. Dots were run; the star is the answer."
            f" {_better(findings)}"
        )
        yield Gallery(Part.FACTORS, "Response surface", caption, panels, (3.6, 3.2))


def _checks(findings: Evidence) -> Iterator[Gallery]:
    if findings.effects.lenth is not None:
        caption = "Effects that are only noise lie on a line from the origin."
        panels = {"half-normal": partial(factors.plot_half_normal, findings)}
        yield Gallery(Part.CHECKS, "Half-normal plot", caption, panels, (WIDE, 3.4))
    if len(findings.diagnostics):
        caption = "On the line, the noise is normal, as the F tests assume."
        panels = {"residuals": partial(factors.plot_residuals, findings)}
        yield Gallery(Part.CHECKS, "Residuals", caption, panels, (3.6, 2.6))


def _of_the_ranking(findings: Evidence) -> Iterator[Gallery]:
    key, rounds = key_to_names(findings), last_rounds(findings.runs)
    count = min(int(np.sum(rounds == rounds.max())), 20)
    caption = "The leaders."
    if findings.standings.chances and not findings.standings.is_exact:
        caption = "Bars are 95% intervals; dark settings cannot be told from the best."
    panels = {"ranking": partial(settings.plot_ranking, findings)}
    yield Gallery(Part.SETTINGS, "The leading settings", caption + key, panels, _bars(count))
    if len(findings.runs.problems) > 1:
        caption = "Blue is better than the problem's average setting; red is worse."
        panels = {"by problem": partial(settings.plot_nac, findings)}
        yield Gallery(Part.SETTINGS, "The leaders by problem", caption, panels, _bars(count + 4))
    if findings.runs.race_round is not None:
        caption = f"The settings that lasted longest.{key}"
        panels = {"race": partial(settings.plot_race, findings)}
        yield Gallery(Part.SETTINGS, "Who left when", caption, panels, _bars(min(len(rounds), 30)))


def _of_the_comparison(findings: Evidence) -> Iterator[Gallery]:
    compared = findings.compared
    if compared.is_testable:
        caption = (
            "Mean ranks over the problems, with Nemenyi's critical difference. A line joins"
            " settings that Wilcoxon's test with Holm's correction cannot tell apart."
        )
        if not compared.can_reject:
            caption += " With so few problems and so many pairs, that test can tell none apart."
        panels = {"critical difference": partial(comparing.plot_mean_ranks, findings)}
        size = _bars(len(compared.order) + 3)
        yield Gallery(Part.SETTINGS, "Critical difference", caption, panels, size)
    if compared.is_testable and compared.ratios is not None:
        caption = (
            "The share of problems on which a setting's mean is within a factor of the best"
            " setting's. Higher is better."
        )
        panels = {"performance profiles": partial(comparing.plot_profiles, findings)}
        yield Gallery(Part.SETTINGS, "Performance profiles", caption, panels, (WIDE, 3.2))
    if compared.trade_off is not None and not findings.aims.menu:
        caption = (
            "Means over the problems. No other setting is both better and faster than a dark one."
            " Times vary with the machine's load."
        )
        panels = {"cost against time": partial(comparing.plot_trade_off, findings)}
        yield Gallery(Part.SETTINGS, "Result against time", caption, panels, (WIDE, 3.2))


def galleries(findings: Evidence) -> Iterator[Gallery]:
    if menu := findings.aims.menu:
        caption = "Nothing beats a setting of the front on both responses. Bars are 95% intervals."
        caption += " The dots are a model's estimates from all runs." * bool(findings.searched)
        caption += " Dotted lines lead to the menu's figures on fresh seeds." * menu.is_fresh
        panels = {"tradeoff": partial(front.plot_front, findings)}
        yield Gallery(Part.GAIN, "The trade-off", caption, panels, (WIDE, 3.6))
    if findings.confirmed and (not menu or findings.experiment.baseline):
        caption = "With 95% intervals; a dark gain is confirmed."
        panels = {"gains": partial(settings.plot_gains, findings)}
        size = _bars(len(findings.confirmed.figures) + 2)
        yield Gallery(Part.GAIN, "Gains on fresh seeds", caption, panels, size)
    if findings.searched:
        yield from _of_a_search(findings)
        return
    for make in (_of_a_design, _of_the_ranking, _of_the_comparison, _checks):
        yield from make(findings)
