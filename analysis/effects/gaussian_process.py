"""A Gaussian process over settings, for surfaces that no quadratic fits (Rasmussen and Williams,
2006).

The covariance of two observations is the sum of

- ``joint`` × a Matérn 5/2 kernel, with a relevance (1 / length²) for each factor;
- a smooth effect of each factor alone, with a size of its own, which is learnt from far fewer runs;
- within a group, an intercept and ``shared`` × a kernel with a relevance of its own for each factor
  (``chaos``): observations of a group ran on the same problems and seeds, so similar settings have
  their luck, and those problems' likings, in common;
- for an observation with itself, ``noise`` / its number of runs.

Arrays: ``coordinates`` [n, columns] are numbers from 0 to 1 and one-hot levels; ``basis`` [n,
columns] spans each factor's own effect. ``*_owner`` [columns] give each column's factor. The
response has a variance of about 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy.linalg import cho_factor, lapack, solve_triangular

WAVES = np.arange(1, 6)  # the cosines that a number's own effect is made of
INTERCEPT = 4.0  # the variance of a group's
RELEVANCE, ALONE, CHAOS = 2.0, 0.15, 40.0  # what all factors together are expected to have
DOUBT = 2.0  # the deviation of the logarithm of each factor's part in those
LEVEL_STEP = 0.5  # the length of a one-hot coordinate, where a range has 1
JITTER = 1e-6


class Points(NamedTuple):
    coordinates: np.ndarray
    basis: np.ndarray

    def take(self, rows: np.ndarray) -> "Points":
        return Points(self.coordinates[rows], self.basis[rows])


class Layout:
    """Turns settings into points.

    ``levels`` has each factor's number of levels, or 0 for a number.
    """

    def __init__(self, levels: list[int]) -> None:
        self.levels, places = levels, np.arange(len(levels))
        self.coordinate_owner = np.repeat(places, [count or 1 for count in levels])
        self.basis_owner = np.repeat(places, [count or len(WAVES) + 1 for count in levels])

    def points(self, values: np.ndarray) -> Points:
        """From ``[n, factor]``: a share of the range or a level's number.

        An inactive factor (NaN) is mid-way.
        """
        coordinates, basis = [], []
        for count, column in zip(self.levels, values.T, strict=True):
            active = ~np.isnan(column)[:, None]
            if count:
                centred = np.where(active, (column[:, None] == np.arange(count)) - 1 / count, 0)
                coordinates.append(centred * LEVEL_STEP)
                basis.append(centred)
            else:
                centred = np.where(active, column[:, None] - 0.5, 0)
                waves = np.where(active, np.cos(np.pi * (centred + 0.5) * WAVES) / WAVES**1.5, 0)
                coordinates.append(centred)
                basis.append(np.hstack([waves, 2 * centred**2 - active / 6]))
        return Points(np.hstack(coordinates), np.hstack(basis))


@dataclass(frozen=True)
class Observations:
    points: Points
    response: np.ndarray
    group: np.ndarray
    runs: np.ndarray  # how many each is the mean of

    @cached_property
    def pairs(self) -> tuple[np.ndarray, ...]:
        """Those of one group.

        If there is only one, what they share cannot be told from the effects.
        """
        if not np.ptp(self.group):
            return np.zeros(0, int), np.zeros(0, int)
        return np.nonzero(np.triu(self.group[:, None] == self.group, 1))

    @cached_property
    def apart(self) -> np.ndarray:
        """``[pair, column]`` squared differences of coordinates."""
        first, second = self.pairs
        return (self.points.coordinates[first] - self.points.coordinates[second]) ** 2


class Sizes(NamedTuple):
    """The hyperparameters, as named at the top."""

    relevance: np.ndarray
    alone: np.ndarray
    chaos: np.ndarray
    joint: float
    shared: float
    noise: float

    @classmethod
    def of(cls, logs: np.ndarray) -> "Sizes":
        sizes = np.exp(logs)
        relevance, alone, chaos = np.split(sizes[:-3], 3)
        return cls(relevance, alone, chaos, *sizes[-3:])


def prior(factors: int) -> tuple[np.ndarray, np.ndarray]:
    """Means and deviations of the sizes' logarithms.

    The more factors, the less each is expected to matter.
    """
    means = [*np.repeat([RELEVANCE, ALONE, CHAOS], factors) / factors, 0.7, 0.1, 0.3]
    return np.log(means), np.array([*np.full(3 * factors, DOUBT), 1.0, 1.0, 2.5])


def _distances(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """√5 r, as the Matérn kernel takes it."""
    squares = (one**2).sum(axis=1)[:, None] + (other**2).sum(axis=1) - 2 * one @ other.T
    return np.sqrt(5 * np.maximum(squares, 0))


def _matern(distance: np.ndarray, decay: np.ndarray) -> np.ndarray:
    return (1 + distance + distance**2 / 3) * decay


class Process:
    """The posterior, given observations and the logarithms of the sizes."""

    def __init__(self, layout: Layout, seen: Observations, logs: np.ndarray) -> None:
        self.layout, self.seen, self.logs, self.sizes = layout, seen, logs, Sizes.of(logs)
        self._own = self._stretched(seen.points)
        self._distance = _distances(self._own.coordinates, self._own.coordinates)
        self._decay = np.exp(-self._distance)
        self._kernel = self.sizes.joint * _matern(self._distance, self._decay)
        self._pair_distance = np.sqrt(
            seen.apart @ self.sizes.chaos[layout.coordinate_owner] + 1e-12
        )
        self._luck = self.sizes.shared * np.exp(-self._pair_distance)
        covariance = self._kernel + self._own.basis @ self._own.basis.T
        covariance += INTERCEPT * (seen.group[:, None] == seen.group)
        covariance[seen.pairs[::-1]] += self._luck  # only the lower half is read
        covariance[np.diag_indices_from(covariance)] += (
            self.sizes.noise / seen.runs + self._own_luck + JITTER
        )
        self._root = cho_factor(covariance, lower=True, overwrite_a=True, check_finite=False)[0]
        self._weights = lapack.dpotrs(self._root, seen.response, lower=True)[0]

    @property
    def _own_luck(self) -> float:
        return self.sizes.shared if len(self._luck) else 0.0

    @property
    def noise(self) -> float:
        """Of one more observation."""
        return self.sizes.noise + self._own_luck

    def _stretched(self, points: Points) -> Points:
        return Points(
            points.coordinates * np.sqrt(self.sizes.relevance)[self.layout.coordinate_owner],
            points.basis * np.sqrt(self.sizes.alone)[self.layout.basis_owner],
        )

    def _between(self, one: Points, other: Points) -> np.ndarray:
        distance = _distances(one.coordinates, other.coordinates)
        return self.sizes.joint * _matern(distance, np.exp(-distance)) + one.basis @ other.basis.T

    def mean(self, points: Points) -> np.ndarray:
        """On all problems, up to a constant (eq. 2.23 there)."""
        return self._between(self._stretched(points), self._own) @ self._weights

    def covariance(self, points: Points) -> np.ndarray:
        """Of those means (eq. 2.24)."""
        new = self._stretched(points)
        explained = solve_triangular(
            self._root, self._between(self._own, new), lower=True, check_finite=False
        )
        return self._between(new, new) - explained.T @ explained

    def against(self, points: Points, rival: Points) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation of each point's difference from one rival."""
        new, other = self._stretched(points), self._stretched(rival)
        apart = self._between(self._own, new) - self._between(self._own, other)
        explained = solve_triangular(self._root, apart, lower=True, check_finite=False)
        own = self.sizes.joint + (new.basis**2).sum(axis=1)
        before = own + self._between(other, other)[0] - 2 * self._between(other, new)[0]
        return self._weights @ apart, np.sqrt(np.maximum(before - (explained**2).sum(axis=0), 0))

    def _inverse(self) -> np.ndarray:
        lower = np.tril(lapack.dpotri(self._root, lower=True)[0])
        return lower + np.tril(lower, -1).T

    def left_out_errors(self) -> np.ndarray:
        """Each observation less its prediction from the others (eq. 5.12)."""
        return self._weights / np.diag(self._inverse())

    def log_evidence(self) -> float:
        """The log marginal likelihood, up to a constant (eq. 5.8)."""
        return float(-self.seen.response @ self._weights / 2 - np.log(np.diag(self._root)).sum())

    def gradient(self) -> np.ndarray:
        """Of the log evidence in the logarithms of the sizes: tr((ww' − K⁻¹) ∂K) / 2 (eq. 5.9)."""
        pull = (np.outer(self._weights, self._weights) - self._inverse()) / 2
        sizes = self.sizes
        layout = self.layout
        slope = pull * (1 + self._distance) * self._decay * (-5 / 6 * sizes.joint)  # in r²
        place, basis = self._own.coordinates, self._own.basis
        by_coordinate = 2 * (slope.sum(axis=1) @ place**2 - np.sum(place * (slope @ place), axis=0))
        on_luck = 2 * pull[self.seen.pairs] * self._luck
        by_chaos = -(on_luck / self._pair_distance / 2) @ self.seen.apart
        return np.concatenate(
            [
                np.bincount(layout.coordinate_owner, by_coordinate),
                np.bincount(layout.basis_owner, np.sum(basis * (pull @ basis), axis=0)),
                np.bincount(layout.coordinate_owner, by_chaos) * sizes.chaos,
                [np.vdot(pull, self._kernel), on_luck.sum() + self._own_luck * np.trace(pull)],
                [sizes.noise * np.sum(np.diag(pull) / self.seen.runs)],
            ]
        )

    def without(self, factor: int) -> np.ndarray:
        """The logarithms of the sizes, with this factor switched off."""
        logs = self.logs.copy()
        logs[[factor, factor + len(self.layout.levels)]] = -40
        return logs


def fitted(
    layout: Layout,
    seen: Observations,
    start: np.ndarray | None = None,
    steps: int = 40,
    off: int | None = None,
) -> Process:
    """The process with the most probable sizes. The factor ``off``, if any, is kept out of it."""
    factors = len(layout.levels)
    centre, spread = prior(factors)
    lowest, highest = centre - 4 * spread, centre + 3.5 * spread
    if off is not None:
        for limits in (centre, lowest, highest):
            limits[[off, off + factors]] = -40

    def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
        process, apart = Process(layout, seen, logs), (logs - centre) / spread
        return apart @ apart / 2 - process.log_evidence(), apart / spread - process.gradient()

    first = np.clip(centre if start is None else start, lowest, highest)
    limits_of_work = {"maxfun": steps, "maxiter": steps, "ftol": 1e-5}
    bounds = scipy.optimize.Bounds(lowest, highest)
    found = scipy.optimize.minimize(
        loss, first, jac=True, method="L-BFGS-B", bounds=bounds, options=limits_of_work
    )
    return Process(layout, seen, found.x)
