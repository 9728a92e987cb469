"""The setting that a design proposes: the one with the best estimated objective."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.advice.estimates import Estimates
from analysis.data.levels import setting_at
from analysis.effects.fitted import Effects
from analysis.effects.terms import Coding
from analysis.ranking.standings import Standings

STARTS = 10
REACH = 0.2  # beyond the values that were run, where a range runs from −1 to 1
CLEARLY_WORSE = 3  # standard errors, as the best of many settings is partly lucky


class Basis(Enum):
    ESTIMATE = auto()  # it has the best estimated objective
    NO_EVIDENCE = auto()  # the baseline, or else rank 1
    CONFIRMATION = auto()  # with the fresh runs, another candidate is better than the proposal
    BASELINE = auto()  # nothing was shown to beat it


class Recommendation(NamedTuple):
    setting: dict[str, Any]  # without inactive factors
    basis: Basis
    was_run: bool = True
    at_baseline: tuple[str, ...] = ()  # factors without evidence that stay as they were
    free: tuple[str, ...] = ()  # the other factors without evidence


def active_levels(setting: Mapping[str, Any], conditional: Any) -> dict[str, Any]:
    """An empty cell is left out if the factor is conditional, and is otherwise the level None."""
    levels = {name: None if pd.isna(level) is True else level for name, level in setting.items()}
    return {
        name: level
        for name, level in levels.items()
        if level is not None or name not in conditional
    }


def _within_reach(coding: Coding, place: int) -> np.ndarray:
    """A factor's choices, less the part of its range that no setting came near."""
    choices, run = coding.axes[place].choices(), coding.positions[:, place]
    return choices[(choices >= np.nanmin(run) - REACH) & (choices <= np.nanmax(run) + REACH)]


def _pairs_were_run(coding: Coding, position: np.ndarray) -> bool:
    same = coding.positions == position
    listed = [place for place in range(len(position)) if place not in coding.curved]
    return all(same[:, pair].all(axis=1).any() for pair in combinations(listed, 2))


def _descend(
    estimates: Estimates, position: np.ndarray, choices: dict[int, np.ndarray]
) -> np.ndarray:
    """Move one factor at a time to its best value, until none moves."""
    least = 1e-9 * np.std(estimates.of_runs)
    for _ in range(100):
        before = position
        for place, values in choices.items():
            is_curved = place in estimates.coding.curved  # a parabola, which three points fix
            probes = np.array([-1.0, 0, 1]) if is_curved else values
            trials = np.tile(position, (len(probes), 1))
            trials[:, place] = probes
            heights = estimates.fitted(trials)
            heights = np.polyval(np.polyfit(probes, heights, 2), values) if is_curved else heights
            trials[0, place] = values[np.argmin(heights)]
            if np.diff(estimates.fitted(np.array([position, trials[0]]))) < -least:
                position = trials[0]
        if (position == before).all():
            break
    return position


def _fitted_optimum(estimates: Estimates, order: np.ndarray, kept: dict[int, float]) -> np.ndarray:
    """The best position by the effects alone, with the factors ``kept`` where they are."""
    coding = estimates.coding
    starts = coding.positions[order[:STARTS]]
    starts[:, list(kept)] = list(kept.values())
    moving = [place for place in range(len(coding.axes)) if place not in kept]
    choices = {place: _within_reach(coding, place) for place in moving}
    ends = np.array([_descend(estimates, start, choices) for start in starts])
    return ends[np.argmin((estimates.fitted(ends) / (np.std(estimates.of_runs) or 1)).round(9))]


def _nearest_home(
    coding: Coding, order: np.ndarray, idle: list[int], kept: dict[int, float]
) -> int:
    """The first setting, or one that differs only in idle factors and is nearer the baseline."""
    positions = np.nan_to_num(coding.positions, nan=-9)[order]
    alike = np.delete(positions == positions[0], idle, axis=1).all(axis=1)
    agreement = (positions[:, list(kept)] == list(kept.values())).sum(axis=1)
    return int(order[np.argmax(np.where(alike, agreement, -1))])


def _pick(
    effects: Effects,
    estimates: Estimates,
    order: np.ndarray,
    idle: list[int],
    kept: dict[int, float],
    constrained: bool,
) -> np.ndarray:
    """A position that was never run must promise more than settings stray from the effects."""
    coding = effects.coding
    row = _nearest_home(coding, order, idle, kept)
    if constrained or coding.conditional or coding.nested or effects.inseparable:
        return coding.positions[row]
    position = coding.positions[row].copy()
    position[list(kept)] = list(kept.values())
    if effects.surrogate or len(idle) == sum(axis.width > 0 for axis in coding.axes):
        return position
    optimum = _fitted_optimum(estimates, order, kept)
    promise = estimates.fitted(optimum[None]).item() + math.sqrt(estimates.straying)
    home = estimates.row_at(position)
    to_beat = estimates.fitted(position[None]).item() if home is None else estimates.of_runs[home]
    is_new = estimates.row_at(optimum) is None and _pairs_were_run(coding, optimum)
    return optimum if is_new and promise < to_beat else position


def _lies_between(level: Any, levels: pd.Series) -> bool:
    """Whether it is a number with numbers on both sides of it, and nothing else, among them."""
    numbers = [level, *levels.unique().tolist()]
    if not all(type(own) in (int, float) for own in numbers):
        return False
    return bool(min(numbers) < level < max(numbers))


def recommend(
    effects: Effects,
    standings: Standings,
    estimates: Estimates,
    matters: np.ndarray,
    baseline: Mapping[str, Any],
    constrained: bool,
) -> Recommendation:
    """A factor without evidence stays at the baseline's level, unless that is clearly worse.

    It also does if that level was never run, but levels on both sides of it were.
    """
    coding, order = effects.coding, standings.order
    idle = [place for place, axis in enumerate(coding.axes) if axis.width and not matters[place]]
    homes = {
        place: coding.axes[place].position_of(baseline[name])
        for place in idle
        if (name := coding.axes[place].name) in baseline and place not in effects.inseparable
    }
    kept = {place: position for place, position in homes.items() if position is not None}
    if matters.any():  # ties go by rank
        scaled = estimates.of_runs[order] / (np.median(np.abs(estimates.of_runs)) or 1)
        order = order[np.argsort(scaled.round(9), kind="stable")]
    order = order[standings.contenders[order] | (order == standings.first)]
    rest = standings.order[~np.isin(standings.order, order)]
    position = _pick(effects, estimates, np.append(order, rest), idle, kept, constrained)
    best, row = coding.positions[order[0]], estimates.row_at(position)
    loss = estimates.difference(best, position)
    if loss.gain > CLEARLY_WORSE * loss.error or (row is not None and standings.is_beaten(row)):
        position, row = best, order[0]

    if row is None:
        setting = {
            axis.name: axis.level(own) for axis, own in zip(coding.axes, position, strict=True)
        }
        at_home = [coding.axes[place].name for place in kept if place in coding.curved]
        setting |= {name: baseline[name] for name in at_home}
    else:
        conditional = [coding.axes[place].name for place in coding.conditional]
        setting = active_levels(setting_at(standings.runs.settings, row), conditional)
    stayed = [place for place in kept if position[place] == kept[place]]
    idle = [place for place in idle if place not in kept and place not in effects.inseparable]
    free = [place for place in idle if not np.isnan(position[place])]
    has_support = matters.any() or standings.contenders.sum() == 1
    at_baseline, others = (
        tuple(coding.axes[place].name for place in own) for own in (stayed, free)
    )
    basis = Basis.ESTIMATE if has_support else Basis.NO_EVIDENCE
    may_mix = matters.any() and not (constrained or coding.conditional or coding.nested)
    between = {
        name: baseline[name]
        for name in others
        if may_mix and _lies_between(baseline.get(name), standings.runs.settings[name])
    }
    others = tuple(name for name in others if name not in between)
    was_run = row is not None and not between
    return Recommendation(setting | between, basis, was_run, (*at_baseline, *between), others)
