"""The one setting to use, once the confirmation has had its say."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from analysis.advice.recommendation import Basis, Recommendation, active_levels
from analysis.data.columns import BASELINE, STUDY
from analysis.data.levels import row_of, setting_at
from analysis.ranking.confirmation import Gains


class Answer(NamedTuple):
    recommendation: Recommendation
    gains: list[
        dict[str, Any]
    ]  # its rows of the confirmation; if the baseline stays, those of the best rival
    rival: dict[str, Any] | None = None  # that best rival


def _setting(gains: Gains, row: int, conditional: list[str]) -> dict[str, Any]:
    return active_levels(setting_at(gains.settings, row), conditional)


def _rows_of(gains: Gains, row: int) -> list[dict[str, Any]]:
    figures = gains.figures
    return figures[figures["candidate"] == figures.loc[row, "candidate"]].to_dict("records")


def _pick(passed: pd.DataFrame, own: int | None) -> int:
    """The study's own proposal, unless another's interval lies wholly above that one's gain."""
    best = passed["gain"].idxmax()
    return (
        own
        if own is not None
        and own in passed.index
        and passed.loc[best, "low"] <= passed.loc[own, "gain"]
        else best
    )


def answer_of(
    proposed: Recommendation,
    gains: Gains | None,
    baseline: Mapping[str, Any] | None,
    conditional: list[str],
) -> Answer:
    """A candidate passes if its gain on the study's problems is confirmed, and it is not shown to
    lose on the holdout.
    """
    if gains is None:
        return Answer(proposed, [])
    figures = gains.figures
    here, own = figures[figures["problems"] == STUDY], row_of(gains.settings, proposed.setting)
    if here.empty:
        return Answer(proposed, [])
    losers = figures.loc[figures["high_across_problems"].fillna(figures["high"]) < 0, "candidate"]
    passed = here[here["confirmed"] & ~here["candidate"].isin(losers)]
    if len(passed):
        row = _pick(passed, own)
        chosen = (
            proposed
            if row == own
            else Recommendation(_setting(gains, row, conditional), Basis.CONFIRMATION)
        )
        return Answer(chosen._replace(was_run=True), _rows_of(gains, row))
    if gains.reference == BASELINE and baseline is not None:
        row = here["gain"].idxmax()
        return Answer(
            Recommendation(dict(baseline), Basis.BASELINE),
            _rows_of(gains, row),
            _setting(gains, row, conditional),
        )
    if own in here.index and here.loc[own, "high"] < 0:  # it lost to the first leader
        return Answer(
            Recommendation(active_levels(gains.reference_setting, conditional), Basis.CONFIRMATION),
            [],
        )
    return Answer(proposed._replace(was_run=True), [])
