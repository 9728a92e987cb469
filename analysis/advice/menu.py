"""The answer to ``tradeoff``: the two ends of the front, and the knee between them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from analysis.advice.limits import Limited
from analysis.data.columns import STUDY
from analysis.data.goals import Second
from analysis.data.levels import beside
from analysis.ranking.front import LUCK, knee_of
from analysis.ranking.measures import Estimate, Fresh, Measures
from analysis.ranking.paired import Figures

BEST, KNEE, OTHER_END = "best", "knee", "other end"  # also the roles in a confirmation
_NAMES = {1: [BEST], 2: [BEST, OTHER_END], 3: [BEST, KNEE, OTHER_END]}


class Option(NamedTuple):
    """Pairs are of the objective and of the second response."""

    name: str
    row: int  # among the study's settings
    setting: Setting
    values: list[float]
    intervals: list[tuple[float, float]]
    against_best: list[Figures]


class Menu(NamedTuple):
    options: list[Option]  # the best first
    front: np.ndarray  # rows of the study's settings, in the same order
    table: pd.DataFrame  # of the front, by the study's own runs
    is_fresh: bool  # whether the options' figures are from fresh seeds
    dropped: int  # the options that fresh seeds showed to be beaten, or to break a limit


def _both(measures: Measures, second: Second) -> list[Estimate]:
    return [measures.of_objective, measures.of(*second)]


def _signed(measures: Measures, second: Second, places: Sequence[int] | np.ndarray) -> np.ndarray:
    values = np.column_stack([own.value[places] for own in _both(measures, second)])
    return values * [measures.runs.sign, second.sign]


def _upheld(
    fresh: Fresh, second: Second, before: dict[int, np.ndarray], checked: Limited | None
) -> list[int]:
    """The candidates that keep the limits and are not beaten. ``before`` has the study's values.

    One is beaten if it is clearly worse on one response, and has clearly lost its lead on the
    other: fresh runs that are too few to tell do not overrule the study.
    """
    places = list(before)
    if checked:
        within = [place for place in places if checked.is_within[place]]
        places = within or [min(places, key=checked.overrun.__getitem__)]
    values = _signed(fresh, second, places)
    errors = np.nan_to_num(np.column_stack([own.error[places] for own in _both(fresh, second)]))
    behind, doubt = values[:, None] - values, np.hypot(errors[:, None], errors)
    earlier = np.array([before[place] for place in places])
    lead = (earlier - earlier[:, None]).clip(0)
    is_no_better = (behind >= 0) & (behind + lead >= LUCK * doubt)
    is_beaten = (is_no_better.all(axis=2) & (behind > LUCK * doubt).any(axis=2)).any(axis=1)
    return [place for place, own in zip(places, is_beaten, strict=True) if not own]


def _without_interval(value: float, other: float) -> Figures:
    ratio = value / other if value * other > 0 else math.nan
    ends = {"ratio_low": math.nan, "ratio_high": math.nan, "is_in_units": False}
    return {"value": value, "baseline_value": other, "ratio": ratio} | ends


def _against(measures: Measures, second: Second, place: int, best: int) -> list[Figures]:
    """Only fresh seeds give an interval: the study's runs chose both settings."""
    both = _both(measures, second)
    found = [_without_interval(own.value[place], own.value[best]) for own in both]
    if isinstance(measures, Fresh) and place != best:
        for at, pairs in enumerate([measures.pairs(best), measures.pairs(best, *second)]):
            roles = measures.roles[best], measures.roles[place]
            if pairs and both[at].error[[place, best]].any() and roles[1] in pairs.costs:
                found[at] = pairs.figures(*roles, STUDY) or found[at]
    return found


def _table(front: np.ndarray, measures: Measures, second: Second, knee: int | None) -> pd.DataFrame:
    first, other = _both(measures, second)
    name = (
        f"{second.response} (second)" if second.response in ("value", "knee") else second.response
    )
    columns: dict[str, Any] = {"value": first.value[front], name: other.value[front]}
    columns |= {"knee": front == knee, "runs": np.bincount(measures.runs.setting)[front]}
    return beside({}, measures.runs.settings.iloc[front], columns)


def menu_of(
    front: np.ndarray,
    measures: Measures,
    second: Second,
    setting: Callable[[int], Setting],
    fresh: Fresh | None,
    checked: Limited | None,
) -> Menu:
    """``front`` has rows of the study's settings. ``fresh`` runs count if each option has some."""

    def knee_row(front: np.ndarray) -> int | None:
        values = _signed(measures, second, front) * [measures.runs.sign, second.sign]
        knee = knee_of(values, (measures.runs.sign, second.sign))
        return None if knee is None else int(front[knee])

    ends = [int(front[0]), knee_row(front), int(front[-1])]
    chosen = [row for row in dict.fromkeys(ends) if row is not None]
    places = {row: row for row in chosen}
    source = measures
    if fresh:
        found = {own: row for row in chosen if (own := fresh.place_of(setting(row))) is not None}
        if len(found) == len(chosen):
            before = dict(zip(found, _signed(measures, second, chosen), strict=True))
            kept = _upheld(fresh, second, before, checked)
            places, source = {found[place]: place for place in kept}, fresh
    both, best = _both(source, second), next(iter(places.values()))
    options = [
        Option(
            name,
            row,
            setting(row),
            [float(own.value[place]) for own in both],
            [own.interval(place) for own in both],
            _against(source, second, place, best),
        )
        for name, (row, place) in zip(_NAMES[len(places)], places.items(), strict=True)
    ]
    front = front[~np.isin(front, [row for row in chosen if row not in places])]
    table = _table(front, measures, second, ends[1] if ends[1] in places else knee_row(front))
    return Menu(options, front, table, source is fresh, len(chosen) - len(places))
