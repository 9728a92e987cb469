"""The best setting according to the fitted effects, which draw on all runs rather than on one setting's few."""

from typing import Any, NamedTuple

import numpy as np

from analysis.levels import as_numbers
from analysis.terms import Continuous, Factor
from analysis.uncertainty import ALPHA
from analysis.variance import Model

STARTS = 10


class Recommendation(NamedTuple):
    setting: dict[str, Any]
    position: np.ndarray
    predicted: float
    was_run: bool
    edges: list[str]  # the factors whose recommended level is their lowest or highest


def _descend(model: Model, sign: int, position: np.ndarray) -> np.ndarray:
    """Move one factor at a time to its best value, until none moves."""
    choices = [factor.choices() for factor in model.space.factors]
    for _ in range(100):
        before = position
        for place, values in enumerate(choices):
            curved = place in model.space.curved  # then it is a parabola along this factor, which three points fix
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


def _is_edge(factor: Factor, position: float) -> bool:
    if isinstance(factor, Continuous):
        return abs(position) > 0.99
    numbers = [as_numbers(level) for level in factor.levels]
    is_ordered = None not in numbers and len(numbers) > 1
    return is_ordered and numbers[int(position)] in (min(filter(None, numbers)), max(filter(None, numbers)))


def recommend(model: Model, p_holm: np.ndarray, sign: int) -> Recommendation:
    """From the main effects, the whole surface of continuous factors, and the interactions that are significant."""
    space = model.space
    terms = [
        term
        for term, p in zip(model.terms, p_holm, strict=True)
        if len(term) == 1 or set(term) <= set(space.curved) or p < ALPHA
    ]
    reduced = Model(space, terms, model.setting, model.blocks, model.response)
    starts = space.positions[np.argsort(sign * reduced.predict(space.positions), kind="stable")[:STARTS]]
    ends = np.array([_descend(reduced, sign, start) for start in starts])
    best = ends[np.argmin(sign * reduced.predict(ends))]
    pairs = list(zip(space.factors, best, strict=True))
    return Recommendation(
        setting={factor.name: factor.level(position) for factor, position in pairs},
        position=best,
        predicted=float(reduced.predict(best[None])[0]),
        was_run=bool(np.isclose(space.positions, best, atol=1e-4).all(axis=1).any()),
        edges=[factor.name for factor, position in pairs if _is_edge(factor, position)],
    )
