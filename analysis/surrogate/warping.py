"""From the costs of a race or a search to scores that can be compared across blocks.

Problems differ in size, and terrible settings differ from each other far more than good ones do. So
within a block, costs are measured from a good one, in units of how much the better settings differ,
and the worse ones are compressed by asinh. Gains are not: they are what is sought.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

CENTRE = 0.3  # the quantile of a block's costs that scores 0
NEIGHBOURS = 13  # blocks over which the trend of the spread is taken
OWN_WEIGHT = 3  # a problem counts for up to this many times as much, or as little, as the usual one
FURTHEST = 6  # of a score
MOST_OBSERVATIONS = 700


class Results(NamedTuple):
    """The runs of a race or a search, an entry for each.

    Lower costs are better, and later blocks have higher numbers.
    """

    setting: np.ndarray
    block: np.ndarray
    problem: np.ndarray
    cost: np.ndarray
    failed: np.ndarray

    def only(self, rows: np.ndarray) -> "Results":
        return Results(*(column[rows] for column in self))


class LocationAndScale(NamedTuple):
    """The centre and the spread of each run's block."""

    centre: np.ndarray
    spread: np.ndarray


def _trend(values: pd.Series) -> pd.Series:
    return values.rolling(NEIGHBOURS, center=True, min_periods=1).mean()


def _problem_sizes(apart: pd.Series, level: np.ndarray, problem: np.ndarray) -> pd.Series:
    """The log of each block's problem's size.

    It is as much of how the block's spread stands ``apart`` from the trend as the level of its
    costs explains, and whatever else is beyond ``OWN_WEIGHT``. Otherwise a problem where
    settings differ more counts for more.
    """
    explained = pd.Series(0.0, apart.index)
    if (level > 0).all() or (level < 0).all():
        logs = pd.Series(np.log(np.abs(level)))
        logs -= _trend(logs)
        if logs.var() > 0:
            explained = logs * np.clip(
                np.nan_to_num(apart.cov(logs, min_periods=3) / logs.var()), 0, 1
            )
    rest = (apart - explained).groupby(problem).transform("mean").fillna(0)
    return explained + rest - rest.clip(-np.log(OWN_WEIGHT), np.log(OWN_WEIGHT))


def location_and_scale(results: Results) -> LocationAndScale:
    """Each block's centre and spread, in the unit of the latest blocks.

    Earlier blocks held worse settings, so their centre is nearer their best.
    """
    _, first, block, size = np.unique(
        results.block, return_index=True, return_inverse=True, return_counts=True
    )
    ordered, start = results.cost[np.lexsort((results.cost, block))], np.cumsum(size) - size

    def quantile(share: float | np.ndarray) -> np.ndarray:
        return np.interp(start + share * (size - 1), np.arange(len(ordered)), ordered)

    above = ordered - np.repeat(ordered[start], size)
    smallest_gap = np.minimum.reduceat(np.where(above > 0, above, np.inf), start)
    spread = quantile(0.6) - quantile(0.1)
    logs = pd.Series(np.log(np.where(spread > 0, spread, smallest_gap))).replace(np.inf, np.nan)
    trend = _trend(logs)
    latest = trend.iloc[-NEIGHBOURS:].mean()
    sizes = _problem_sizes(logs - trend, quantile(CENTRE), results.problem[first])
    unit = np.exp(latest + sizes).fillna(1).to_numpy()
    narrowing = np.exp(np.minimum(latest - trend, 0)).fillna(1).to_numpy()
    return LocationAndScale(quantile(CENTRE * narrowing)[block], unit[block])


def warped(results: Results, width: float = 1.0) -> np.ndarray:
    """Each run's score, as described at the top. Compression sets in at about ``width`` units."""
    centre, spread = location_and_scale(results)
    apart = (results.cost - centre) / spread
    scores = np.where(apart > 0, width * np.arcsinh(apart / width), apart)
    return scores.clip(-FURTHEST, FURTHEST * np.sqrt(width))


def group_means(results: Results, width: float = 1.0) -> pd.DataFrame:
    """A row for each setting in each group of blocks that the same settings ran.

    Its ``score`` is from the group's mean, in standard deviations. Past a limit, the old and poor
    rows are left out.
    """
    block = np.unique(results.block, return_inverse=True)[1]
    members = np.bincount(block, pd.util.hash_array(results.setting) // 2**30)
    group, size = pd.factorize(members)[0][block], results.setting.max() + 1
    cells, cell, runs = np.unique(
        group * size + results.setting, return_inverse=True, return_counts=True
    )
    means = pd.DataFrame(
        {
            "group": cells // size,
            "setting": cells % size,
            "score": np.bincount(cell, warped(results, width)) / runs,
            "runs": runs,
        }
    )
    if len(means) > MOST_OBSERVATIONS:
        worth = means.groupby("group")["score"].rank(pct=True) * (
            1.2 - means["group"] / max(group.max(), 1)
        )
        means = means.loc[worth.sort_values(kind="stable").index[:MOST_OBSERVATIONS]].sort_index()
    means = means[np.bincount(means["group"])[means["group"]] > 1]
    centred = means["score"] - means.groupby("group")["score"].transform("mean")
    return means.assign(score=centred / (centred.std() or 1))
