"""Claims on how sure the ranking is, and on what the confirmation showed."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.data.columns import STUDY
from analysis.data.risk import ALPHA
from analysis.ranking.confirmation import Gains
from analysis.ranking.nac import last_rounds
from analysis.ranking.top_five import TOP


def how_sure(found: Evidence) -> Iterator[Claim]:
    columns, has_a_top = found.standings.chances, len(found.standings.order) > 2 * TOP
    if not found.standings.differ or found.aims.goals.responses:  # the cost alone does not decide
        return
    if found.standings.is_exact:
        yield Claim(Kind.NO_NOISE)
        yield from across_problems(found)
        return
    if not columns:
        yield Claim(Kind.SURENESS_UNKNOWN)
        return
    if found.searched:  # most of its settings ran too little to be told from any other
        rounds = last_rounds(found.runs)
        finalists = np.flatnonzero(rounds == rounds.max())
        others = finalists[finalists != found.standings.first]
        if len(others):
            yield Claim(
                Kind.NEAR_THE_WINNER,
                evidence={
                    "rivals": int(columns["could_be_best"][others].sum()),
                    "others": len(others),
                },
            )
        return
    rivals = int(columns["could_be_best"].sum()) - 1
    yield Claim(Kind.RIVALS, evidence={"rivals": rivals, "others": len(found.standings.order) - 1})
    if has_a_top and rivals and "p_top5" in columns:
        yield Claim(
            Kind.CHANCE_OF_TOP, evidence={"chance": columns["p_top5"][found.standings.order[0]]}
        )
    yield from across_problems(found)
    if repeat := found.repeatability:
        common = repeat.top_in_common if has_a_top else None
        yield Claim(
            Kind.REPEATABILITY, evidence={"correlation": repeat.correlation, "common": common}
        )


def across_problems(found: Evidence) -> Iterator[Claim]:
    """Tests over problems need six of them to show anything."""
    compared = found.compared
    if compared.is_testable and compared.losses.shape[1] >= 6:
        own = compared.pairs.query("setting == 1")
        if not compared.can_reject:
            sweeps = int(((own["wins"] > 0) & (own["losses"] == 0)).sum())
            evidence = {"sweeps": sweeps, "others": len(own), "problems": compared.losses.shape[1]}
            yield Claim(Kind.TOO_FEW_PROBLEMS, evidence=evidence | {"p": compared.friedman.p})
            return
        is_ahead = (own["p_holm"] < ALPHA) & (own["wins"] > own["losses"])
        evidence = {
            "beaten": int(is_ahead.sum()),
            "others": len(own),
            "problems": compared.losses.shape[1],
        }
        yield Claim(Kind.ACROSS_PROBLEMS, evidence=evidence | {"p": compared.friedman.p})


def _answers_gains(found: Evidence, gains: Gains) -> Iterator[Claim]:
    """Of the answer. If nothing passed, the best gain on the study's problems shows how near that
    came.
    """
    answer = found.answer
    rows = answer.gains or gains.figures[gains.figures["problems"] == STUDY].nlargest(
        1, "gain"
    ).to_dict("records")
    for row in rows:
        kind = Kind.GAIN_CONFIRMED if row["confirmed"] else Kind.NO_GAIN_SHOWN
        setting = answer.rival or answer.recommendation.setting
        is_answer = bool(answer.gains) and answer.rival is None
        yield Claim(
            kind,
            setting,
            row
            | {
                "reference": gains.reference,
                "is_answer": is_answer,
                "is_exact": found.is_noiseless,
            },
        )


def carriers_of_the_gain(found: Evidence) -> Iterator[Claim]:
    if (steps := found.steps) is not None:
        carrying = steps[steps["confirmed"]].sort_values("gain", ascending=False)
        evidence = {
            "gains": carrying["gain"].tolist(),
            "changed": carrying["changed"].tolist(),
            "unit": steps["unit"][0],
            "steps": len(steps),
        }
        yield Claim(Kind.CARRIES_GAIN, carrying["change"].tolist(), evidence)


def confirmation(found: Evidence) -> Iterator[Claim]:
    if found.confirmed and found.aims.is_contest(found.confirmed.reference):
        yield from _answers_gains(found, found.confirmed)
    yield from carriers_of_the_gain(found)
