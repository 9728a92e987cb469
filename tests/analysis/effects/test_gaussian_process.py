from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.effects import gaussian_process as gp

LAYOUT = gp.Layout([0, 3, 0])


@pytest.fixture
def process():
    rng = np.random.default_rng(0)
    values = np.column_stack(
        [
            rng.random(18),
            rng.integers(3, size=18),
            np.where(rng.random(18) < 0.3, np.nan, rng.random(18)),
        ]
    )
    seen = gp.Observations(
        LAYOUT.points(values), rng.normal(size=18), np.arange(18) // 6, rng.integers(1, 4, 18)
    )
    return gp.Process(LAYOUT, seen, gp.prior(3)[0] + rng.normal(size=12))


def test_the_evidence_is_that_of_the_covariance_written_out(process):
    seen, sizes, covariance = process.seen, process.sizes, np.zeros((18, 18))
    for i, j in product(range(18), repeat=2):
        squares = (seen.points.coordinates[i] - seen.points.coordinates[j]) ** 2
        r = np.sqrt(squares @ sizes.relevance[LAYOUT.coordinate_owner])
        covariance[i, j] = sizes.joint * (1 + 5**0.5 * r + 5 * r**2 / 3) * np.exp(-(5**0.5) * r)
        covariance[i, j] += (
            seen.points.basis[i] * seen.points.basis[j] @ sizes.alone[LAYOUT.basis_owner]
        )
        if seen.group[i] == seen.group[j]:
            luck = np.exp(-np.sqrt(squares @ sizes.chaos[LAYOUT.coordinate_owner]))
            covariance[i, j] += gp.INTERCEPT + sizes.shared * luck
    covariance += np.diag(sizes.noise / seen.runs + gp.JITTER)
    expected = stats.multivariate_normal(cov=covariance).logpdf(seen.response) + 9 * np.log(
        2 * np.pi
    )
    assert process.log_evidence() == pytest.approx(expected, abs=1e-4)


def test_the_gradient_is_that_of_the_evidence(process):
    numeric = optimize.approx_fprime(
        process.logs, lambda logs: gp.Process(LAYOUT, process.seen, logs).log_evidence(), 1e-6
    )
    assert process.gradient() == pytest.approx(numeric, abs=1e-4)


def test_differences_from_a_rival_follow_from_the_joint_posterior(process):
    points = process.seen.points
    mean, spread = process.against(points, points.take([0]))
    covariance = process.covariance(points)
    assert mean == pytest.approx(process.mean(points) - process.mean(points)[0])
    assert spread**2 == pytest.approx(
        np.diag(covariance) - 2 * covariance[0] + covariance[0, 0], abs=1e-6
    )
