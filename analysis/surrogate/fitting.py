"""Fitting the surrogate: the hyperparameters with the highest posterior density."""

import numpy as np
import pandas as pd
import scipy

from analysis.surrogate.features import Layout
from analysis.surrogate.gaussian_process import GaussianProcess, Observations

# Prior medians. The first three are of all factors together: relevance, additive variance and block
# relevance. The others are of the signal's, the blocks' and the noise's variance. In searches of
# 10 to 37 factors, a third of the first two totals gave a tenth more regret each.
PRIOR_TOTALS = (6.0, 0.5, 40.0)
PRIOR_VARIANCES = (0.7, 0.1, 0.3)
FEWEST_SHARES = (6, 6, 1)  # that each total is divided into, so that one of two factors may be idle
LOG_PRIOR_SD = 2.0  # of each factor's part in those totals
LOG_PRIOR_SD_OF_VARIANCES = (1.0, 1.0, 2.5)
# Without noise the signal is smoother and larger, and the noise only takes up what is too rugged.
NOISELESS_VARIANCES = (3.0, 0.1, 1e-4)
SWITCHED_OFF = -40  # the logarithm of a hyperparameter that is as good as 0


def log_prior(factors: int, is_noiseless: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The means and standard deviations of the log hyperparameters' normal prior.

    The more factors there are, the less each is expected to matter.
    """
    variances = NOISELESS_VARIANCES if is_noiseless else PRIOR_VARIANCES
    shares = np.divide(PRIOR_TOTALS, np.maximum(FEWEST_SHARES, factors))
    medians = [*np.repeat(shares, factors), *variances]
    deviations = [*np.full(3 * factors, LOG_PRIOR_SD), *LOG_PRIOR_SD_OF_VARIANCES]
    return np.log(medians), np.array(deviations)


def _most_probable(
    layout: Layout,
    seen: Observations,
    start: np.ndarray | None,
    steps: int,
    off: int | None = None,
    is_noiseless: bool = False,
) -> GaussianProcess:
    factors = len(layout.levels)
    centre, spread = log_prior(factors, is_noiseless)
    lowest = centre - 4 * spread
    highest = centre + 3.5 * spread
    if off is not None:
        for limits in (centre, lowest, highest):
            limits[[off, off + factors]] = SWITCHED_OFF

    def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
        process = GaussianProcess(layout, seen, logs)
        apart = (logs - centre) / spread
        value = apart @ apart / 2 - process.log_marginal_likelihood()
        return value, apart / spread - process.gradient()

    logs = np.clip(centre if start is None else start, lowest, highest)
    if steps:
        work = {"maxfun": steps, "maxiter": steps, "ftol": 1e-5}
        bounds = scipy.optimize.Bounds(lowest, highest)
        logs = scipy.optimize.minimize(
            loss, logs, jac=True, method="L-BFGS-B", bounds=bounds, options=work
        ).x
    return GaussianProcess(layout, seen, logs)


def fit_surrogate(
    layout: Layout,
    rows: np.ndarray,
    means: pd.DataFrame,
    start: np.ndarray | None = None,
    steps: int = 40,
    is_noiseless: bool = False,
) -> GaussianProcess:
    """The surrogate of some mean scores, fitted in ``steps`` from log hyperparameters ``start``.

    ``means`` has the columns ``setting`` (a place in ``rows``), ``score``, ``group`` and ``runs``.
    """
    runs = means["runs"].to_numpy()
    seen = Observations(
        layout.points(rows[means["setting"]]),
        means["score"].to_numpy(),
        means["group"].to_numpy(),
        runs / np.median(runs),
    )
    return _most_probable(layout, seen, start, steps, is_noiseless=is_noiseless)


def without_factor(process: GaussianProcess, factor: int, steps: int) -> GaussianProcess:
    """The surrogate with one factor switched off, and so many steps for the others to take over."""
    return _most_probable(process.layout, process.seen, process.logs, steps, off=factor)


def pruned(process: GaussianProcess, evidence: float) -> GaussianProcess:
    """The surrogate without the factors that add less than ``evidence`` to its log likelihood.

    The prior leaves every factor a small effect, and at the best of many settings all those small
    effects look like gains. The weakest factor is tried first.
    """
    factors = len(process.layout.levels)
    strength = process.hyper.relevance * process.hyper.signal_variance
    for factor in np.argsort(strength + process.hyper.additive_variance):
        logs = process.logs.copy()
        logs[[factor, factor + factors]] = SWITCHED_OFF
        without = GaussianProcess(process.layout, process.seen, logs)
        if process.log_marginal_likelihood() - without.log_marginal_likelihood() < evidence:
            process = without
    return process
