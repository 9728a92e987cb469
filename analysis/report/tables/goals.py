"""Tables of a trade-off's front, and of an answer with several settings."""

import math
from collections.abc import Iterator

import pandas as pd

from agavrp.space.factors import Setting
from analysis.advice.evidence import Evidence
from analysis.advice.specialists import specialists_of
from analysis.data.levels import level_text
from analysis.report.tables.section import Part, Section
from analysis.report.words.goals import option_name, units_for
from analysis.report.words.units import units_of


def of_goals(findings: Evidence) -> Iterator[Section]:
    if menu := findings.aims.menu:
        source = "the model of all runs" if findings.searched else "the study's own runs"
        caption = (
            f"The settings that nothing beats on both responses, by {source}. The value is the"
            f" {units_of(findings).measure}."
        )
        yield Section("tradeoff", Part.SETTINGS, "The front", caption, menu.table, 30, True)


def _side_by_side(
    findings: Evidence, settings: dict[str, Setting], figures: dict[str, list[str]]
) -> pd.DataFrame:
    """A column for each setting: first the ``figures``, then the factors that differ most often."""
    written = [findings.experiment.as_written(setting) for setting in settings.values()]
    levels = {
        name: [level_text(own[name]) if name in own else "" for own in written]
        for name in findings.experiment.factors
    }
    used = sorted(
        (own for own in levels.items() if any(own[1])), key=lambda own: len({*own[1]}) < 2
    )
    rows = [[name, *cells] for name, cells in [*figures.items(), *used]]
    return pd.DataFrame(rows, columns=[" ", *settings])


def several_settings(findings: Evidence) -> tuple[str, pd.DataFrame] | None:
    """The title and the table of an answer that is more than one setting."""
    if (menu := findings.aims.menu) and len(menu.options) > 1:
        second = findings.aims.goals.second
        assert second
        figures = {}
        for at, units in enumerate([units_of(findings), units_for(second.response)]):
            values = [option.values[at] for option in menu.options]
            besides = [values[1], *[values[0]] * len(values)] if at == 0 else [math.nan] * 3
            figures[units.measure] = list(map(units.value, values, besides))
        settings = {option_name(option, findings): option.setting for option in menu.options}
        return "Choose from this menu", _side_by_side(findings, settings, figures)
    if (groups := specialists_of(findings)) and groups.differ:
        settings = {choice.name: choice.setting for choice in groups.choices}
        single = "best single" + "*" * ("best single" in settings)
        settings[single] = findings.recommendation.setting
        return "Use a setting for each group", _side_by_side(findings, settings, {})
    return None
