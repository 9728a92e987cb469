"""Each factor's level means, adjusted for the other factors and the blocks, and Tukey's comparisons
of them.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import integrate, interpolate, stats

from analysis.data.levels import level_text, name_order
from analysis.data.risk import ALPHA
from analysis.data.spaces import MOST_LEVELS_COMPARED
from analysis.effects.axes import Categorical
from analysis.effects.errors import Error, widest_spread
from analysis.effects.model import Model
from analysis.effects.terms import Coding, Pieces

NOT_ESTIMABLE = "not estimable: some combinations of levels were not run"


def _average(coding: Coding, place: int, among: np.ndarray) -> np.ndarray:
    """A listed factor's columns, averaged over its levels that occur ``among`` the settings.

    An outer factor's levels are weighted by how many levels of the factor nested in it they hold.
    """
    inners = [inner for inner, outer in coding.nested if outer == place]
    combinations = np.unique(coding.positions[among][:, [place, *inners]], axis=0)
    return coding.axes[place].columns(combinations[:, 0]).mean(axis=0)


def _averaged_out(coding: Coding, place: int, at: dict[int, np.ndarray], size: int) -> Pieces:
    """Contrasts sum to zero, so averaging over all levels clears the columns.

    A continuous factor is mid-range.
    """
    if place in coding.conditional:
        return coding.pieces_of(place, np.full(size, np.nan))
    if place in coding.curved:
        return coding.pieces_of(place, np.zeros(size))
    active = coding.active[:, list(at)].all(axis=1)
    tied = [other for other in at if {(place, other), (other, place)} & coding.nested]
    if not tied:
        return {(place,): np.tile(_average(coding, place, active | ~active.any()), (size, 1))}
    rows = [active & (coding.positions[:, tied[0]] == level) for level in at[tied[0]]]
    return {(place,): np.array([_average(coding, place, among | ~among.any()) for among in rows])}


def marginal_rows(model: Model, at: dict[int, np.ndarray]) -> np.ndarray:
    """Model rows with the factors ``at`` some positions and the others averaged out; NaN if not
    estimable.
    """
    coding, size = model.coding, len(next(iter(at.values())))
    pieces: Pieces = {}
    for place in range(len(coding.axes)):
        is_set = place in at
        pieces |= (
            coding.pieces_of(place, np.asarray(at[place], float))
            if is_set
            else _averaged_out(coding, place, at, size)
        )
    return model.estimable_rows(pieces)


def marginal_means(
    model: Model, errors: list[Error], at: dict[int, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The means, and half the width of their 95% intervals."""
    rows = marginal_rows(model, at)
    known = ~np.isnan(rows).any(axis=1)
    means, margins = np.full((2, len(rows)), np.nan)
    if known.any():
        covariance, df = widest_spread(errors, rows[known])
        is_standardised = "problem" in model.blocks  # then the overall mean is 0 by construction
        of_the_mean = 0 if is_standardised else model.residual_variance / len(model.setting)
        means[known] = model.response.mean() + rows[known] @ model.fit.coefficients
        margins[known] = stats.t.isf(ALPHA / 2, df) * np.sqrt(np.diag(covariance) + of_the_mean)
    return means, margins


def _estimable_factors(model: Model) -> Iterator[tuple[int, Categorical]]:
    for place, factor in enumerate(model.coding.axes):
        if isinstance(factor, Categorical) and model.terms.index((place,)) in model.kept_owners:
            yield place, factor


def _noted(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return (
        table.assign(note=np.where(table[column].isna(), NOT_ESTIMABLE, ""))
        if table[column].isna().any()
        else table
    )


def level_means(model: Model, errors: list[Error]) -> pd.DataFrame:
    rows = []
    for place, factor in _estimable_factors(model):
        positions = model.coding.positions[model.setting, place]
        counts = np.bincount(positions[~np.isnan(positions)].astype(int))
        means, margins = marginal_means(model, errors, {place: factor.choices()})
        for level, count, mean, margin in zip(factor.levels, counts, means, margins, strict=True):
            rows.append((factor.name, level_text(level), count, mean, mean - margin, mean + margin))
    return _noted(
        pd.DataFrame(rows, columns=["factor", "level", "runs", "mean", "low", "high"]), "mean"
    )


@contextmanager
def _quietly() -> Iterator[None]:
    """SciPy warns of slow convergence with many levels, on parts of its integral that are tiny."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", integrate.IntegrationWarning)
        yield


@lru_cache
@_quietly()
def _critical_range(levels: int, df: int) -> float:
    if levels == 2:
        return float(np.sqrt(2) * stats.t.isf(ALPHA / 2, df))
    return float(stats.studentized_range.ppf(1 - ALPHA, levels, df))


@_quietly()
def _range_p(ranges: np.ndarray, levels: int, df: int) -> np.ndarray:
    """Each value takes a numerical integral, so many are interpolated.

    Tiny ones are bounded by Bonferroni.
    """
    bound = levels * (levels - 1) * stats.t.sf(ranges / np.sqrt(2), df)
    wanted = (bound > 1e-8) & (levels > 2)
    p = np.minimum(bound, 1)
    if wanted.sum() > 40:
        grid = np.linspace(0, ranges[wanted].max() + 1e-9, 40)
        logs = np.log(np.maximum(stats.studentized_range.sf(grid, levels, df), 1e-300))
        p[wanted] = np.exp(interpolate.PchipInterpolator(grid, logs)(ranges[wanted]))
    elif wanted.any():
        p[wanted] = stats.studentized_range.sf(ranges[wanted], levels, df)
    return p


def _pairs(model: Model, errors: list[Error], place: int, factor: Categorical) -> pd.DataFrame:
    """Each pair has its own standard error (Tukey and Kramer; with unequal noise, Games and
    Howell).
    """
    size = len(factor.levels)
    names = np.array([level_text(level) for level in factor.levels], object)
    first, second = np.argsort(name_order(factor.levels))[np.array(np.triu_indices(size, 1))]
    rows = marginal_rows(model, {place: factor.choices()})
    means = rows @ model.fit.coefficients
    covariance, spare = widest_spread(errors, np.nan_to_num(rows))
    variance = covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]
    difference, error = means[second] - means[first], np.sqrt(np.maximum(variance, 0) / 2)
    is_nothing = np.abs(difference) <= 1e-9 * model.response.std()
    with np.errstate(divide="ignore", invalid="ignore"):
        ranges = np.where(is_nothing, 0, np.abs(difference) / error)
    df = max(int(spare + 1e-9), 1)
    margin = _critical_range(size, df) * error
    figures = {"difference": difference, "low": difference - margin, "high": difference + margin}
    labels = {"factor": factor.name, "level": names[second], "versus": names[first]}
    return pd.DataFrame(labels | figures | {"p": _range_p(ranges, size, df)})


def tukey(model: Model, errors: list[Error]) -> pd.DataFrame:
    """Each pair of a factor's levels, with an interval and a p that allow for all its pairs."""
    tables = [
        _pairs(model, errors, place, factor)
        for place, factor in _estimable_factors(model)
        if model.residual_variance > 0 and len(factor.levels) <= MOST_LEVELS_COMPARED
    ]
    if not tables:
        return pd.DataFrame(columns=["factor", "level", "versus", "difference", "low", "high", "p"])
    return _noted(pd.concat(tables, ignore_index=True), "difference")
