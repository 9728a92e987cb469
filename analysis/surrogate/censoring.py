"""From times or efforts, some of which are only lower bounds, to what the surrogate is fitted to.

A setting's mean effort is estimated as its total effort over its number of finished runs. That is
the maximum-likelihood estimate from censored exponential times: a capped run adds to the effort,
and is neither a result nor a failure. That is raised by the setting's risk of a stall, and the
surrogate gets its cube root, which makes such means nearly normal (Wilson and Hilferty, 1931). In a
logarithm, one lucky run would look like a large gain.
"""

import numpy as np
import pandas as pd

from analysis.surrogate.stalling import Risk
from analysis.surrogate.warping import CENTRE, Results

HALF_A_RUN = 0.5  # what counts as finished of a setting whose runs were all capped


def _means(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    return pd.Series(values).groupby(group).transform("mean").to_numpy()


def compared_efforts(results: Results, capped: np.ndarray, risk: Risk | None = None) -> Results:
    """The runs, each with its setting's estimate from the blocks that the same settings ran.

    Every block counts equally. One with a single run, or on which none finished, is left out. The
    cost given is the cube root of the estimate over a good setting's, less 1.
    """
    worst = 2 * results.cost.max()  # for a failure on a problem that has no success to go by
    cost = np.where(results.failed & (results.cost <= 0), worst, results.cost)
    cost = np.maximum(cost, 1e-6 * np.median(cost) or 1e-12)
    finished = _means(~capped & ~results.failed, results.block)
    usual = np.exp(_means(np.log(cost), results.block))
    is_telling = (finished > 0) & (np.bincount(results.block)[results.block] > 1)
    is_telling |= not is_telling.any()
    results = results._replace(cost=cost).only(is_telling)
    members = pd.Series(pd.util.hash_array(results.setting) // 2**30).groupby(results.block)
    runs = pd.DataFrame({"effort": (cost / usual)[is_telling], "ended": ~capped[is_telling]})
    sums = runs.groupby([members.transform("sum"), results.setting]).transform("sum")
    estimate = sums["effort"] / np.maximum(sums["ended"], HALF_A_RUN)
    logs = np.log(estimate.to_numpy(float))
    if risk:
        logs += risk.logs(results, capped[is_telling])[results.setting]
    good = pd.Series(logs).groupby(results.block).transform("quantile", CENTRE).to_numpy()
    return results._replace(cost=np.expm1((logs - good) / 3))
