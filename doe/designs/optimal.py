"""A balanced part of a design, for the first round of a race."""

import math

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from agavrp.space.levels import label
from analysis import for_studies
from doe.designs.building import Design

MOST_CONSIDERED = 5000  # settings from which the part is picked
MOST_COLUMNS = 1000
# The expected shares of variance of all main effects, and of all second-order terms.
PRIOR = {1: 0.3, 2: 0.05}


def _effect_columns(settings: list[Setting], design: Design) -> np.ndarray:
    """The model matrix, scaled so that every coefficient has a prior variance of 1."""
    rows = [{name: label(level) for name, level in setting.items()} for setting in settings]
    levels = pd.DataFrame(rows, dtype=object).sort_index(axis="columns")
    coding = for_studies.Coding(levels, None, design.continuous)
    choices = (coding.terms(2), coding.terms(1))
    terms = next((terms for terms in choices if coding.fits(terms, MOST_COLUMNS)), [])
    orders = np.array([len(term) for term in terms], int)[coding.owners(terms)]
    return coding.matrix(terms) * np.sqrt([PRIOR[own] / np.sum(orders == own) for own in orders])


def balanced_part(settings: list[Setting], design: Design, size: int) -> list[int]:
    """The places of settings picked one at a time for what they add (greedy D-optimality)."""
    if size >= len(settings) or size > MOST_CONSIDERED / 2:
        return list(range(min(size, len(settings))))
    rows = _effect_columns(settings[:MOST_CONSIDERED], design)
    inverse, chosen = np.eye(rows.shape[1]), []
    gain = (rows**2).sum(axis=1)
    for _ in range(size):
        chosen.append(best := int(np.argmax(gain.round(8))))
        direction = inverse @ rows[best] / math.sqrt(1 + gain[best])
        inverse -= np.outer(direction, direction)
        gain -= (rows @ direction) ** 2
        gain[best] = -np.inf
    return chosen
