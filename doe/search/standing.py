"""How a race's contenders stand, from their scores."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

BEHIND = 0.001  # the p at which a contender is clearly behind


class Standing(NamedTuple):
    means: np.ndarray
    noise: float  # the variance of one run
    error: float  # the variance of one mean
    free: int


def of(table: np.ndarray) -> Standing:
    """From scores ``[contender, block]``.

    The noise is the residual mean square of the two-way layout.
    """
    table, blocks = table - table.mean(axis=0), table.shape[1]
    means, free = table.mean(axis=1), (len(table) - 1) * (blocks - 1)
    noise = np.sum((table - means[:, None]) ** 2) / free if free else means.var() / 2
    return Standing(means, noise, noise / blocks, free)


def fitted(matrix: np.ndarray, runs: pd.DataFrame, noise: float) -> np.ndarray:
    """Every setting's score by ridge regression within blocks: b = (X'X + noise I)⁻¹ X'y."""
    rows = pd.DataFrame(matrix[runs["setting"]])
    centred = (rows - rows.groupby(runs["block"]).transform("mean")).to_numpy()
    ridge = centred.T @ centred + max(noise, 0.01) * np.eye(centred.shape[1])
    return matrix @ np.linalg.solve(ridge, centred.T @ runs["score"].to_numpy())


def blended(standing: Standing, expected: np.ndarray) -> np.ndarray:
    """Empirical Bayes: expected + (mean − expected) τ² / (τ² + error), where τ² is how far settings
    truly stray.
    """
    surprise = standing.means - expected
    stray = max(surprise.var() - standing.error, standing.error, 1e-12)
    return expected + surprise * stray / (stray + standing.error)


def clearly_behind(standing: Standing) -> np.ndarray:
    """A one-sided t test of each mean against the leader's."""
    if standing.free < 9:
        return np.zeros(len(standing.means), bool)
    allowance = scipy.stats.t.isf(BEHIND, standing.free) * math.sqrt(2 * standing.error)
    return standing.means - standing.means.min() > allowance + 1e-9
