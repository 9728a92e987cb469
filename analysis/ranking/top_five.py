"""The chance that a setting is truly among the best five.

The leaders were in part lucky, so each score is shrunk toward those of its kind. Settings are
seldom one bell curve: some are bad, and the good ones may form a plateau whose order is nearly all
noise. So true scores are taken from a mixture of normals, each with a mean and a spread of its own,
and a Gibbs sampler averages over what the runs leave open about those.
"""

import numpy as np

TOP = 5
KINDS = 4
WARM_UP, SWEEPS, DRAWS = 50, 300, 12  # draws of the true scores in each sweep
MOST_CONSIDERED = 1000
SPREADS = 30  # on a grid
FLATTEST = 0.1  # a kind's least spread, in standard errors of a score


def _picks(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A column for each row, with chances in proportion to its weights."""
    return np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=1)


def _sampled(scores: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Scores are sorted, and in standard errors.

    A spread has a prior that is uniform in its logarithm.
    """
    rng, size = np.random.default_rng(0), len(scores)
    vague = max(scores.var(), 1) * 4  # the prior variance of a kind's mean
    grid = np.geomspace(FLATTEST, np.sqrt(vague), SPREADS) ** 2
    total = variance[:, None] + grid  # [setting, spread]
    kind, hits = np.arange(size) * KINDS // size, np.zeros(size)
    terms = np.hstack(
        [1 / total, scores[:, None] / total, scores[:, None] ** 2 / total + np.log(total)]
    )
    for sweep in range(WARM_UP + SWEEPS):
        members = (kind == np.arange(KINDS)[:, None]).astype(float)
        precision, weighted, misfit = np.split(members @ terms, 3, axis=1)
        precision += 1 / vague
        chosen = (
            np.arange(KINDS),
            _picks((weighted**2 / precision - misfit - np.log(precision)) / 2, rng),
        )
        spread = grid[chosen[1]]
        mean = (weighted[chosen] + rng.normal(size=KINDS) * np.sqrt(precision[chosen])) / precision[
            chosen
        ]
        weight = np.maximum(rng.gamma(members.sum(axis=1) + 1 / KINDS), 1e-300)
        apart = variance[:, None] + spread
        kind = _picks(
            np.log(weight) - ((scores[:, None] - mean) ** 2 / apart + np.log(apart)) / 2, rng
        )
        if sweep >= WARM_UP:
            trust = spread[kind] / (spread[kind] + variance)
            luck = rng.normal(size=(DRAWS, size)) * np.sqrt(trust * variance)
            true = mean[kind] + trust * (scores - mean[kind]) + luck
            hits += np.bincount(np.argpartition(true, TOP - 1)[:, :TOP].ravel(), minlength=size)
    return hits / (SWEEPS * DRAWS)


def chance_of_top(scores: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Lower scores are better. Settings with the same score and variance get the same chance."""
    if len(scores) <= TOP:
        return np.ones(len(scores))
    better = scores <= np.median(scores)
    error = (
        max(np.sqrt(np.median(variance[better])), 1e-9 * (np.sort(scores)[TOP] - scores.min()))
        or 1.0
    )
    with np.errstate(over="ignore"):
        pairs = np.column_stack([(scores - scores.min()) / error, variance / error**2])
    pairs = np.minimum(pairs, [1e10, 1e20]).round(6)
    order = np.lexsort(pairs.T[::-1])[:MOST_CONSIDERED]
    chances, (own, noise) = np.zeros(len(scores)), pairs[order].T
    chances[order] = _sampled(own - own.mean(), noise + 1e-12)
    alike = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()
    return (np.bincount(alike, chances) / np.bincount(alike))[alike]
