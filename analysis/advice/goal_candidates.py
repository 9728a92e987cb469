"""Who is to run on fresh seeds under ``subject_to``, ``tradeoff`` or ``groups``."""

import math
from typing import NamedTuple

import numpy as np

from agavrp.space.factors import Setting
from analysis.advice.evidence import Evidence
from analysis.advice.specialists import proposals
from analysis.data.columns import BASELINE
from analysis.data.levels import row_of


class Wanted(NamedTuple):
    """The first role in the alphabet is the reference where there is no baseline."""

    candidates: dict[str, Setting]  # by role; one that repeats an earlier one is to be left out
    blocks: float = math.inf  # that would be enough


def _first(found: Evidence, among: np.ndarray) -> list[int]:
    """The settings among these, from the best on the objective."""
    standings = found.standings
    expected = found.searched.expected if found.searched else standings.cells.overall
    if len(expected) != len(among):  # some were only capped
        expected = standings.cells.overall
    return [int(row) for row in np.argsort(expected, kind="stable") if among[row]]


def _near_the_limits(found: Evidence, top: int) -> Wanted:
    """The proposal; a safer setting; and in a design, a better one that may just be within."""
    limited = found.aims.limited
    assert limited
    own = row_of(found.runs.settings, found.proposed.setting)
    assert own is not None
    standings, rows = found.standings, {"proposed": own}
    if not found.searched:
        rows |= dict(zip(["riskier"], _first(found, limited.may_be_within), strict=False))
    rows |= dict(zip(["safer"], _first(found, limited.safe()), strict=False))
    others = [int(row) for row in standings.order if row not in rows.values()]
    if not limited.is_within.any():
        others.sort(key=limited.overrun.__getitem__)
    lacking = max(top - len(set(rows.values())), 0)
    rivals = [row for row in others[:lacking] if found.searched or standings.contenders[row]]
    rivals = rivals or others[: len(set(rows.values())) < 2 and not found.experiment.baseline]
    rows |= {f"runner-up {number}": row for number, row in enumerate(rivals, 1)}
    blocks = max(limited.blocks_to_check(row) for row in rows.values())
    return Wanted({role: found.setting(row) for role, row in rows.items()}, blocks)


def goal_candidates(found: Evidence, top: int) -> Wanted:
    if menu := found.aims.menu:
        return Wanted({option.name: option.setting for option in menu.options}, 0)
    if found.aims.limited:
        return _near_the_limits(found, top)
    own = {f"specialist for {name}": setting for name, setting in proposals(found).items()}
    return Wanted({"single": found.proposed.setting} | own)


def fallback_candidate(found: Evidence) -> Setting | None:
    """If no candidate has kept the limits on fresh seeds, a setting that should.

    The fresh runs show by how much the study's estimates were too hopeful.
    """
    limited, checked, fresh = found.aims.limited, found.aims.checked, found.aims.fresh
    if found.aims.menu or not (limited and checked and fresh):
        return None
    places = {
        row: place
        for place, (_, levels) in enumerate(fresh.runs.settings.astype(object).iterrows())
        if (row := row_of(found.runs.settings, levels.dropna().to_dict())) is not None
    }
    has_run = [place for place, role in enumerate(fresh.roles) if role != BASELINE]
    if not places or checked.is_kept[has_run].any():
        return None
    drift = limited.drift_to(checked, list(places), list(places.values()))
    rows = _first(found, limited.safe(drift))
    if not rows and limited.is_within.any():
        rows = [int(np.argmin(limited.overrun))]
    return next((found.setting(row) for row in rows if row not in places), None)
