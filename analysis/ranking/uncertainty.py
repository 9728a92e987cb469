"""How much of a ranking is signal: intervals, the chance of the top five, and comparison with
the best.
"""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from analysis.data.levels import combined
from analysis.data.risk import ALPHA
from analysis.data.runs import Runs
from analysis.ranking.nac import Cells, last_rounds
from analysis.ranking.noise import Noise, anac_noise, paired_noise, steadied
from analysis.ranking.top_five import chance_of_top

_TABLED = np.array(
    [*range(1, 11), 12, 15, 20, 30, 60, 1000]
)  # degrees of freedom are rounded down to these


@lru_cache
def dunnett(rivals: int, df: int) -> float:
    """The one-sided critical value for comparing one mean with ``rivals`` others (Dunnett,
    1955).
    """
    z, weights = special.roots_hermitenorm(120)
    scales = np.sqrt(stats.chi2.ppf((np.arange(400) + 0.5) / 400, df) / df)[:, None]

    def coverage(value: float) -> float:
        return float(
            (special.ndtr(z + np.sqrt(2) * value * scales) ** rivals @ weights).mean()
            / weights.sum()
        )

    return optimize.brentq(lambda value: coverage(value) - (1 - ALPHA), 0, 1e4)


def _allowance(noise: Noise, rivals: int) -> np.ndarray:
    df = _TABLED[np.searchsorted(_TABLED, np.maximum(noise.df, 1) + 1e-6) - 1]
    return np.array([dunnett(rivals, each) for each in df.tolist()]) * np.sqrt(noise.variance)


def _difference(noise: Noise, first: int) -> Noise:
    """Of independent scores, with Welch's degrees of freedom."""
    total = noise.variance + noise.variance[first]
    share = np.divide(noise.variance, total, out=np.full(len(total), 0.5), where=total > 0)
    welch = 1 / (share**2 / noise.df + (1 - share) ** 2 / noise.df[first])
    return Noise(total, np.minimum(welch, np.maximum(noise.df, noise.df[first])))


def could_be_best(runs: Runs, cells: Cells, first: int) -> np.ndarray:
    """Hsu's comparison with the best: those that are not behind ``first`` by more than chance
    allows so many.
    """
    cells = steadied(runs, cells)
    if len(runs.settings) < 2 or not (noise := anac_noise(runs, cells)):
        return np.ones(len(runs.settings), bool)
    rivals, difference = len(cells.anac) - 1, _difference(noise, first)
    allowance = _allowance(difference, rivals)
    if paired := paired_noise(runs, cells, first):
        is_noisier = paired.variance > difference.variance * (1 + 1e-9)
        allowance = np.where(is_noisier, _allowance(paired, rivals), allowance)
    return cells.gaps_to(first) <= allowance


def _could_win_race(runs: Runs, cells: Cells, first: int) -> np.ndarray:
    """Each setting against the winner on the blocks that both ran: leaving early is no evidence by
    itself.

    A difference's variance is its own or that of all settings together, whichever is larger. The
    risk is split over the rounds too, since a setting leaves when it looks its worst.
    """
    seed = runs.seed_block if runs.seed_block is not None else np.zeros(len(runs.cost), int)
    block = combined([runs.problem, seed])[0]
    score = pd.Series(runs.sign * runs.cost / _typical_spread(runs, block)[runs.problem])
    groups = (score - score.where(runs.setting == first).groupby(block).transform("mean")).groupby(
        runs.setting
    )
    count, own = groups.count().to_numpy(), groups.var().fillna(0).to_numpy()
    df = np.where(np.arange(len(count)) == first, 0, np.maximum(count - 1, 0))
    if not df.any():
        return np.ones(len(count), bool)
    pooled = own @ df / df.sum()
    spare = np.minimum(
        df + 8, df.sum()
    )  # the pooled variance lends some, but settings are not all alike
    risk = ALPHA / max(len(count) - 1, 1) / min(len(np.unique(last_rounds(runs))), 3)
    allowance = stats.t.isf(risk, spare) * np.sqrt(np.maximum(own, pooled) / np.maximum(count, 1))
    return ~(groups.mean().to_numpy() > allowance + 1e-9)


def _typical_spread(runs: Runs, block: np.ndarray) -> np.ndarray:
    """For each problem, the spread of settings within a block; infinite where there is none."""
    cost = pd.Series(runs.cost)
    spread = (cost - cost.groupby(block).transform("mean")).groupby(runs.problem).std().to_numpy()
    return np.where(spread > 0, spread, np.inf)


def _intervals(cells: Cells, noise: Noise) -> dict[str, np.ndarray]:
    size = len(cells.anac)
    centred = (
        1 - 2 / size
    ) * noise.variance + noise.variance.sum() / size**2  # ANAC is from the mean of all
    margin = stats.t.isf(ALPHA / 2, noise.df) * np.sqrt(centred)
    return {"anac_low": cells.anac - margin, "anac_high": cells.anac + margin}


def _of_a_race(runs: Runs, cells: Cells, first: int) -> dict[str, np.ndarray]:
    """Intervals are for the finalists only.

    Among so few, the chance of the top five would say nothing.
    """
    final = last_rounds(runs) == last_rounds(runs).max()
    seen = cells.count[final].any(axis=0)
    kept = np.ix_(final, seen)
    finalists = Cells(
        cells.count[kept], cells.mean[kept], cells.nac[kept], cells.behind[kept], cells.spread[seen]
    )
    columns = {name: np.full(len(final), np.nan) for name in ("anac_low", "anac_high")}
    if final.sum() > 1 and (noise := anac_noise(runs.only(final[runs.setting]), finalists)):
        for name, values in _intervals(finalists, noise).items():
            columns[name][final] = values
    return columns | {"could_be_best": _could_win_race(runs, cells, first)}


def ranking_uncertainty(runs: Runs, cells: Cells, first: int) -> dict[str, np.ndarray]:
    """Columns for the ranking; none if noise cannot be measured."""
    if len(runs.settings) < 2:
        return {}
    if runs.race_round is not None:
        return _of_a_race(runs, cells, first)
    if not (noise := anac_noise(runs, cells)):
        return {}
    return _intervals(cells, noise) | {
        "p_top5": chance_of_top(cells.gaps_to(first), noise.variance),
        "could_be_best": could_be_best(runs, cells, first),
    }
