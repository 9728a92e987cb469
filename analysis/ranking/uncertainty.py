"""How much of a ranking is signal: intervals, the chance of the top five, and comparison with
the best.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from analysis.data.levels import combined
from analysis.data.risk import ALPHA
from analysis.data.runs import Runs
from analysis.ranking.cells import Cells
from analysis.ranking.nac import last_rounds
from analysis.ranking.noise import Noise, overall_noise, paired_noise, steadied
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
    if len(runs.settings) < 2 or not (noise := overall_noise(runs, cells)):
        return np.ones(len(runs.settings), bool)
    rivals, difference = len(cells.overall) - 1, _difference(noise, first)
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
    unit = _typical_spread(runs, block)[runs.problem] if cells.is_nac else 1
    score = pd.Series(runs.sign * runs.cost / unit)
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


def _margins(runs: Runs, cells: Cells) -> np.ndarray | None:
    if not cells.is_nac:  # luck that a seed brings to all settings is in each one's own value
        runs = replace(runs, blocks={})
    if not (noise := overall_noise(runs, cells)):
        return None
    variance, size = noise.variance, len(cells.overall)
    if cells.is_nac:  # ANAC is measured from the mean of all
        variance = (1 - 2 / size) * variance + variance.sum() / size**2
    return stats.t.isf(ALPHA / 2, noise.df) * np.sqrt(variance)


def margins(runs: Runs, cells: Cells) -> np.ndarray | None:
    """Half the width of each overall loss's 95% interval; in a race, only of the finalists'."""
    if len(runs.settings) < 2:
        return None
    if runs.race_round is None:
        return _margins(runs, cells)
    final = last_rounds(runs) == last_rounds(runs).max()
    seen = cells.count[final].any(axis=0)
    count, mean, loss, behind = (table[np.ix_(final, seen)] for table in cells[:4])
    finalists = Cells(
        count, mean, loss, behind, cells.spread[seen], cells.overall[final], cells.is_nac
    )
    found = np.full(len(final), np.nan)
    if final.sum() > 1 and (own := _margins(runs.only(final[runs.setting]), finalists)) is not None:
        found[final] = own
    return found


def chances(runs: Runs, cells: Cells, first: int) -> dict[str, np.ndarray]:
    """The columns that say who may be the best; none if noise cannot be measured.

    Among the few finalists of a race, the chance of the top five would say nothing.
    """
    if len(runs.settings) < 2:
        return {}
    if runs.race_round is not None:
        return {"could_be_best": _could_win_race(runs, cells, first)}
    if not (noise := overall_noise(runs, cells)):
        return {}
    return {
        "p_top5": chance_of_top(cells.gaps_to(first), noise.variance),
        "could_be_best": could_be_best(runs, cells, first),
    }
