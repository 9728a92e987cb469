"""Settings that the model is asked about: changes to the leaders, crosses of them, and some from
anywhere.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy

from agavrp.space.factors import Setting
from doe.search.encoding import Encoding
from doe.store.keys import canonical

FROM_ANYWHERE = 0.15
CROSSED = 0.3
REFLECTED = 0.8  # of the changes that leave a range; the others stop at its end
STEPS = (0.04, 0.1, 0.25)  # standard deviations of a change to a number, as shares of its range


def _completed(
    encoding: Encoding, parents: np.ndarray, ranked: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A change may wake an inactive factor.

    It gets the level of a good setting that has it, or a random one.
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
    leaders: np.ndarray,
    ranked: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """``ranked`` are all rows that were run, the best first."""
    shape = count, leaders.shape[1]
    first, second = leaders[(rng.random((2, count)) ** 2 * len(leaders)).astype(int)]
    crossed = (rng.random((count, 1)) < CROSSED) & (rng.random(shape) < 0.5)
    rows = _completed(encoding, np.where(crossed, second, first), ranked, rng)
    rate = np.exp(rng.uniform(np.log(1 / shape[1]), np.log(max(0.5, 1 / shape[1])), (count, 1)))
    moved = rows + rng.choice(STEPS, (count, 1)) * rng.normal(size=shape)
    reflected = np.where(rng.random(shape) < REFLECTED, 1 - np.abs(1 - np.abs(moved)), moved)
    moved = reflected.clip(0, 1)
    anew = encoding.from_shares(rng.random(shape))
    is_redrawn = (encoding.levels > 0) | (rng.random(shape) < 0.2)
    return encoding.allowed(
        np.where(rng.random(shape) < rate, np.where(is_redrawn, anew, moved), rows)
    )


def from_anywhere(encoding: Encoding, count: int, rng: np.random.Generator) -> np.ndarray:
    return encoding.allowed(encoding.from_shares(rng.random((count, len(encoding.factors)))))


def spread_out(
    encoding: Encoding,
    count: int,
    taken: list[Setting],
    is_known: Callable[[Setting], bool],
    rng: np.random.Generator,
) -> list[Setting]:
    """The settings ``taken``, and new ones from a Latin hypercube up to ``count``, as far as the
    space has any.
    """

    def drawn() -> Iterator[Setting]:
        cube = scipy.stats.qmc.LatinHypercube(len(encoding.factors), rng=rng).random(
            count - len(taken)
        )
        yield from map(encoding.setting, encoding.allowed(encoding.from_shares(cube)))
        yield from encoding.space.sample(5 * count, rng)  # for those that were forbidden or not new

    found = {canonical(setting): setting for setting in taken}
    for setting in drawn() if len(found) < count else ():
        if not is_known(setting) and encoding.space.allows(setting):
            found.setdefault(canonical(setting), setting)
        if len(found) == count:
            break
    return list(found.values())
