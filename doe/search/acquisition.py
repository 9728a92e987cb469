"""The acquisition function: which new settings have the best chance of beating the incumbent."""

from collections.abc import Callable, Iterator

import numpy as np

from agavrp.space.factors import Setting
from analysis.for_studies import GaussianProcess
from doe.search import candidates
from doe.search.constants import CONSTANTS
from doe.search.encoding import Encoding

Penalty = Callable[[np.ndarray], np.ndarray]  # what each of some rows must make up for, in scores


def lower_bound(mean: np.ndarray, deviation: np.ndarray, kappa: float) -> np.ndarray:
    """The lower confidence bound μ − κσ. The lowest is the most promising."""
    return mean - kappa * deviation


def edge_penalty(encoding: Encoding, rows: np.ndarray) -> np.ndarray:
    """What a setting must make up for lying at the ends of ranges, where solvers tend to break."""
    return CONSTANTS.edge_penalty * np.nansum((2 * rows[:, encoding.levels == 0] - 1) ** 4, axis=1)


def _parents(encoding: Encoding, ranked: np.ndarray) -> np.ndarray:
    """The best rows, and for variety some further down and the best with each level."""
    count = CONSTANTS.parents
    places = {*range(count), *range(count, 5 * count, 4)}
    for column in ranked[:, encoding.levels > 0].T:
        places.update(np.unique(np.nan_to_num(column, nan=-1), return_index=True)[1].tolist())
    return ranked[sorted(place for place in places if place < len(ranked))]


def _shortlist(
    encoding: Encoding,
    surrogate: GaussianProcess,
    ranked: np.ndarray,
    kappa: float,
    size: int,
    rng: np.random.Generator,
    penalty: Penalty,
) -> np.ndarray:
    """Promising rows, each generation bred from the lowest bounds of the one before."""
    incumbent, count = encoding.layout.points(ranked[:1]), max(CONSTANTS.candidates, size)
    rows, bounds = np.zeros((0, ranked.shape[1])), np.zeros(0)
    near = candidates.changed(encoding, _parents(encoding, ranked), ranked, count, rng)
    far = candidates.from_anywhere(encoding, int(count * CONSTANTS.random_share), rng)
    new = np.vstack([near, far])
    for generation in range(1, CONSTANTS.generations + 1):
        mean, deviation = surrogate.against(encoding.layout.points(new), incumbent)
        rows = np.vstack([rows, new])
        bounds = np.append(bounds, lower_bound(mean + penalty(new), deviation, kappa))
        if generation < CONSTANTS.generations and len(rows):
            parents = rows[np.argsort(bounds)[: CONSTANTS.bred_from]]
            new = candidates.changed(encoding, parents, ranked, count // 2, rng)
    return shortlisted(rows, bounds, size)


def shortlisted(rows: np.ndarray, bounds: np.ndarray, size: int) -> np.ndarray:
    """So many of the rows. Half have the lowest bounds, and the others keep the list varied."""
    best, rest = np.split(np.argsort(bounds, kind="stable"), [size // 2])
    spaced = np.unique(np.linspace(0, len(rest) // 2, size // 2, endpoint=False).astype(int))
    return rows[np.concatenate([best, rest[spaced] if len(rest) else rest])]


def batch_order(
    mean: np.ndarray,
    covariance: np.ndarray,
    noise: float,
    kappas: np.ndarray,
    accepts: Callable[[int], bool],
) -> Iterator[int]:
    """Candidates one by one, each the lowest bound of its difference from candidate 0.

    After each pick the covariance shrinks as if it had been run, so that the batch spreads out
    (Desautels and others, 2014).
    """
    mean = np.append(np.inf, mean[1:])
    covariance = covariance - covariance[0] - covariance[:, :1] + covariance[0, 0]
    variance, updates = np.diag(covariance).clip(0), np.zeros((0, len(mean)))
    while len(updates) < len(kappas) and np.isfinite(mean).any():
        pick = int(np.argmin(lower_bound(mean, np.sqrt(variance), kappas[len(updates)])))
        mean[pick] = np.inf
        if accepts(pick):
            yield pick
            update = (covariance[pick] - updates[:, pick] @ updates) / np.sqrt(
                variance[pick] + noise
            )
            variance = (variance - update**2).clip(0)
            updates = np.vstack([updates, update])


def new_settings(
    encoding: Encoding,
    rows: np.ndarray,
    mean: np.ndarray,
    covariance: np.ndarray,
    noise: float,
    kappas: np.ndarray,
    is_known: Callable[[Setting], bool],
) -> list[Setting]:
    """A setting for each κ, from those of the rows that are new. The first row is the incumbent."""
    settings: list[Setting] = []

    def is_new(pick: int) -> bool:
        setting = encoding.setting(rows[pick])
        return not is_known(setting) and setting not in settings and encoding.space.allows(setting)

    for pick in batch_order(mean, covariance, noise, kappas, is_new):
        settings.append(encoding.setting(rows[pick]))
    return settings


def once_observed(covariance: np.ndarray, kept: int, noise: float) -> np.ndarray:
    """The covariance of the first ``kept`` points, once each of the others has been observed."""
    across = covariance[kept:, :kept]
    observed = covariance[kept:, kept:] + noise * np.eye(len(across))
    return covariance[:kept, :kept] - across.T @ np.linalg.solve(observed, across)


def select_batch(
    encoding: Encoding,
    surrogate: GaussianProcess,
    ranked: np.ndarray,
    count: int,
    kappa: float,
    is_known: Callable[[Setting], bool],
    rng: np.random.Generator,
    further_penalty: Penalty | None = None,
    pending: np.ndarray | None = None,
) -> list[Setting]:
    """New settings to run, from safe bets with no κ to bold ones with twice ``kappa``.

    ``ranked`` are the rows that were run, the incumbent first. Those ``pending`` are still out, so
    the doubt about them is as good as gone, and no bold pick is spent near them.
    """

    def penalty(rows: np.ndarray) -> np.ndarray:
        return edge_penalty(encoding, rows) + (further_penalty(rows) if further_penalty else 0)

    size = max(CONSTANTS.shortlist, 3 * count)
    rows = np.vstack(
        [ranked[:1], _shortlist(encoding, surrogate, ranked, kappa, size, rng, penalty)]
    )
    points = encoding.layout.points(rows)
    mean = surrogate.mean(points) + penalty(rows)
    kappas = 2 * kappa * (np.arange(count) + 0.5) / count
    if pending is not None:
        points = encoding.layout.points(np.vstack([rows, pending]))
    covariance = once_observed(surrogate.covariance(points), len(rows), surrogate.noise)
    return new_settings(encoding, rows, mean, covariance, surrogate.noise, kappas, is_known)
