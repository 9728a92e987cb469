"""Settings for the surrogate to judge: mutations and crosses of good ones, and random ones."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import scipy

from agavrp.space.factors import Setting
from agavrp.space.space import MOST_REDRAWS
from agavrp.space.walking import landmarks, walk
from doe.search.constants import CONSTANTS
from doe.search.encoding import Encoding
from doe.study.runs import canonical


def _completed(
    encoding: Encoding, parents: np.ndarray, ranked: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The rows with a level for every factor, since a change may wake an inactive one.

    Such a factor gets the level of a good setting that has it, or a random one.
    """
    rows = np.where(np.isnan(parents), encoding.from_shares(rng.random(parents.shape)), parents)
    for place in np.flatnonzero(np.isnan(parents).any(axis=0)):
        known = ranked[~np.isnan(ranked[:, place]), place][:5]
        asleep = np.isnan(parents[:, place]) & (rng.random(len(rows)) < 0.6)
        if len(known):
            rows[asleep, place] = rng.choice(known, asleep.sum())
    return rows


def changed(
    encoding: Encoding,
    parents: np.ndarray,
    ranked: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Mutations and crosses of the parents.

    ``ranked`` are all rows that were run, the best first.
    """
    shape = count, parents.shape[1]
    first, second = parents[(rng.random((2, count)) ** 2 * len(parents)).astype(int)]
    crossed = (rng.random((count, 1)) < CONSTANTS.crossover_rate) & (rng.random(shape) < 0.5)
    rows = _completed(encoding, np.where(crossed, second, first), ranked, rng)
    rate = np.exp(rng.uniform(np.log(1 / shape[1]), np.log(max(0.5, 1 / shape[1])), (count, 1)))
    moved = rows + rng.choice(CONSTANTS.step_sizes, (count, 1)) * rng.normal(size=shape)
    reflected = np.where(
        rng.random(shape) < CONSTANTS.reflected_share, 1 - np.abs(1 - np.abs(moved)), moved
    )
    moved = reflected.clip(0, 1)
    anew = encoding.from_shares(rng.random(shape))
    is_redrawn = (encoding.levels > 0) | (rng.random(shape) < 0.2)
    return encoding.allowed(
        np.where(rng.random(shape) < rate, np.where(is_redrawn, anew, moved), rows)
    )


def stepped(
    encoding: Encoding, rows: np.ndarray, ranked: np.ndarray, step: float, rng: np.random.Generator
) -> np.ndarray:
    """The rows with their numbers moved by up to about ``step``, and now and then another level."""
    rows = _completed(encoding, rows, ranked, rng)
    moved = rows + step * rng.random((len(rows), 1)) * rng.normal(size=rows.shape)
    anew = encoding.from_shares(rng.random(rows.shape))
    levels = np.where(rng.random(rows.shape) < 0.5 / rows.shape[1], anew, rows)
    return encoding.allowed(np.where(encoding.levels > 0, levels, moved.clip(0, 1)))


def from_anywhere(encoding: Encoding, count: int, rng: np.random.Generator) -> np.ndarray:
    return encoding.allowed(encoding.from_shares(rng.random((count, len(encoding.factors)))))


def spread_out(
    encoding: Encoding,
    count: int,
    taken: list[Setting],
    is_known: Callable[[Setting], bool],
    rng: np.random.Generator,
    origins: Sequence[Setting] = (),
) -> list[Setting]:
    """The settings ``taken``, and new ones from a Latin hypercube, up to ``count`` in all.

    Where random settings are nearly all forbidden, it walks from those taken and from ``origins``.
    """
    space = encoding.space

    def drawn() -> Iterator[Setting]:
        cube = scipy.stats.qmc.LatinHypercube(len(encoding.factors), rng=rng).random(
            count - len(taken)
        )
        yield from map(encoding.setting, encoding.allowed(encoding.from_shares(cube)))
        starts = [*filter(space.allows, [*taken, *origins])][:count] or landmarks(space)
        # For those that were forbidden or not new.
        sampled = space.sample(5 * count, rng, CONSTANTS.redraws if starts else MOST_REDRAWS)
        yield from sampled
        yield from walk(space, starts, 5 * count - len(sampled), rng)
        # The last few of a small space are too rare to be drawn.
        yield from (
            encoding.all_settings[own] for own in rng.permutation(len(encoding.all_settings))
        )

    found = {canonical(setting): setting for setting in taken}
    for setting in drawn() if len(found) < count else ():
        if not is_known(setting) and encoding.space.allows(setting):
            found.setdefault(canonical(setting), setting)
        if len(found) == count:
            break
    return list(found.values())
