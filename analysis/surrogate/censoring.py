"""From times or efforts, some of which are only lower bounds, to what the surrogate is fitted to.

A setting's mean effort is estimated as its total effort over its number of finished runs. That is
the maximum-likelihood estimate from censored exponential times: a capped run adds to the effort,
and is neither a result nor a failure. The surrogate gets the logarithm of that.
"""

import numpy as np
import pandas as pd

from analysis.surrogate.warping import Results

HALF_A_RUN = 0.5  # what counts as finished of a setting whose runs were all capped


def _means(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    return pd.Series(values).groupby(group).transform("mean").to_numpy()


def _price_of_stalling(results: Results, capped: np.ndarray, cost: np.ndarray) -> float:
    """What a run is expected to cost in failures, once it has gone past the cap of its block.

    The runs that had the whole cutoff tell. It is next to nothing if such runs are merely slow, and
    large if they tend never to finish.
    """
    cap = pd.Series(np.where(capped, cost, np.nan)).groupby(results.block).transform("max")
    beyond = ~capped & (cost > cap.to_numpy())
    return float(cost[beyond & results.failed].sum() / (beyond.sum() + 1))


def log_mean_efforts(results: Results, capped: np.ndarray) -> Results:
    """The runs, each with its setting's estimate from the blocks that the same settings ran.

    Every block counts equally. One with a single run, or on which none finished, is left out.
    """
    worst = 2 * results.cost.max()  # for a failure on a problem that has no success to go by
    cost = np.where(results.failed & (results.cost <= 0), worst, results.cost)
    cost = np.maximum(cost, 1e-6 * np.median(cost) or 1e-12)
    finished = _means(~capped & ~results.failed, results.block)
    usual = np.exp(_means(np.log(cost), results.block))
    cost = cost + capped * finished * _price_of_stalling(results, capped, cost)
    is_telling = (finished > 0) & (np.bincount(results.block)[results.block] > 1)
    is_telling |= not is_telling.any()
    results = results.only(is_telling)
    members = pd.Series(pd.util.hash_array(results.setting) // 2**30).groupby(results.block)
    runs = pd.DataFrame({"effort": (cost / usual)[is_telling], "ended": ~capped[is_telling]})
    sums = runs.groupby([members.transform("sum"), results.setting]).transform("sum")
    estimate = sums["effort"] / np.maximum(sums["ended"], HALF_A_RUN)
    return results._replace(cost=np.log(estimate.to_numpy(float)))
