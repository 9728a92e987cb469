"""The one setting to use, from all the evidence: the study's own runs and the fresh ones.

``confirmed`` rests on the fresh runs alone. The decision also weighs the study's runs, less the
luck that picking a leader brings, unless the two disagree by more than their noise allows. Then
something has changed between them, and only the fresh runs were made together.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from scipy import stats

from agavrp.space.factors import Setting
from analysis.advice.estimates import Difference
from analysis.advice.recommendation import Basis, Recommendation, active_levels
from analysis.data.columns import BASELINE, STUDY
from analysis.data.levels import row_of, setting_at
from analysis.ranking.confirmation import Gains
from analysis.ranking.paired import Figures

RISK_OF_MOVING = 0.1  # of leaving the reference for a setting that is no better
DISAGREEMENT = 3  # standard errors between the study's gain and the fresh one
CLEARLY_BETTER = 1.645  # standard errors by which another candidate must lead the proposal
# The study's own gain of one setting over another, if it can tell.
StudyGain = Callable[[Setting, Setting], Difference | None]


class Pooled(NamedTuple):
    """A candidate's gain by all the evidence."""

    gain: float
    error: float
    df: float
    disagrees: bool = False  # whether the study's runs were set aside

    def is_positive(self, risk: float) -> bool:
        return bool(self.gain > stats.t.isf(risk, self.df) * self.error)


class Answer(NamedTuple):
    recommendation: Recommendation
    gains: list[Figures]  # its rows of the confirmation; if the baseline stays, the best rival's
    rival: Setting | None = None  # that best rival
    disagrees: bool = False  # whether the study and the fresh runs disagree on that setting


def pooled(fresh: Figures, study: Difference | None, contenders: int) -> Pooled:
    """Each source is given the larger of the two's noise, so a few lucky seeds carry little."""
    alone = Pooled(fresh["estimate"], fresh["error"], fresh["df"])
    if not study or not 0 < study.error < math.inf or not study.block_deviation:
        return alone
    deviation = fresh["error"] * math.sqrt(fresh["blocks"])
    if math.isnan(deviation):  # a single block
        deviation = study.block_deviation
    elif fresh["objective"] in ("rank", "anac"):  # their units depend on the settings compared
        study = Difference(*(own * deviation / study.block_deviation for own in study))
    if not (noise := max(deviation, study.block_deviation)):
        return alone
    errors = study.error * noise / study.block_deviation, noise / math.sqrt(fresh["blocks"])
    # Of k settings that are equal, the luckiest is ahead by about Blom's expected maximum.
    luck = stats.norm.ppf((contenders - 0.375) / (contenders + 0.25)) * study.error / math.sqrt(2)
    gain = study.gain - min(luck, max(study.gain, 0))
    if abs(gain - fresh["estimate"]) > DISAGREEMENT * math.hypot(*errors):
        return alone._replace(disagrees=True)
    share = (errors[1] / math.hypot(*errors)) ** 2  # of the study
    return Pooled(
        share * gain + (1 - share) * fresh["estimate"],
        errors[1] * math.sqrt(1 - share),
        max(fresh["df"], 1) / max(1 - share, 1e-6),
    )


def answer_of(
    proposed: Recommendation,
    gains: Gains | None,
    study_gain: StudyGain,
    contenders: int,
    baseline: Mapping[str, Any] | None,
    conditional: list[str],
) -> Answer:
    """A candidate passes if it beats the reference, and is not shown to lose on the holdout."""
    if gains is None or not (gains.figures["problems"] == STUDY).any():
        return Answer(proposed, [])
    figures, own = gains.figures, row_of(gains.settings, proposed.setting)
    here = figures[figures["problems"] == STUDY]
    reference = active_levels(gains.reference_setting, conditional)
    settings = {
        row: active_levels(setting_at(gains.settings, row), conditional) for row in here.index
    }
    evidence = {
        row: pooled(dict(here.loc[row]), study_gain(settings[row], reference), contenders)
        for row in here.index
    }
    losers = figures.loc[figures["high_across_problems"].fillna(figures["high"]) < 0, "candidate"]

    def passes(row: int) -> bool:
        if here.loc[row, "candidate"] in set(losers):
            return False
        if here.loc[row, "confirmed"]:
            return evidence[row].gain > 0
        if row == own and gains.reference != BASELINE:  # there is no habit to keep
            return not evidence[row]._replace(gain=-evidence[row].gain).is_positive(RISK_OF_MOVING)
        shares = len(here) if row != own else 1
        return evidence[row].is_positive(RISK_OF_MOVING / shares / (2 if len(here) > 1 else 1))

    def rows_of(row: int) -> list[Figures]:
        return figures[figures["candidate"] == here.loc[row, "candidate"]].to_dict("records")

    passed = [row for row in here.index if passes(row)]
    row = max(passed or here.index, key=lambda row: evidence[row].gain)
    if (
        own in passed
        and evidence[row].gain - evidence[own].gain <= CLEARLY_BETTER * evidence[own].error
    ):
        row = own
    if passed:
        chosen = proposed if row == own else Recommendation(settings[row], Basis.CONFIRMATION)
        return Answer(chosen._replace(was_run=True), rows_of(row), None, evidence[row].disagrees)
    if gains.reference == BASELINE and baseline is not None:
        kept = Recommendation(dict(baseline), Basis.BASELINE)
        return Answer(kept, rows_of(row), settings[row], evidence[row].disagrees)
    if own in here.index:  # it lost to the first leader
        return Answer(Recommendation(reference, Basis.CONFIRMATION), [])
    return Answer(proposed._replace(was_run=True), [])
