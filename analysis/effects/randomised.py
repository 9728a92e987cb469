"""A test of each factor on the settings that a search drew at random, before it had a model.

There, a factor that is never read is independent of the results, whatever the surface is like. So
an F test on normal scores holds as a permutation test would.
"""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.risk import ALPHA
from analysis.effects.least_squares import fit
from analysis.effects.terms import Coding
from analysis.surrogate.warping import Results

FEWEST_SPARE = 10  # degrees of freedom


def _setting_scores(results: Results) -> pd.DataFrame:
    """Van der Waerden's within each block, averaged for each setting; and its first block."""
    blocks = pd.Series(results.cost).groupby(results.block)
    scores = stats.norm.ppf(blocks.rank() / (blocks.transform("size") + 1))
    runs = pd.DataFrame({"score": scores, "block": results.block})
    return runs.groupby(results.setting).agg({"score": "mean", "block": "min"})


def _columns(coding: Coding, place: int, rows: np.ndarray) -> np.ndarray:
    own = np.hstack(list(coding.pieces_of(place, coding.positions[rows, place]).values()))
    return np.where(coding.active[rows, place][:, None], np.nan_to_num(own), 0)


def _p(coding: Coding, scores: pd.DataFrame, place: int, others: list[int]) -> float:
    scores = scores[coding.active[scores.index, place]]
    if len(scores) <= FEWEST_SPARE:
        return np.nan
    parts = [_columns(coding, each, scores.index.to_numpy()) for each in (*others, place)]
    blocks = [pd.factorize(scores["block"])[0]]
    result = fit(np.hstack(parts), np.arange(len(scores)), blocks, scores["score"].to_numpy())
    tested = result.kept >= sum(part.shape[1] for part in parts[:-1])
    if not tested.any() or result.residual_df < FEWEST_SPARE or not result.residual_ss:
        return np.nan
    ratio = result.sum_of_squares(tested) / tested.sum() / (result.residual_ss / result.residual_df)
    return float(stats.f.sf(ratio, tested.sum(), result.residual_df))


def p_at_random(coding: Coding, results: Results) -> np.ndarray:
    """For each factor. Those that clearly matter are allowed for in the others' tests."""
    scores, places, found = _setting_scores(results), range(len(coding.axes)), list[int]()
    while True:
        p = np.array(
            [
                _p(coding, scores, place, [each for each in found if each != place])
                for place in places
            ]
        )
        new = [place for place in places if place not in found and p[place] < ALPHA / len(p)]
        if not new:
            return p
        found.append(min(new, key=p.__getitem__))
