"""How factors stand to one another, worked out from the settings: continuous, conditional or
nested.
"""

from collections.abc import Collection
from itertools import permutations

import numpy as np
import pandas as pd

from analysis.data.levels import coded, combined

MOST_LEVELS_COMPARED = 100


def looks_continuous(settings: pd.DataFrame, name: str) -> bool:
    """Numbers that were sampled rather than crossed with the other factors, or too many to compare
    in pairs.
    """
    given = settings[name].dropna()
    levels = given.nunique()
    sampled = settings.shape[1] > 1 and levels > max(12, len(given) / 2)
    is_number = pd.to_numeric(given, errors="coerce").notna().all()
    return bool(is_number and (sampled or levels > MOST_LEVELS_COMPARED))


def determines(inner: np.ndarray, outer: np.ndarray) -> bool:
    """Whether each group of ``inner`` lies within one of ``outer``. Both are codes from 0."""
    home = np.zeros(inner.max() + 1, int)
    home[inner] = outer
    return bool((home[inner] == outer).all())


def _decides(other: pd.Series, empty: np.ndarray) -> bool:
    """Whether a factor's levels, or a threshold on them, say which cells are empty."""
    codes, levels = coded(other)
    if len(levels) < len(other) and len(levels) <= MOST_LEVELS_COMPARED:
        return determines(codes, empty.astype(int))
    return bool(
        codes[empty].max() < codes[~empty].min() or codes[empty].min() > codes[~empty].max()
    )


def conditional_factors(settings: pd.DataFrame, continuous: Collection[str]) -> list[str]:
    """Those whose empty cells mean "inactive". In the others, empty is a level of its own."""
    found = []
    for name, column in settings.items():
        empty = column.isna().to_numpy()
        if not empty.any() or empty.all():
            continue
        others = settings.columns.drop(name)
        if name in continuous or any(_decides(settings[other], empty) for other in others):
            found.append(name)
    return found


def nesting(codes: dict[int, np.ndarray]) -> set[tuple[int, int]]:
    """Pairs (inner, outer) of factors where each level of the inner occurs with one level of the
    outer.
    """
    return {
        (inner, outer)
        for inner, outer in permutations(codes, 2)
        if codes[inner].max() > codes[outer].max() > 0 and determines(codes[inner], codes[outer])
    }


def is_balanced(codes: list[np.ndarray]) -> bool:
    """Whether every combination of these factors' levels occurs, and equally often."""
    counts = np.bincount(combined(codes)[0])
    return not np.ptp(counts) and len(counts) == np.prod([own.max() + 1.0 for own in codes])
