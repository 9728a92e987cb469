"""Each factor's level means, adjusted for the other factors and the blocks, and Tukey's comparisons
of them.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import interpolate, stats

from analysis.data.runs import ALPHA
from analysis.effects.model import Model
from analysis.effects.terms import Categorical

MOST_LEVELS_COMPARED = 100


def marginal_rows(model: Model, at: dict[int, np.ndarray]) -> np.ndarray:
    """Model rows, less the mean run's, with the factors ``at`` some positions and the others
    averaged out.

    Contrasts sum to zero, so averaging over a factor's levels clears its columns. A continuous one
    is mid-range.
    """
    positions = np.zeros((len(next(iter(at.values()))), len(model.space.factors)))
    for place, values in at.items():
        positions[:, place] = values
    present = np.array([set(term) <= set(at) for term in model.terms])
    return model.rows(positions) * present[model.kept_owners] - model.mean_row()


def marginal_means(model: Model, at: dict[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The means, and half the width of their 95% intervals."""
    rows = marginal_rows(model, at)
    is_standardised = "problem" in model.blocks  # then the overall mean is 0 by construction
    of_the_mean = 0 if is_standardised else 1 / len(model.setting)
    spread = np.einsum("ij,ij->i", rows @ model.fit.covariance, rows) + of_the_mean
    margin = stats.t.ppf(1 - ALPHA / 2, model.fit.residual_df) * np.sqrt(
        model.residual_variance * spread
    )
    return model.response.mean() + rows @ model.fit.coefficients, margin


def _estimable_factors(model: Model) -> Iterator[tuple[int, Categorical]]:
    for place, factor in enumerate(model.space.factors):
        if isinstance(factor, Categorical) and 0 < factor.width == np.sum(
            model.kept_owners == place
        ):
            yield place, factor


def level_means(model: Model) -> pd.DataFrame:
    rows = []
    for place, factor in _estimable_factors(model):
        counts = np.bincount(model.space.positions[model.setting, place].astype(int))
        for level, count, mean, margin in zip(
            factor.levels, counts, *marginal_means(model, {place: factor.choices()}), strict=True
        ):
            rows.append((factor.name, str(level), count, mean, mean - margin, mean + margin))
    return pd.DataFrame(rows, columns=["factor", "level", "runs", "mean", "low", "high"])


@lru_cache
def _critical_range(levels: int, free: int) -> float:
    return float(stats.studentized_range.ppf(1 - ALPHA, levels, free))


def _range_p(ranges: np.ndarray, levels: int, free: int) -> np.ndarray:
    """Each value takes a numerical integral, so many are interpolated.

    Tiny ones are bounded by Bonferroni.
    """
    bound = levels * (levels - 1) * stats.t.sf(ranges / np.sqrt(2), free)
    wanted = (bound > 1e-8) & (levels > 2)
    p = np.minimum(bound, 1)
    if wanted.sum() > 40:
        grid = np.linspace(0, ranges[wanted].max() + 1e-9, 40)
        logs = np.log(np.maximum(stats.studentized_range.sf(grid, levels, free), 1e-300))
        p[wanted] = np.exp(interpolate.PchipInterpolator(grid, logs)(ranges[wanted]))
    elif wanted.any():
        p[wanted] = stats.studentized_range.sf(ranges[wanted], levels, free)
    return p


def tukey(model: Model) -> pd.DataFrame:
    """Each pair of a factor's levels, with an interval and a p that allow for all its pairs."""
    rows, free = [], model.fit.residual_df
    for place, factor in _estimable_factors(model):
        size = len(factor.levels)
        if not model.residual_variance > 0 or size > MOST_LEVELS_COMPARED:
            continue
        first, second = np.triu_indices(size, 1)
        at_levels = marginal_rows(model, {place: factor.choices()})
        means = at_levels @ model.fit.coefficients
        covariance = at_levels @ model.fit.covariance @ at_levels.T
        variance = (
            covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]
        )
        difference = means[second] - means[first]
        error = np.sqrt(model.residual_variance * variance / 2)
        margin = _critical_range(size, free) * error
        p = _range_p(np.abs(difference) / error, size, free)
        names = [str(level) for level in factor.levels]
        for one, other, *figures in zip(
            second, first, difference, difference - margin, difference + margin, p, strict=True
        ):
            rows.append((factor.name, names[one], names[other], *figures))
    return pd.DataFrame(
        rows, columns=["factor", "level", "versus", "difference", "low", "high", "p"]
    )
