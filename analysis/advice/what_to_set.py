"""Claims on what to set, and on what to run next."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.advice.what_matters import significant
from analysis.data.levels import setting_at
from analysis.data.runs import ALPHA


def what_to_set(found: Evidence) -> Iterator[Claim]:
    leader, advice = setting_at(found.runs.settings, found.order[0]), found.recommended
    if found.runs.race_round is not None:
        yield Claim(Kind.WON_RACE, leader)
    elif significant(found, "p_holm") or significant(found, "p_holm", own_terms=False):
        differences = {
            name: level for name, level in leader.items() if str(level) != str(advice[name])
        }
        yield Claim(Kind.RECOMMENDED, advice, {"first_differs": differences})
    elif np.ptp(found.cells.anac) or found.runs.failed.any():
        yield Claim(Kind.FIRST_WITHOUT_SUPPORT, leader)
    if (fit := found.lack_of_fit) and fit.p < ALPHA:
        yield Claim(Kind.SURFACE_MISSES, evidence={"share": fit.share})


def what_next(found: Evidence) -> Iterator[Claim]:
    matter, advice = significant(found, "p_holm"), found.recommendation
    if edges := [str(name) for name in advice.edges if str(name) in matter]:
        yield Claim(Kind.TRY_BEYOND, edges)
    if found.experiment.confirmation is None and np.ptp(found.cells.anac):
        if matter and not advice.was_run and found.runs.race_round is None:
            yield Claim(Kind.NEVER_RUN)
        yield Claim(Kind.CONFIRM_NEXT)
    if not matter and np.ptp(found.model.response):
        yield Claim(Kind.WIDEN_OR_REPLICATE)
