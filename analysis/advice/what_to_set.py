"""Claims on what to set."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.data.levels import row_of
from analysis.data.risk import ALPHA
from analysis.data.scales import rescaled
from analysis.ranking.standings import Standings


def _failures_of_the_pick(found: Evidence) -> Iterator[Claim]:
    if (own := found.answers_failures).any():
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
    advice, standings = found.recommendation, found.standings
    if not (standings.cells.behind > 0).any() and not found.runs.failed.any():
        return
    # Where settings drop out, a rank says only how long one lasted.
    is_ranked = found.runs.race_round is None
    row = row_of(found.runs.settings, advice.setting) if is_ranked else None
    rank = None if row is None else int(np.argmax(standings.order == row)) + 1
    evidence = {"basis": advice.basis, "rank": rank, "settings": len(standings.order)}
    yield Claim(Kind.RECOMMENDED, advice.setting, evidence)
    if advice.at_baseline:
        yield Claim(Kind.STAYS_AT_BASELINE, list(advice.at_baseline))
    if advice.free:
        yield Claim(Kind.FREE, list(advice.free))
    yield from _failures_of_the_pick(found)
    yield from _mean_against_ranks(found)
    if (
        found.runs.race_round is None
        and found.effects.coding.curved
        and (fit := found.effects.lack_of_fit)
        and fit.p < ALPHA
    ):
        yield Claim(
            Kind.SURFACE_MISSES,
            evidence={"share": fit.share, "replaced": bool(found.effects.surrogate)},
        )
