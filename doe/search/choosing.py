"""Which new settings to run: those that have the best chance of beating the leader."""

from collections.abc import Callable

import numpy as np

from agavrp.space.factors import Setting
from analysis.for_studies import Process
from doe.search import candidates
from doe.search.encoding import Encoding

LEADERS = 7
BRED_FROM = 60  # candidates of the generation before
CANDIDATES, SHORTLIST = 700, 250
GENERATIONS = 2
EDGE = 0.04  # in standard deviations of the scores


def edge_penalty(encoding: Encoding, rows: np.ndarray) -> np.ndarray:
    """A model knows least at the ends of ranges, and solvers break there, so an end must earn its
    place.
    """
    return EDGE * np.nansum((2 * rows[:, encoding.levels == 0] - 1) ** 4, axis=1)


def _parents(encoding: Encoding, ranked: np.ndarray) -> np.ndarray:
    """The leaders are soon alike, so some further down join them, and the best with each level."""
    places = {*range(LEADERS), *range(LEADERS, 5 * LEADERS, 4)}
    for column in ranked[:, encoding.levels > 0].T:
        places.update(np.unique(np.nan_to_num(column, nan=-1), return_index=True)[1].tolist())
    return ranked[sorted(place for place in places if place < len(ranked))]


def _shortlist(
    encoding: Encoding,
    model: Process,
    ranked: np.ndarray,
    boldness: float,
    size: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Each generation of candidates is bred from the most hopeful of the one before."""
    leader, count = encoding.layout.points(ranked[:1]), max(CANDIDATES, size)
    rows, hope = np.zeros((0, ranked.shape[1])), np.zeros(0)
    new = np.vstack(
        [
            candidates.changed(encoding, _parents(encoding, ranked), ranked, count, rng),
            candidates.from_anywhere(encoding, int(count * candidates.FROM_ANYWHERE), rng),
        ]
    )
    for generation in range(1, GENERATIONS + 1):
        mean, spread = model.against(encoding.layout.points(new), leader)
        rows = np.vstack([rows, new])
        hope = np.append(hope, mean + edge_penalty(encoding, new) - boldness * spread)
        if generation < GENERATIONS and len(rows):
            new = candidates.changed(
                encoding, rows[np.argsort(hope)[:BRED_FROM]], ranked, count // 2, rng
            )
    order = np.argsort(hope, kind="stable")
    rest = order[size // 2 :]  # half are the most hopeful; the others keep the list varied
    spaced = (
        rest[np.unique(np.linspace(0, len(rest) // 2, size // 2, endpoint=False).astype(int))]
        if len(rest)
        else rest
    )
    return rows[np.concatenate([order[: size // 2], spaced])]


def chosen(
    encoding: Encoding,
    model: Process,
    ranked: np.ndarray,
    count: int,
    boldness: float,
    is_known: Callable[[Setting], bool],
    rng: np.random.Generator,
) -> list[Setting]:
    """One by one, by mean less some deviations of the difference from the leader: from none for
    the first to twice ``boldness`` for the last.

    After each, the covariance shrinks as if it had been run (Desautels and others, 2014), so they
    spread out.
    """
    rows = np.vstack(
        [ranked[:1], _shortlist(encoding, model, ranked, boldness, max(SHORTLIST, 3 * count), rng)]
    )
    points = encoding.layout.points(rows)
    mean, covariance = model.mean(points) + edge_penalty(encoding, rows), model.covariance(points)
    covariance = covariance - covariance[0] - covariance[:, :1] + covariance[0, 0]
    variance, updates = np.diag(covariance).copy(), np.zeros((0, len(rows)))
    settings: list[Setting] = []
    mean[0] = np.inf
    while len(settings) < count and np.isfinite(mean).any():
        own = 2 * boldness * (len(settings) + 0.5) / count
        pick = int(np.argmin(mean - own * np.sqrt(np.maximum(variance, 0))))
        setting, mean[pick] = encoding.setting(rows[pick]), np.inf
        if not is_known(setting) and setting not in settings and encoding.space.allows(setting):
            settings.append(setting)
            update = (covariance[pick] - updates[:, pick] @ updates) / np.sqrt(
                max(variance[pick], 0) + model.noise
            )
            variance, updates = variance - update**2, np.vstack([updates, update])
    return settings
