"""How much the timeouts that a sample of run times happened not to meet could add to its mean."""

import math

import numpy as np
from scipy import stats

from analysis.data.scoring import Timeout

TAIL = 0.25  # the share of the runs, the slowest, from which the chance of a timeout is estimated
CONFIDENCE = 0.9  # of the bound on that chance; chosen on simulated samples of 30 run times


def unmet_cost(times: np.ndarray, timeout: Timeout) -> float:
    """An upper bound on what is missing from the mean of ``times``, timeouts charged.

    The slowest runs' excess over the others is taken as exponential, and censored at the cutoff.
    The bound is near 0 where they are far from the cutoff, or many runs have timed out.
    """
    spent = np.minimum(times, timeout.cutoff)
    threshold = np.quantile(spent, 1 - TAIL)
    slow = spent[spent > threshold]
    finished = np.count_nonzero(slow < timeout.cutoff)
    if not finished:
        return 0.0
    mean_excess = (slow - threshold).sum() / stats.gamma.ppf(1 - CONFIDENCE, finished)
    chance = len(slow) / len(times) * math.exp(-(timeout.cutoff - threshold) / mean_excess)
    met = np.mean(spent == timeout.cutoff)
    return float(max(chance - met, 0) * max(timeout.cost - timeout.cutoff, 0))
