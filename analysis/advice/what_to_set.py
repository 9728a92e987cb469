"""Claims on what to set."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.advice.goal_claims import readings_of_the_answer
from analysis.advice.recommendation import Basis
from analysis.data.levels import row_of
from analysis.data.risk import ALPHA
from analysis.ranking.standings import Standings


def _failures_of_the_pick(found: Evidence) -> Iterator[Claim]:
    if (own := found.answers_failures).any():
        yield Claim(Kind.WINNER_FAILS, evidence={"failed": int(own.sum()), "runs": len(own)})


def _mean_against_ranks(found: Evidence) -> Iterator[Claim]:
    """They disagree if either's winner is shown not to be the best by the other."""
    if found.runs.race_round is not None or found.aims.goals:
        return
    by_mean, by_rank = (
        found.standings
        if own == found.objective
        else Standings(found.runs, own, "auto", found.is_noiseless)
        for own in (found.objective.in_units, replace(found.objective, kind="rank"))
    )
    if by_mean.is_beaten(by_rank.first) or by_rank.is_beaten(by_mean.first):
        evidence = {"by_rank": found.setting(by_rank.first)}
        yield Claim(Kind.RANKS_DISAGREE, found.setting(by_mean.first), evidence)


def dominating_problem(found: Evidence) -> Iterator[Claim]:
    """Whether one problem makes up most of the answer's plain mean, and far more than its part."""
    means = found.worth.means
    if found.objective.kind != "mean" or means is None or len(means) < 2 or not means.any():
        return
    sizes = means.abs() / means.abs().max()
    if (share := 1 / sizes.sum()) > max(0.5, 1.6 / len(means)):
        yield Claim(Kind.ONE_PROBLEM_DOMINATES, sizes.idxmax(), {"share": share})


def what_to_set(found: Evidence) -> Iterator[Claim]:
    advice, standings = found.recommendation, found.standings
    if not (standings.cells.behind > 0).any() and not found.runs.failed.any():
        return
    # Where settings drop out, a rank says only how long one lasted.
    is_ranked = found.runs.race_round is None
    row = row_of(found.runs.settings, advice.setting) if is_ranked else None
    rank = None if row is None else int(np.argmax(standings.order == row)) + 1
    evidence = {"basis": advice.basis, "rank": rank, "settings": len(standings.order)}
    is_only_nearest = not all(own.is_within for own in readings_of_the_answer(found)[0])
    if (is_ranked or advice.basis != Basis.ESTIMATE) and not is_only_nearest:
        yield Claim(Kind.RECOMMENDED, advice.setting, evidence)
    if advice.at_baseline:
        yield Claim(Kind.STAYS_AT_BASELINE, list(advice.at_baseline))
    if advice.free:
        yield Claim(Kind.FREE, list(advice.free))
    yield from dominating_problem(found)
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
