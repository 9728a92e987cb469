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
from analysis.effects.anova import aliased_terms, inseparable
from analysis.effects.fitted import Effects
from analysis.effects.importance import interactions
from analysis.effects.model import Model
from analysis.effects.terms import Space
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


def _within_reach(space: Space, place: int) -> np.ndarray:
    """A factor's choices, less the part of its range that no setting came near."""
    choices, run = space.factors[place].choices(), space.positions[:, place]
    return choices[(choices >= np.nanmin(run) - REACH) & (choices <= np.nanmax(run) + REACH)]


def _descend(model: Model, sign: int, position: np.ndarray, moving: list[int]) -> np.ndarray:
    """Move one factor at a time to its best value, until none moves."""
    choices = {place: _within_reach(model.space, place) for place in moving}
    for _ in range(100):
        before = position
        for place, values in choices.items():
            curved = (
                place in model.space.curved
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
        if len(term) == 1 or set(term) <= set(model.space.curved) or place in joint
    ]
    return Model(model.space, terms, model.setting, model.blocks, model.response)


def _pairs_were_run(space: Space, position: np.ndarray) -> bool:
    same = space.positions == position
    listed = [place for place in range(len(position)) if place not in space.curved]
    return all(same[:, pair].all(axis=1).any() for pair in combinations(listed, 2))


def _best_that_was_run(
    effects: Effects, predicted: np.ndarray, idle: list[int], kept: dict[int, float]
) -> np.ndarray:
    """The best, or a setting that differs from it only in factors without evidence and is nearer
    the baseline.
    """
    positions = np.nan_to_num(effects.space.positions, nan=-9)
    best = positions[np.argmin(predicted)]
    alike = np.delete(positions == best, idle, axis=1).all(axis=1)
    agreement = np.sum([positions[:, place] == level for place, level in kept.items()], axis=0)
    return effects.space.positions[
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
    space, sign = effects.space, effects.runs.sign
    model = _supported(effects)
    predicted = sign * (effects.surrogate or model).predict(space.positions)
    predicted = predicted + 1e-10 * np.ptp(predicted) * np.argsort(standings.order) / len(
        predicted
    )  # ties go by rank
    if constrained or space.conditional or space.nested:
        return _best_that_was_run(effects, predicted, idle, kept)
    starts = space.positions[np.argsort(predicted)[:STARTS]]
    starts[:, list(kept)] = list(kept.values())
    if effects.surrogate:
        return starts[0]
    moving = [place for place in range(len(space.factors)) if place not in kept]
    ends = np.array([_descend(model, sign, start, moving) for start in starts])
    best = ends[np.argmin((sign * model.predict(ends) / model.response.std()).round(9))]
    return (
        best if _pairs_were_run(space, best) else _best_that_was_run(effects, predicted, idle, kept)
    )


def _objection(effects: Effects, standings: Standings, row: int | None) -> Basis | None:
    """Why rank 1 should be used instead of the model's pick, which is the setting ``row`` if it
    was run.
    """
    if inseparable(effects.model):
        return Basis.INSEPARABLE
    if row is not None and standings.failure_rates[row] > standings.failure_rates[standings.first]:
        return Basis.FEWER_FAILURES
    if row is not None and standings.is_beaten(row):
        return Basis.POOR_FIT
    missed = effects.lack_of_fit
    if (
        row is None
        and effects.space.curved
        and not effects.surrogate
        and missed
        and missed.p < ALPHA
        and missed.share > 0.1
    ):
        return Basis.POOR_FIT
    return None


def recommend(
    effects: Effects,
    standings: Standings,
    matters: np.ndarray,
    baseline: Mapping[str, Any],
    constrained: bool,
) -> Recommendation:
    """A factor without evidence stays at the baseline's level, if the study covered that level."""
    space = effects.space
    conditional = [space.factors[place].name for place in space.conditional]
    idle = [
        place for place, factor in enumerate(space.factors) if factor.width and not matters[place]
    ]
    homes = {
        place: space.factors[place].position_of(baseline[name])
        for place in idle
        if (name := space.factors[place].name) in baseline
    }
    kept = {place: position for place, position in homes.items() if position is not None}
    if matters.any():
        position = _fitted_best(effects, standings, idle, kept, constrained)
    elif constrained or space.conditional or space.nested:
        position = _best_that_was_run(effects, np.argsort(standings.order), idle, kept)
    else:
        position = space.positions[standings.first].copy()
        position[list(kept)] = list(kept.values())

    same = np.isclose(space.positions, position, rtol=0, atol=1e-9, equal_nan=True).all(axis=1)
    row = int(np.argmax(same)) if same.any() else None
    if objection := _objection(effects, standings, row):
        return Recommendation(
            active_levels(setting_at(standings.runs.settings, standings.first), conditional),
            objection,
        )
    if row is None:
        setting = {
            factor.name: factor.level(own)
            for factor, own in zip(space.factors, position, strict=True)
        }
        setting |= {
            space.factors[place].name: baseline[space.factors[place].name]
            for place in kept
            if place in space.curved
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
        tuple(space.factors[place].name for place in places) for places in (stayed, free)
    )
    return Recommendation(setting, basis, row is not None, at_baseline, others)
