"""What a setting risks by runs that never finish.

Under PAR10 one stall in a hundred runs can double a mean, yet the surrogate's compressed scores
barely show it. So the risk has a model of its own, which learns from the settings that stall often
in which direction safety lies. It is a mixture cure model (Farewell, 1982): a run stalls with
probability p, and otherwise takes a log-logistic effort with location μ and scale s,

    finished at t:    (1 − p) f(z) / s        with z = (log t − μ) / s,
    unfinished at t:  p + (1 − p) (1 − F(z)).

The logit of p and μ are sums of each factor's effect, and μ has an effect of the block too. So a
capped run counts as a stall only as far as the slowness of its setting does not explain it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from scipy.special import expit, log_expit

from analysis.surrogate.warping import Results

OVERDUE = 4  # times the usual effort on its block, from which a run may have stalled
EFFORT_PRIOR_SD = 2.0  # of each effect on μ
STALL_PRIOR_SD = 2.0  # of each effect on the logit of p
RARE = -3.0  # the logit of p that the prior is centred on
SMALLEST_SCALE = 0.05
FIT_STEPS = 80
LATEST = 200  # finished runs, which give the usual effort of a good setting


def price_of_a_stall(results: Results, capped: np.ndarray, penalty: float) -> float:
    """What an overdue run goes on to cost in failures, as a multiple of the usual effort.

    The runs that were not capped tell, beginning from even odds of a timeout, which costs
    ``penalty``. The price falls towards 0 as they turn out to be merely slow. A setting that has
    never finished does not count, nor does a block on which nothing has.
    """
    finished = ~capped & ~results.failed
    usual = pd.Series(np.where(finished, results.cost, np.nan)).groupby(results.block)
    is_overdue = results.cost > OVERDUE * usual.transform("median").to_numpy()
    is_overdue &= ~capped & np.isin(results.setting, results.setting[finished])
    lost = (results.cost[is_overdue & results.failed].sum() + penalty / 2) / (is_overdue.sum() + 1)
    return float(lost / results.cost[finished][-LATEST:].mean()) if finished.any() else 0.0


def stall_probabilities(basis: np.ndarray, results: Results, capped: np.ndarray) -> np.ndarray:
    """The most probable p for each row of ``basis``, which spans the settings' additive effects."""
    finished, setting = ~capped & ~results.failed, results.setting
    logs = np.log(results.cost) - np.log(results.cost[finished]).mean()
    block = np.unique(results.block, return_inverse=True)[1]
    basis = np.column_stack([basis, np.ones(len(basis))])
    width = basis.shape[1]
    sizes = [width, width, block.max() + 1, 1]
    prior_sd = np.repeat([EFFORT_PRIOR_SD, STALL_PRIOR_SD, EFFORT_PRIOR_SD, 1.0], sizes)
    # The optimiser works in about the posterior's standard deviations, and so needs few steps.
    seen = np.bincount(setting, minlength=len(basis)) @ basis**2
    information = np.concatenate([8 * seen, seen / 20, 8 * np.bincount(block), [len(logs)]])
    unit = 1 / np.sqrt(1 + information)

    def by_effect(slopes: np.ndarray) -> np.ndarray:
        return np.bincount(setting, slopes, len(basis)) @ basis

    def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        values = scaled * unit
        on_effort, on_stall, of_block, log_scale = np.split(values, np.cumsum(sizes)[:-1])
        scale = SMALLEST_SCALE + 0.2 * np.exp(log_scale[0])
        z = (logs - (basis @ on_effort)[setting] - of_block[block]) / scale
        logit = RARE + (basis @ on_stall)[setting]
        log_slower = log_expit(-z)
        likelihood = log_expit(-logit) + np.where(
            finished, 2 * log_slower + z - np.log(scale), np.logaddexp(logit, log_slower)
        )
        stalled = np.where(finished, 0, expit(logit - log_slower))
        in_z = np.where(finished, 1 - 2 * expit(z), (stalled - 1) * expit(z))
        slopes: list[np.ndarray] = [
            by_effect(-in_z / scale),
            by_effect(stalled - expit(logit)),
            np.bincount(block, -in_z / scale),
            np.array([-(in_z @ z + finished.sum()) * (1 - SMALLEST_SCALE / scale)]),
        ]
        value = ((values / prior_sd) ** 2).sum() / 2 - likelihood.sum()
        return value, unit * (values / prior_sd**2 - np.concatenate(slopes))

    fit = scipy.optimize.minimize(
        loss, np.zeros(sum(sizes)), jac=True, method="L-BFGS-B", options={"maxiter": FIT_STEPS}
    )
    return expit(RARE + basis @ (fit.x * unit)[width : 2 * width])


class Risk(NamedTuple):
    """How stalls are to be counted."""

    basis: np.ndarray  # spans the settings' additive effects
    penalty: float  # the cost of a timeout
    caution: float  # the share of the risk that counts

    def logs(self, results: Results, capped: np.ndarray) -> np.ndarray:
        """For each setting, the log of the factor by which stalls raise its mean cost."""
        price = self.caution * price_of_a_stall(results, capped, self.penalty)
        if not (price and (capped | results.failed).any()):
            return np.zeros(len(self.basis))
        return np.log1p(price * stall_probabilities(self.basis, results, capped))
