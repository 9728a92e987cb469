"""The answer to ``groups``: a setting for each, if that is shown to gain over the best single one.

A group's own candidate must beat the single setting on that group's problems, and not on the
others: one that wins everywhere is only a better single setting.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from analysis.advice.evidence import Evidence
from analysis.advice.recommendation import CLEARLY_WORSE, active_levels
from analysis.data.columns import BASELINE, HOLDOUT, STUDY
from analysis.data.levels import row_of, setting_at
from analysis.data.runs import Runs
from analysis.effects.searched import results_of
from analysis.ranking.confirmation import costs_by_role
from analysis.ranking.measures import Fresh
from analysis.ranking.own_gain import own_gain
from analysis.ranking.paired import Figures, Pairs
from analysis.ranking.standings import Standings
from analysis.surrogate.by_group import fit_by_group

TESTED_RUNS = 3  # in its group, that a search's setting needs to be proposed, if any has so many
FITTING_STEPS = 60
Found = TypeVar("Found")


class Choice(NamedTuple):
    name: str
    problems: list[str]
    setting: Setting
    is_own: bool  # and not the single setting
    gain: Figures | None  # of the group's own candidate over the single setting, on its problems


class Specialists(NamedTuple):
    choices: list[Choice]
    is_fresh: bool  # whether the gains are from fresh seeds
    gain: Figures | None = None  # of the choices over the single setting, on all the problems
    held_out: Figures | None = None  # the same on the holdout

    @property
    def differ(self) -> bool:
        return any(choice.is_own for choice in self.choices)


def _once(derive: Callable[[Evidence], Found]) -> Callable[[Evidence], Found]:
    """Keep what is derived from some evidence for as long as that evidence lives."""
    known: WeakKeyDictionary[Evidence, Found] = WeakKeyDictionary()

    def kept(found: Evidence) -> Found:
        if found not in known:
            known[found] = derive(found)
        return known[found]

    return kept


def members(found: Evidence) -> dict[str, list[str]]:
    """The problems of each group that has runs, holdout problems included."""
    grouping = found.aims.grouping
    assert grouping
    names = np.array(found.aims.problems, object)
    return {
        grouping.names[group]: sorted(names[grouping.group == group])
        for group in np.unique(grouping.group[: len(found.runs.problems)])
    }


def _runs_on(found: Evidence, problems: list[str]) -> Runs:
    return found.runs.only(found.runs.problems.astype(str).isin(problems)[found.runs.problem])


@_once
def _parts(found: Evidence) -> dict[str, Evidence]:
    """The analysis of each group's runs by themselves."""
    given = replace(found.experiment, groups=None, confirmation=None, published={})
    given = replace(given, objective=found.objective.kind)
    if given.course:
        given = replace(given, course={**given.course, "leaders": []})
    problem = given.table[given.problem].astype(str)
    return {
        name: Evidence(replace(given, table=given.table[problem.isin(problems)]))
        for name, problems in members(found).items()
    }


@_once
def proposals(found: Evidence) -> dict[str, Setting]:
    """The best setting for each group by the study's runs. A search's groups share a surrogate."""
    grouping = found.aims.grouping
    assert grouping
    names = list(members(found))
    if len(names) < 2:  # the study is partial
        return dict.fromkeys(names, found.proposed.setting)
    if not found.searched:
        return {name: part.proposed.setting for name, part in _parts(found).items()}
    group = np.unique(grouping.group[: len(found.runs.problems)], return_inverse=True)[1]
    fit = fit_by_group(*found.aims.encoded, results_of(found.runs), group, steps=FITTING_STEPS)
    scores = fit.expected + fit.failures / np.maximum(fit.runs, 1)
    tested = np.minimum(fit.runs - fit.failures, TESTED_RUNS)
    return {
        name: found.setting(int(np.lexsort((scores[:, place], -tested[:, place]))[0]))
        for place, name in enumerate(names)
    }


def _gain_on(
    fresh: Fresh, costs: pd.DataFrame, before: str, after: str, comparisons: int, is_exact: bool
) -> Figures | None:
    if costs[[before, after]].dropna().empty:
        return None
    pairs = Pairs(costs, before, fresh.objective, fresh.runs.response, comparisons, is_exact)
    return pairs.figures(before, after, STUDY)


def _together(
    found: Evidence, fresh: Fresh | None, single: str, roles: dict[str, str], scope: str
) -> Figures | None:
    """The gain of running each problem with the candidate that ``roles`` gives its group."""
    if not fresh or not {single, *roles.values()} <= set(fresh.roles):
        return None
    costs, groups = costs_by_role(fresh.runs), members(found)
    problem, chosen = costs.index.get_level_values("problem"), costs[single]
    for name, role in roles.items():
        chosen = chosen.mask(problem.isin(groups[name]), costs[role])
    both = pd.DataFrame({"single": costs[single], "own": chosen})
    pairs = Pairs(both, "single", fresh.objective, fresh.runs.response, 1, found.is_noiseless)
    return pairs.figures("single", "own", scope)


def _on_fresh_seeds(found: Evidence, fresh: Fresh) -> Specialists | None:
    """None unless the confirmation had all the candidates."""
    answer, groups = found.recommendation.setting, members(found)
    places = {name: fresh.place_of(own) for name, own in proposals(found).items()}
    own_place = fresh.place_of(answer)
    if own_place is None or None in places.values():
        return None
    single = BASELINE if found.keeps_baseline else fresh.roles[own_place]
    costs, choices, roles, is_shown = costs_by_role(fresh.runs), [], {}, False
    for name, place in places.items():
        assert place is not None
        role, inside = fresh.roles[place], costs.index.isin(groups[name], level="problem")
        gain, elsewhere = (
            _gain_on(fresh, costs[rows], single, role, len(groups), found.is_noiseless)
            if role != single
            else None
            for rows in (inside, ~inside)
        )
        choices.append(Choice(name, groups[name], answer, False, gain))
        if gain and gain["estimate"] > 0:
            roles[name] = role
            is_shown |= gain["confirmed"] and not (elsewhere and elsewhere["estimate"] > 0)
    if not is_shown:
        return Specialists(choices, True)
    for at, choice in enumerate(choices):
        if choice.name in roles:
            shown = setting_at(fresh.runs.settings, fresh.roles.index(roles[choice.name]))
            choices[at] = choice._replace(
                setting=active_levels(shown, found.conditional), is_own=True
            )
    gain = _together(found, fresh, single, roles, STUDY)
    held_out = _together(found, found.aims.held_out, single, roles, HOLDOUT)
    return Specialists(choices, True, gain, held_out)


def _by_own_runs(found: Evidence, name: str, problems: list[str]) -> Choice:
    """The group has its own setting if its runs rule the single one out."""
    single, own = found.recommendation.setting, proposals(found)[name]
    runs = _runs_on(found, problems)
    row, rival = (row_of(runs.settings, setting) for setting in (own, single))
    if own == single:
        return Choice(name, problems, single, False, None)
    if found.searched:
        standings, lead = Standings(runs, found.objective, "auto", found.is_noiseless, row), None
    else:
        part = _parts(found)[name]
        standings, lead = part.standings, part.study_gain(own, single)
    is_own = rival is not None and standings.is_beaten(rival)
    is_own |= lead is not None and lead.gain > CLEARLY_WORSE * lead.error
    gain = None
    if row is not None and rival is not None:
        gain = own_gain(runs, found.objective.in_units, found.is_noiseless, row, rival)
    return Choice(name, problems, own if is_own else single, bool(is_own), gain)


@_once
def specialists_of(found: Evidence) -> Specialists | None:
    if not found.aims.grouping:
        return None
    if (fresh := found.aims.fresh) and (checked := _on_fresh_seeds(found, fresh)):
        return checked
    return Specialists([_by_own_runs(found, *own) for own in members(found).items()], False)
