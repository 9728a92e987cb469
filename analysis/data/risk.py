"""The risk of a wrong claim, and how many tests share it."""

import numpy as np

ALPHA = 0.05  # the risk that every test and interval takes


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's (1979) allowance for the number of tests: the i-th smallest of m is multiplied by m −
    i + 1.
    """
    adjusted, order = np.full(len(p), np.nan), np.argsort(p)[: np.sum(~np.isnan(p))]
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
