"""Claims on what to set, and on what to run next."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.edges import beyond
from analysis.advice.evidence import Evidence
from analysis.data.levels import label
from analysis.data.runs import ALPHA
from analysis.data.scales import rescaled
from analysis.ranking.standings import Standings


def _failures_of_the_pick(found: Evidence) -> Iterator[Claim]:
    runs, advice = found.runs, found.recommendation
    if not (advice.was_run and runs.failed.any()):
        return
    for row in np.unique(runs.setting[runs.failed]):
        if found.setting(row) == advice.setting:
            own = runs.failed[runs.setting == row]
            yield Claim(Kind.WINNER_FAILS, evidence={"failed": int(own.sum()), "runs": len(own)})


def _mean_against_ranks(found: Evidence) -> Iterator[Claim]:
    """They disagree if either's winner is shown not to be the best by the other."""
    if found.runs.race_round is not None:
        return
    by_mean, by_rank = Standings(found.runs), Standings(rescaled(found.runs, "rank"))
    if by_mean.is_beaten(by_rank.first) or by_rank.is_beaten(by_mean.first):
        yield Claim(
            Kind.RANKS_DISAGREE,
            found.setting(by_mean.first),
            {"by_rank": found.setting(by_rank.first)},
        )


def what_to_set(found: Evidence) -> Iterator[Claim]:
    advice, leader = found.recommendation, found.setting(found.standings.first)
    if not (found.standings.cells.behind > 0).any() and not found.runs.failed.any():
        return
    differences = {
        name: level
        for name, level in leader.items()
        if label(level) != label(advice.setting.get(name))
    }
    yield Claim(
        Kind.RECOMMENDED, advice.setting, {"basis": advice.basis, "first_differs": differences}
    )
    if advice.at_baseline:
        yield Claim(Kind.STAYS_AT_BASELINE, list(advice.at_baseline))
    if advice.free:
        yield Claim(Kind.FREE, list(advice.free))
    yield from _failures_of_the_pick(found)
    yield from _mean_against_ranks(found)
    if (
        found.runs.race_round is None
        and found.effects.space.curved
        and (fit := found.effects.lack_of_fit)
        and fit.p < ALPHA
    ):
        yield Claim(
            Kind.SURFACE_MISSES,
            evidence={"share": fit.share, "replaced": bool(found.effects.surrogate)},
        )


def edges(found: Evidence) -> dict[str, int]:
    """The factors that are worth trying beyond their range: upward (1) or downward (−1)."""
    setting, ranges = found.recommendation.setting, found.experiment.ranges
    directions = {
        name: beyond(found.surface, place, setting.get(name), name in ranges)
        for place, name in found.judged.loc[found.judged["matters_alone"], "factor"].items()
    }
    return {name: direction for name, direction in directions.items() if direction}


def what_next(found: Evidence) -> Iterator[Claim]:
    if directions := edges(found):
        yield Claim(Kind.TRY_BEYOND, list(directions), {"directions": directions})
    if found.experiment.confirmation is None and np.ptp(found.standings.cells.anac):
        if not found.recommendation.was_run:
            yield Claim(Kind.NEVER_RUN)
        yield Claim(Kind.CONFIRM_NEXT)
    nothing_found = not found.judged[["matters", "varies_by_problem"]].any(axis=None)
    if nothing_found and found.runs.race_round is None and np.ptp(found.effects.model.response):
        yield Claim(Kind.WIDEN_OR_REPLICATE)
