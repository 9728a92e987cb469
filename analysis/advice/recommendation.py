"""The setting to use.

The fitted effects draw on all runs, so they are safer than one setting's few.
"""

from collections.abc import Mapping
from enum import Enum, auto
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.data.levels import setting_at
from analysis.data.risk import ALPHA
from analysis.effects.anova import aliased_terms
from analysis.effects.fitted import Effects
from analysis.effects.importance import interactions
from analysis.effects.model import Model
from analysis.effects.terms import Coding
from analysis.ranking.standings import Standings

STARTS = 10
REACH = 0.2  # beyond the values that were run, where a range runs from −1 to 1


class Basis(Enum):
    EFFECTS = auto()
    SURROGATE = auto()  # the setting run that it rates highest
    NO_EVIDENCE = auto()  # the baseline, or else rank 1
    POOR_FIT = auto()  # rank 1, as the model does not fit or its pick is shown to be worse
    FEWER_FAILURES = auto()  # rank 1, as the model's pick fails more often
    SAFER = auto()  # the best by plain mean, as the pick clearly fails more often
    INSEPARABLE = auto()  # rank 1, as the settings do not tell the factors' effects apart
    RACE = auto()
    SEARCH = auto()
    CONFIRMATION = auto()  # another candidate did clearly better on fresh seeds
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


def _descend(
    model: Model, sign: int, position: np.ndarray, choices: dict[int, np.ndarray]
) -> np.ndarray:
    """Move one factor at a time to its best value, until none moves."""
    for _ in range(100):
        before = position
        for place, values in choices.items():
            curved = (
                place in model.coding.curved
            )  # then it is a parabola along this factor, which three points fix
            probes = np.array([-1.0, 0, 1]) if curved else values
            trials = np.tile(position, (len(probes), 1))
            trials[:, place] = probes
            heights = sign * model.rows(trials) @ model.fit.coefficients
            heights = np.polyval(np.polyfit(probes, heights, 2), values) if curved else heights
            trials[0, place] = values[np.argmin(heights)]
            is_better = (
                np.diff(sign * model.predict(np.array([position, trials[0]])))
                < -1e-9 * model.response.std()
            )
            position = trials[0] if is_better else position
        if (position == before).all():
            break
    return position


def _supported(effects: Effects) -> Model:
    """The main effects, the surface of continuous factors, and the significant interactions without
    aliases.
    """
    model = effects.model
    joint = set(interactions(effects)) - set(aliased_terms(model))
    terms = [
        term
        for place, term in enumerate(model.terms)
        if len(term) == 1 or set(term) <= set(model.coding.curved) or place in joint
    ]
    return Model(model.coding, terms, model.setting, model.blocks, model.response)


def _pairs_were_run(coding: Coding, position: np.ndarray) -> bool:
    same = coding.positions == position
    listed = [place for place in range(len(position)) if place not in coding.curved]
    return all(same[:, pair].all(axis=1).any() for pair in combinations(listed, 2))


def _best_that_was_run(
    effects: Effects, predicted: np.ndarray, idle: list[int], kept: dict[int, float]
) -> np.ndarray:
    """The best, or a setting that differs from it only in factors without evidence and is nearer
    the baseline.
    """
    positions = np.nan_to_num(effects.coding.positions, nan=-9)
    best = positions[np.argmin(predicted)]
    alike = np.delete(positions == best, idle, axis=1).all(axis=1)
    agreement = np.sum([positions[:, place] == level for place, level in kept.items()], axis=0)
    return effects.coding.positions[
        np.lexsort((predicted, np.broadcast_to(-agreement, len(alike)), ~alike))[0]
    ]


def _fitted_best(
    effects: Effects,
    standings: Standings,
    idle: list[int],
    kept: dict[int, float],
    constrained: bool,
) -> np.ndarray:
    """Where not every combination may exist, only a setting that was run."""
    coding, sign = effects.coding, effects.runs.sign
    model = _supported(effects)
    predicted = sign * (effects.surrogate or model).predict(coding.positions)
    predicted = predicted + 1e-10 * np.ptp(predicted) * np.argsort(standings.order) / len(
        predicted
    )  # ties go by rank
    if constrained or coding.conditional or coding.nested:
        return _best_that_was_run(effects, predicted, idle, kept)
    starts = coding.positions[np.argsort(predicted)[:STARTS]]
    starts[:, list(kept)] = list(kept.values())
    if effects.surrogate:
        return starts[0]
    moving = [place for place in range(len(coding.axes)) if place not in kept]
    choices = {place: _within_reach(coding, place) for place in moving}
    ends = np.array([_descend(model, sign, start, choices) for start in starts])
    best = ends[np.argmin((sign * model.predict(ends) / model.response.std()).round(9))]
    return (
        best
        if _pairs_were_run(coding, best)
        else _best_that_was_run(effects, predicted, idle, kept)
    )


def _objection(effects: Effects, standings: Standings, row: int | None) -> tuple[int, Basis] | None:
    """The setting to use instead of the model's pick, and why.

    ``row`` is the pick, if it was run.
    """
    first, missed = standings.first, effects.lack_of_fit
    is_quadratic = effects.coding.curved and not effects.surrogate
    basis = None
    if effects.inseparable:
        basis = Basis.INSEPARABLE
    elif row is None:
        if is_quadratic and missed and missed.p < ALPHA and missed.share > 0.1:
            basis = Basis.POOR_FIT
    elif standings.failure_rates[row] > standings.failure_rates[first]:
        basis = Basis.FEWER_FAILURES
    elif standings.is_beaten(row):
        basis = Basis.POOR_FIT
    pick = first if basis else row
    if pick is not None and (safer := standings.safer_than(pick)) is not None:
        return safer, Basis.SAFER
    return (first, basis) if basis else None


def recommend(
    effects: Effects,
    standings: Standings,
    matters: np.ndarray,
    baseline: Mapping[str, Any],
    constrained: bool,
) -> Recommendation:
    """A factor without evidence stays at the baseline's level, if the study covered that level."""
    coding = effects.coding
    conditional = [coding.axes[place].name for place in coding.conditional]
    idle = [
        place for place, factor in enumerate(coding.axes) if factor.width and not matters[place]
    ]
    homes = {
        place: coding.axes[place].position_of(baseline[name])
        for place in idle
        if (name := coding.axes[place].name) in baseline
    }
    kept = {place: position for place, position in homes.items() if position is not None}
    if matters.any():
        position = _fitted_best(effects, standings, idle, kept, constrained)
    elif constrained or coding.conditional or coding.nested:
        position = _best_that_was_run(effects, np.argsort(standings.order), idle, kept)
    else:
        position = coding.positions[standings.first].copy()
        position[list(kept)] = list(kept.values())

    same = np.isclose(coding.positions, position, rtol=0, atol=1e-9, equal_nan=True).all(axis=1)
    row = int(np.argmax(same)) if same.any() else None
    if objection := _objection(effects, standings, row):
        instead = setting_at(standings.runs.settings, objection[0])
        return Recommendation(active_levels(instead, conditional), objection[1])
    if row is None:
        setting = {
            factor.name: factor.level(own)
            for factor, own in zip(coding.axes, position, strict=True)
        }
        setting |= {
            coding.axes[place].name: baseline[coding.axes[place].name]
            for place in kept
            if place in coding.curved
        }
    else:
        setting = active_levels(setting_at(standings.runs.settings, row), conditional)
    stayed = [place for place in kept if position[place] == kept[place]]
    free = [place for place in idle if place not in stayed and not np.isnan(position[place])]
    basis = (
        Basis.NO_EVIDENCE
        if not matters.any()
        else Basis.SURROGATE
        if effects.surrogate
        else Basis.EFFECTS
    )
    at_baseline, others = (
        tuple(coding.axes[place].name for place in places) for places in (stayed, free)
    )
    return Recommendation(setting, basis, row is not None, at_baseline, others)
