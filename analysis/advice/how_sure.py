"""Claims on how sure the ranking is, and on what the confirmation showed."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.advice.recommendation import active_levels
from analysis.data.columns import HOLDOUT, STUDY
from analysis.data.levels import setting_at
from analysis.ranking.nac import last_rounds
from analysis.ranking.top_five import TOP


def how_sure(found: Evidence) -> Iterator[Claim]:
    columns, has_a_top = found.standings.uncertainty, len(found.standings.order) > 2 * TOP
    if not np.ptp(found.standings.cells.anac):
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
    if repeat := found.repeatability:
        common = repeat.top_in_common if has_a_top else None
        yield Claim(
            Kind.REPEATABILITY, evidence={"correlation": repeat.correlation, "common": common}
        )


def confirmation(found: Evidence) -> Iterator[Claim]:
    if not found.confirmed:
        return
    gains = found.confirmed
    for scope in (STUDY, HOLDOUT):
        rows = gains.figures[gains.figures["problems"] == scope].sort_values(
            ["confirmed", "gain"], ascending=False
        )
        if len(rows):
            best = rows.iloc[0].to_dict()
            kind = Kind.GAIN_CONFIRMED if best["confirmed"] else Kind.NO_GAIN_SHOWN
            yield Claim(
                kind,
                active_levels(
                    setting_at(gains.settings, rows.index[0]), found.experiment.conditional
                ),
                best | {"reference": gains.reference},
            )
    if (steps := found.ablation) is not None:
        carrying = steps[steps["confirmed"]].sort_values("gain", ascending=False)
        yield Claim(
            Kind.CARRIES_GAIN,
            carrying["change"].tolist(),
            {"gains": carrying["gain"].tolist(), "unit": steps["unit"][0], "steps": len(steps)},
        )
