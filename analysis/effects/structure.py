"""Whether factors are nested or balanced in a set of settings."""

from itertools import permutations

import numpy as np

from analysis.data.levels import combined, determines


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
