from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from analysis.surrogate import gaussian_process as gp
from analysis.surrogate.features import Layout
from analysis.surrogate.fitting import SWITCHED_OFF, fit_surrogate, log_prior, without_factor

LAYOUT = Layout([0, 3, 0])


@pytest.fixture
def process():
    rng = np.random.default_rng(0)
    sometimes = np.where(rng.random(18) < 0.3, np.nan, rng.random(18))
    values = np.column_stack([rng.random(18), rng.integers(3, size=18), sometimes])
    seen = gp.Observations(
        LAYOUT.points(values), rng.normal(size=18), np.arange(18) // 6, rng.integers(1, 4, 18)
    )
    return gp.GaussianProcess(LAYOUT, seen, log_prior(3)[0] + rng.normal(size=12))


def test_the_likelihood_is_that_of_the_covariance_written_out(process):
    seen, hyper, covariance = process.seen, process.hyper, np.zeros((18, 18))
    for i, j in product(range(18), repeat=2):
        squares = (seen.points.coordinates[i] - seen.points.coordinates[j]) ** 2
        r = np.sqrt(squares @ hyper.relevance[LAYOUT.coordinate_owner])
        matern = (1 + 5**0.5 * r + 5 * r**2 / 3) * np.exp(-(5**0.5) * r)
        additive = seen.points.basis[i] * seen.points.basis[j]
        covariance[i, j] = hyper.signal_variance * matern
        covariance[i, j] += additive @ hyper.additive_variance[LAYOUT.basis_owner]
        if seen.group[i] == seen.group[j]:
            luck = np.exp(-np.sqrt(squares @ hyper.block_relevance[LAYOUT.coordinate_owner]))
            covariance[i, j] += gp.INTERCEPT_VARIANCE + hyper.block_variance * luck
    covariance += np.diag(hyper.noise_variance / seen.runs + gp.JITTER)
    expected = stats.multivariate_normal(cov=covariance).logpdf(seen.response)
    expected += 9 * np.log(2 * np.pi)
    assert process.log_marginal_likelihood() == pytest.approx(expected, abs=1e-4)


def test_the_gradient_is_that_of_the_likelihood_by_finite_differences(process):
    def likelihood(logs):
        return gp.GaussianProcess(LAYOUT, process.seen, logs).log_marginal_likelihood()

    numeric = optimize.approx_fprime(process.logs, likelihood, 1e-6)
    assert process.gradient() == pytest.approx(numeric, abs=1e-4)


def test_the_posterior_is_that_of_scikit_learn():
    rng, layout = np.random.default_rng(1), Layout([0, 0])
    rows, new, response = rng.random((15, 2)), rng.random((6, 2)), rng.normal(size=15)
    length_scales, signal, noise = np.array([0.3, 0.9]), 1.5, 0.1
    logs = np.full(9, float(SWITCHED_OFF))
    logs[[0, 1, -3, -1]] = np.log([*length_scales**-2, signal, noise])
    seen = gp.Observations(layout.points(rows), response, np.zeros(15, int), np.ones(15))
    ours = gp.GaussianProcess(layout, seen, logs)

    matern = signal * kernels.Matern(length_scales, nu=2.5)
    theirs = GaussianProcessRegressor(
        matern + gp.INTERCEPT_VARIANCE, alpha=noise + gp.JITTER, optimizer=None
    ).fit(rows, response)
    mean, covariance = theirs.predict(new, return_cov=True)
    # Ours leaves out the intercept, so only differences between points compare.
    difference, spread = ours.against(layout.points(new), layout.points(new[:1]))
    assert difference == pytest.approx(mean - mean[0], abs=1e-6)
    assert spread**2 == pytest.approx(
        np.diag(covariance) - 2 * covariance[0] + covariance[0, 0], abs=1e-6
    )
    assert ours.log_marginal_likelihood() - 7.5 * np.log(2 * np.pi) == pytest.approx(
        theirs.log_marginal_likelihood_value_
    )


def test_differences_from_a_rival_follow_from_the_joint_posterior(process):
    points = process.seen.points
    mean, spread = process.against(points, points.take([0]))
    covariance = process.covariance(points)
    assert mean == pytest.approx(process.mean(points) - process.mean(points)[0])
    assert spread**2 == pytest.approx(
        np.diag(covariance) - 2 * covariance[0] + covariance[0, 0], abs=1e-6
    )


def test_fitting_finds_the_factor_that_is_read():
    rows = np.random.default_rng(2).random((40, 2))
    means = pd.DataFrame({"setting": range(40), "score": np.sin(6 * rows[:, 0])})
    fitted = fit_surrogate(Layout([0, 0]), rows, means.assign(group=0, runs=1))
    read, unread = (
        fitted.log_marginal_likelihood() - without_factor(fitted, k, 8).log_marginal_likelihood()
        for k in (0, 1)
    )
    assert read > 20
    assert unread < 1
