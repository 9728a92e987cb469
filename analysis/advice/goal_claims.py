"""Claims on ``subject_to``, ``tradeoff`` and ``groups``, and their part of ``best.json``."""

import math
from collections.abc import Iterator
from typing import Any

from agavrp.space.factors import Setting
from analysis.advice.best import best_of
from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.advice.limits import RISK_ON_FRESH_SEEDS, Limited, Reading
from analysis.advice.specialists import specialists_of
from analysis.data.columns import BASELINE
from analysis.data.levels import row_of
from analysis.ranking.paired import Figures


def readings_of_the_answer(found: Evidence) -> tuple[list[Reading], bool]:
    """How the answer stands to each limit, and whether that is from fresh seeds."""
    aims = found.aims
    if (
        aims.fresh
        and aims.checked
        and (place := aims.place_of(found.recommendation, aims.fresh)) is not None
    ):
        return aims.checked.readings(place), True
    row = row_of(found.runs.settings, found.recommendation.setting)
    return (aims.limited.readings(row) if aims.limited and row is not None else []), False


def _of_the_limits(found: Evidence, limited: Limited) -> Iterator[Claim]:
    aims, (readings, is_fresh) = found.aims, readings_of_the_answer(found)
    kind = Kind.LIMITS_KEPT if all(own.is_kept for own in readings) else Kind.LIMITS_IN_DOUBT
    if not all(own.is_within for own in readings):
        kind = Kind.LIMITS_BROKEN
    yield Claim(kind, readings, {"is_fresh": is_fresh, "seemed_within": limited.is_within.any()})
    if aims.fresh and aims.checked and BASELINE in aims.fresh.roles and not found.keeps_baseline:
        theirs = aims.checked.readings(aims.fresh.roles.index(BASELINE))
        if broken := [own for own in theirs if not own.is_kept]:
            yield Claim(Kind.BASELINE_BREAKS, broken)
    if aims.held_out and (place := aims.place_of(found.recommendation, aims.held_out)) is not None:
        readings = Limited(limited.limits, aims.held_out, RISK_ON_FRESH_SEEDS).readings(place)
        yield Claim(Kind.LIMITS_HELD_OUT, readings)


def goals(found: Evidence) -> Iterator[Claim]:
    if menu := found.aims.menu:
        yield Claim(Kind.MENU if len(menu.options) > 1 else Kind.NO_TRADEOFF, menu)
    if limited := found.aims.limited:
        yield from _of_the_limits(found, limited)
    if groups := specialists_of(found):
        yield Claim(Kind.GROUPS_DIFFER if groups.differ else Kind.GROUPS_ALIKE, groups)


def _numbers(**figures: float) -> dict[str, float | None]:
    return {name: float(own) if math.isfinite(own) else None for name, own in figures.items()}


def _compared(gain: Figures | None) -> dict[str, float | None]:
    """Beside the single setting."""
    names = {"value": "value", "single_value": "baseline_value", "ratio": "ratio"}
    names |= {"ratio_low": "ratio_low", "ratio_high": "ratio_high"}
    return _numbers(**{name: gain[own] if gain else math.nan for name, own in names.items()})


def best_of_goals(found: Evidence) -> dict[str, Any]:
    """``groups`` is None without that key. ``limits`` and ``menu`` are there only with theirs."""
    given = found.experiment

    def whole(setting: Setting) -> dict[str, Any]:
        is_baseline = found.keeps_baseline and setting == found.recommendation.setting
        return best_of(given.as_written(setting), is_baseline, given)

    best: dict[str, Any] = {"groups": None}
    if found.aims.limited:
        best["limits"] = [
            {"limit": str(own.limit), "kept": own.is_within}
            | _numbers(value=own.value, low=own.low, high=own.high)
            for own in readings_of_the_answer(found)[0]
        ]
    if menu := found.aims.menu:
        best["menu"] = {
            own.name.replace(" ", "_"): whole(own.setting)
            | _numbers(value=own.values[0], second=own.values[1])
            for own in menu.options
        }
    if groups := specialists_of(found):
        best["groups"] = {
            own.name: whole(own.setting)
            | {"problems": own.problems, "own": own.is_own}
            | _compared(own.gain if own.is_own else None)
            for own in groups.choices
        }
        best["specialised"] = _compared(groups.gain) if groups.differ else None
    return best
