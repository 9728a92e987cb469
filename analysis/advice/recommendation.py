"""The best setting according to the fitted effects, which draw on all runs rather than on one
setting's few.
"""

from typing import Any, NamedTuple

import numpy as np

from analysis.data.levels import as_numbers
from analysis.data.runs import ALPHA
from analysis.effects.model import Model
from analysis.effects.terms import Continuous

STARTS = 10


class Recommendation(NamedTuple):
    setting: dict[str, Any]
    position: np.ndarray
    was_run: bool
    edges: list[str]  # the factors that may be better still beyond their range


def _descend(model: Model, sign: int, position: np.ndarray) -> np.ndarray:
    """Move one factor at a time to its best value, until none moves."""
    choices = [factor.choices() for factor in model.space.factors]
    for _ in range(100):
        before = position
        for place, values in enumerate(choices):
            # Then it is a parabola along this factor, which three points fix.
            curved = place in model.space.curved
            probes = np.array([-1.0, 0, 1]) if curved else values
            trials = np.tile(position, (len(probes), 1))
            trials[:, place] = probes
            heights = sign * model.rows(trials) @ model.fit.coefficients
            heights = np.polyval(np.polyfit(probes, heights, 2), values) if curved else heights
            position = position.copy()
            position[place] = values[np.argmin(heights)]
        if (position == before).all():
            break
    return position


def _is_edge(model: Model, position: np.ndarray, place: int) -> bool:
    """At the end of a range; or the first or last of numeric levels, and clearly better than the
    one next to it.
    """
    factor, level = model.space.factors[place], int(position[place])
    if isinstance(factor, Continuous):
        return abs(position[place]) > 0.99
    if not factor.width or level not in (0, factor.width) or None in map(as_numbers, factor.levels):
        return False
    inward = position.copy()
    inward[place] += -1 if level else 1
    (step,) = np.diff(model.rows(np.array([position, inward])), axis=0)
    noise = np.nan_to_num(model.residual_variance) * (step @ model.fit.covariance @ step)
    return bool((step @ model.fit.coefficients) ** 2 > 4 * noise)


def recommend(model: Model, p_holm: np.ndarray, sign: int) -> Recommendation:
    """From the main effects, the surface of continuous factors, and the significant interactions
    without aliases.
    """
    space = model.space
    aliased = {other for others in model.confounded().values() for other in others}
    terms = [
        term
        for place, term in enumerate(model.terms)
        if len(term) == 1
        or set(term) <= set(space.curved)
        or (p_holm[place] < ALPHA and place not in aliased)
    ]
    reduced = Model(space, terms, model.setting, model.blocks, model.response)
    starts = space.positions[
        np.argsort(sign * reduced.predict(space.positions), kind="stable")[:STARTS]
    ]
    ends = np.array([_descend(reduced, sign, start) for start in starts])
    best = ends[np.argmin(sign * reduced.predict(ends))]
    pairs = list(zip(space.factors, best, strict=True))
    return Recommendation(
        setting={factor.name: factor.level(position) for factor, position in pairs},
        position=best,
        was_run=bool(np.isclose(space.positions, best, atol=1e-4).all(axis=1).any()),
        edges=[
            factor.name
            for place, factor in enumerate(space.factors)
            if _is_edge(reduced, best, place)
        ],
    )
