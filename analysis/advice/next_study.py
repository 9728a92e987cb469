"""What to run next."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.advice.claims import Claim, Kind
from analysis.advice.edges import beyond
from analysis.advice.evidence import Evidence
from analysis.advice.power import (
    POWER,
    Need,
    problems_for_a_gain,
    seeds_for_a_gain,
    seeds_for_a_tie,
)
from analysis.advice.what_matters import problems_differ
from analysis.data.levels import level_text
from analysis.data.risk import ALPHA
from analysis.data.scales import is_flat


class Step(Enum):
    SEARCH_ON = auto()
    REFINE = auto()  # fix the factors without evidence, and widen those at an edge
    CONFIRM = auto()
    BREAK_TIE = auto()
    NOTHING = auto()


class Plan(NamedTuple):
    step: Step
    idle: tuple[str, ...] = ()
    edges: dict[str, int] | None = None  # upward (1) or downward (−1)
    settings: tuple[dict[str, Any], ...] = ()  # the contenders
    seeds: int = 0
    groups: dict[str, list[str]] | None = None  # of problems that want different settings


def edges(found: Evidence) -> dict[str, int]:
    """The factors that are worth trying beyond their range."""
    setting = found.proposed.setting
    directions = {
        name: beyond(found.surface, place, setting.get(name))
        for place, name in found.judged.loc[found.judged["matters_alone"], "factor"].items()
    }
    return {name: direction for name, direction in directions.items() if direction}


def _has_room_between(levels: pd.Series) -> bool:
    """Whether they are two numbers with others between them, which a flag such as 0 or 1 is not."""
    numbers = pd.to_numeric(levels.astype(str), errors="coerce")
    if numbers.isna().any() or numbers.nunique() != 2:
        return False
    return bool(np.ptp(numbers) > 1 or (numbers % 1).any())


def _was_a_screen(found: Evidence, kept: pd.Series) -> bool:
    """Whether a closer study could learn more: this one lacked combinations or middle levels."""
    settings = found.runs.settings
    lacks_combinations = len(settings) < settings.nunique().astype(float).prod()
    levels = settings.loc[:, kept.to_numpy()]
    return lacks_combinations or any(_has_room_between(column) for _, column in levels.items())


def _is_unchecked(found: Evidence) -> bool:
    """Whether fresh runs could still say something of the answer."""
    if found.experiment.confirmation is not None or not found.standings.differ:
        return False
    return not (found.standings.is_exact and found.recommendation.was_run)


def _groups_wanted(found: Evidence) -> dict[str, list[str]] | None:
    """By the factor on which most problems disagree. Each group is named after its level."""
    if found.aims.goals or (found.runs.race_round is not None and not found.searched):
        return None
    claims = [own for own in problems_differ(found) if own.kind == Kind.PROBLEMS_WANT]
    if not claims:
        return None
    claim = max(claims, key=lambda own: sum(len(names) for _, names in own.evidence["groups"]))
    groups = claim.evidence["groups"]
    return {f"{claim.subject} {level_text(level)}": problems for level, problems in groups}


def plan(found: Evidence) -> Plan:
    if not found.aims.goals:
        return _for_the_cost(found)._replace(groups=_groups_wanted(found))
    if found.searched:  # an edge or an idle factor of the cost may be none of the goals'
        return Plan(Step.SEARCH_ON)
    return Plan(Step.CONFIRM if _is_unchecked(found) else Step.NOTHING)


def _for_the_cost(found: Evidence) -> Plan:
    judged, directions = found.judged, edges(found)
    if found.searched and found.experiment.ending and not directions:
        return Plan(Step.NOTHING)
    if found.searched:
        return Plan(Step.SEARCH_ON, edges=directions)
    kept = judged["matters"] | judged["varies_by_problem"] | ~(judged["p_alone"] >= ALPHA)
    if directions or (judged["matters"].any() and not kept.all() and _was_a_screen(found, kept)):
        return Plan(Step.REFINE, tuple(judged.loc[~kept, "factor"]), directions)
    if for_the_gain := seeds_for_a_gain(found):
        return Plan(Step.CONFIRM, seeds=for_the_gain.needed)
    if (tie := seeds_for_a_tie(found)) and tie.is_observed:
        settings = (found.experiment.as_written(found.setting(row)) for row in tie.contenders)
        return Plan(Step.BREAK_TIE, settings=tuple(settings), seeds=tie.needed)
    return Plan(Step.CONFIRM if _is_unchecked(found) else Step.NOTHING)


def _needing(kind: Kind, need: Need, found: Evidence) -> Claim:
    table = found.runs.table
    seconds = (
        pd.to_numeric(table["seconds"], errors="coerce").mean() if "seconds" in table else np.nan
    )
    return Claim(
        kind, evidence=need._asdict() | {"power": POWER, "seconds": seconds * need.new_runs}
    )


def _shows_no_effect(found: Evidence) -> bool:
    """Whether a design with noise could have shown an effect of some factor, and did not."""
    if found.runs.race_round is not None or found.is_noiseless or found.effects.inseparable:
        return False
    return not found.judged[["matters", "varies_by_problem"]].any(axis=None)


def what_next(found: Evidence) -> Iterator[Claim]:
    if is_flat(found.runs).all():
        return
    following = plan(found)
    if following.groups:
        yield Claim(Kind.TRY_GROUPS)
    if following.edges:
        yield Claim(Kind.TRY_BEYOND, list(following.edges), {"directions": following.edges})
    if following.idle:
        yield Claim(Kind.NARROW_DOWN, list(following.idle))
    if _is_unchecked(found):
        if not found.recommendation.was_run:
            yield Claim(Kind.NEVER_RUN)
        if not found.is_noiseless:
            yield Claim(Kind.CONFIRM_NEXT)
    if found.aims.goals:
        yield from [Claim(Kind.SEARCH_ON)] if found.searched else ()
        return
    seeds, problems = seeds_for_a_gain(found), problems_for_a_gain(found)
    tie = None if seeds or following.step == Step.REFINE else seeds_for_a_tie(found)
    is_too_narrow = _shows_no_effect(found)
    if is_too_narrow and tie and not tie.is_observed:  # wider ranges promise more than seeds do
        tie = None
    for kind, need in (
        (Kind.SEEDS_FOR_GAIN, seeds),
        (Kind.PROBLEMS_FOR_GAIN, problems),
        (Kind.SEEDS_FOR_TIE, tie),
    ):
        if need:
            yield _needing(kind, need, found)
    if found.searched and not found.experiment.ending:
        yield Claim(Kind.SEARCH_ON)
    if is_too_narrow:
        yield Claim(Kind.WIDEN_OR_REPLICATE)
    elif following == Plan(Step.NOTHING) and not problems and found.standings.cells.count.max() > 1:
        yield Claim(Kind.NOTHING_LEFT)
