"""A Gaussian process over settings (Rasmussen and Williams, 2006).

The covariance of two observations is the sum of

- ``signal_variance`` × a Matérn 5/2 kernel with a length scale for each factor, which is held as
  its ``relevance``, 1 / length scale² (automatic relevance determination);
- a smooth effect of each factor alone, with its ``additive_variance``, which fewer runs can show;
- within a group, an intercept and ``block_variance`` × an exponential kernel with length scales of
  its own (``block_relevance``): the observations of a group ran on the same problems and seeds, so
  similar settings have their luck, and those problems' likings, in common;
- for an observation with itself, ``noise_variance`` / its number of runs.

The response has a variance of about 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, lapack, solve_triangular

from analysis.surrogate.features import Layout, Points

INTERCEPT_VARIANCE = 4.0  # of a group
CHUNK = 5000  # points that are predicted at a time
JITTER = 1e-6


@dataclass(frozen=True)
class Observations:
    points: Points
    response: np.ndarray
    group: np.ndarray
    runs: np.ndarray  # how many each is the mean of

    @cached_property
    def pairs(self) -> tuple[np.ndarray, ...]:
        """The pairs of observations that are in one group.

        If there is only one group, what they share cannot be told from the effects.
        """
        if not np.ptp(self.group):
            return np.zeros(0, int), np.zeros(0, int)
        return np.nonzero(np.triu(self.group[:, None] == self.group, 1))

    @cached_property
    def apart(self) -> np.ndarray:
        """``[pair, column]`` squared differences of coordinates."""
        first, second = self.pairs
        return (self.points.coordinates[first] - self.points.coordinates[second]) ** 2


class Hyperparameters(NamedTuple):
    """The kernels' variances and length scales, as named at the top. Arrays are by factor."""

    relevance: np.ndarray
    additive_variance: np.ndarray
    block_relevance: np.ndarray
    signal_variance: float
    block_variance: float
    noise_variance: float

    @classmethod
    def of(cls, logs: np.ndarray) -> "Hyperparameters":
        values = np.exp(logs)
        relevance, additive, block = np.split(values[:-3], 3)
        return cls(relevance, additive, block, *values[-3:])


def _distances(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The distances between points times √5, as the Matérn kernel takes them."""
    squares = (one**2).sum(axis=1)[:, None] + (other**2).sum(axis=1) - 2 * one @ other.T
    return np.sqrt(5 * np.maximum(squares, 0))


def _matern(distance: np.ndarray, decay: np.ndarray) -> np.ndarray:
    return (1 + distance + distance**2 / 3) * decay


class GaussianProcess:
    """The posterior, given observations and the logarithms of the hyper."""

    def __init__(self, layout: Layout, seen: Observations, logs: np.ndarray) -> None:
        self.layout = layout
        self.seen = seen
        self.logs = logs
        self.hyper = Hyperparameters.of(logs)
        self._own = self._scaled(seen.points)
        self._distance = _distances(self._own.coordinates, self._own.coordinates)
        self._decay = np.exp(-self._distance)
        self._kernel = self.hyper.signal_variance * _matern(self._distance, self._decay)
        self._pair_distance = np.sqrt(
            seen.apart @ self.hyper.block_relevance[layout.coordinate_owner] + 1e-12
        )
        self._block_covariance = self.hyper.block_variance * np.exp(-self._pair_distance)
        covariance = self._kernel + self._own.basis @ self._own.basis.T
        covariance += INTERCEPT_VARIANCE * (seen.group[:, None] == seen.group)
        covariance[seen.pairs[::-1]] += self._block_covariance  # only the lower half is read
        covariance[np.diag_indices_from(covariance)] += (
            self.hyper.noise_variance / seen.runs + self._own_block_variance + JITTER
        )
        self._cholesky = cho_factor(covariance, lower=True, overwrite_a=True, check_finite=False)[0]
        self._weights = lapack.dpotrs(self._cholesky, seen.response, lower=True)[0]

    @property
    def _own_block_variance(self) -> float:
        return self.hyper.block_variance if len(self._block_covariance) else 0.0

    @property
    def noise(self) -> float:
        """The noise variance of one new observation."""
        return self.hyper.noise_variance + self._own_block_variance

    def _scaled(self, points: Points) -> Points:
        return Points(
            points.coordinates * np.sqrt(self.hyper.relevance)[self.layout.coordinate_owner],
            points.basis * np.sqrt(self.hyper.additive_variance)[self.layout.basis_owner],
        )

    def _prior_covariance(self, one: Points, other: Points) -> np.ndarray:
        distance = _distances(one.coordinates, other.coordinates)
        return (
            self.hyper.signal_variance * _matern(distance, np.exp(-distance))
            + one.basis @ other.basis.T
        )

    def mean(self, points: Points) -> np.ndarray:
        """The posterior mean on all problems, up to a constant (eq. 2.23)."""
        chunks = np.array_split(np.arange(len(points.basis)), 1 + len(points.basis) // CHUNK)
        scaled = self._scaled(points)
        return np.concatenate(
            [
                self._prior_covariance(scaled.take(rows), self._own) @ self._weights
                for rows in chunks
            ]
        )

    def covariance(self, points: Points) -> np.ndarray:
        """The posterior covariance of the points' true values (eq. 2.24)."""
        new = self._scaled(points)
        explained = solve_triangular(
            self._cholesky, self._prior_covariance(self._own, new), lower=True, check_finite=False
        )
        return self._prior_covariance(new, new) - explained.T @ explained

    def unlikeness(self, points: Points, rivals: Points) -> np.ndarray:
        """The prior standard deviation of each difference ``[point, rival]``."""
        new, other = self._scaled(points), self._scaled(rivals)
        own = 2 * self.hyper.signal_variance + (new.basis**2).sum(axis=1)[:, None]
        variance = own + (other.basis**2).sum(axis=1) - 2 * self._prior_covariance(new, other)
        return np.sqrt(np.maximum(variance, 0))

    def against(self, points: Points, rival: Points) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation of each point's difference from one rival."""
        new, other = self._scaled(points), self._scaled(rival)
        apart = self._prior_covariance(self._own, new) - self._prior_covariance(self._own, other)
        explained = solve_triangular(self._cholesky, apart, lower=True, check_finite=False)
        own = self.hyper.signal_variance + (new.basis**2).sum(axis=1)
        before = (
            own
            + self._prior_covariance(other, other)[0]
            - 2 * self._prior_covariance(other, new)[0]
        )
        return self._weights @ apart, np.sqrt(np.maximum(before - (explained**2).sum(axis=0), 0))

    def _inverse(self) -> np.ndarray:
        lower = np.tril(lapack.dpotri(self._cholesky, lower=True)[0])
        return lower + np.tril(lower, -1).T

    def leave_one_out_errors(self) -> np.ndarray:
        """Each observation less its prediction from the others (eq. 5.12)."""
        return self._weights / np.diag(self._inverse())

    def log_marginal_likelihood(self) -> float:
        """The log marginal likelihood, up to a constant (eq. 5.8)."""
        return float(
            -self.seen.response @ self._weights / 2 - np.log(np.diag(self._cholesky)).sum()
        )

    def gradient(self) -> np.ndarray:
        """The log marginal likelihood's gradient in the log hyperparameters (eq. 5.9)."""
        pull = (np.outer(self._weights, self._weights) - self._inverse()) / 2
        hyper = self.hyper
        layout = self.layout
        slope = (
            pull * (1 + self._distance) * self._decay * (-5 / 6 * hyper.signal_variance)
        )  # in r²
        place, basis = self._own.coordinates, self._own.basis
        by_coordinate = 2 * (slope.sum(axis=1) @ place**2 - np.sum(place * (slope @ place), axis=0))
        on_blocks = 2 * pull[self.seen.pairs] * self._block_covariance
        by_block_relevance = -(on_blocks / self._pair_distance / 2) @ self.seen.apart
        return np.concatenate(
            [
                np.bincount(layout.coordinate_owner, by_coordinate),
                np.bincount(layout.basis_owner, np.sum(basis * (pull @ basis), axis=0)),
                np.bincount(layout.coordinate_owner, by_block_relevance) * hyper.block_relevance,
                [
                    np.vdot(pull, self._kernel),
                    on_blocks.sum() + self._own_block_variance * np.trace(pull),
                ],
                [hyper.noise_variance * np.sum(np.diag(pull) / self.seen.runs)],
            ]
        )
