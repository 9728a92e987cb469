"""How noisy each setting's overall loss is, and whether there is any noise."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.data.runs import Runs
from analysis.ranking.cells import Cells, cell_sums

FEW_SETTINGS = 6
WILD = 100  # times the better settings' variance: such a cell's noise says nothing about theirs


class Noise(NamedTuple):
    variance: np.ndarray  # [setting]
    df: np.ndarray


def deviations(runs: Runs, cells: Cells) -> np.ndarray:
    """Each run from its cell's mean, in units of loss."""
    return (runs.cost - cells.mean[runs.setting, runs.problem]) / cells.spread[runs.problem]


def steadied(runs: Runs, cells: Cells) -> Cells:
    """The cells for tests, with the noise of a run added to each problem's spread where there are
    few settings.

    The spread of a few means can be near 0 by chance, and that problem's noise would then drown all
    the others.
    """
    if not cells.is_nac or len(cells.mean) > FEW_SETTINGS or len(runs.problems) < 2:
        return cells
    variances = cell_sums(runs, deviations(runs, cells) ** 2) / np.maximum(cells.count - 1, 1)
    widening = np.sqrt(1 + np.median(variances, axis=0))
    return cells._replace(
        loss=cells.loss / widening,
        behind=cells.behind / widening,
        spread=cells.spread * widening,
        overall=np.nanmean(cells.loss / widening, axis=1),
    )


def _wild_cells(runs: Runs, cells: Cells) -> np.ndarray:
    df, squares = np.maximum(cells.count - 1, 0), cell_sums(runs, deviations(runs, cells) ** 2)
    better = cells.behind <= np.nanmedian(cells.behind, axis=0)
    better_df = np.where(better, df, 0).sum(axis=0)
    usual = np.where(better, squares, 0).sum(axis=0) / np.maximum(better_df, 1)
    return (squares > WILD * usual * df) & (usual > 0) & (better_df > 1)


def _without_block_effects(
    runs: Runs, cells: Cells, tame: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The deviations, and the degrees of freedom that blocks take from each problem.

    A block that holds all of a problem's settings moves them alike, so its effect is taken out.
    """
    residual, spent = deviations(runs, cells), np.zeros(len(runs.problems))
    if not runs.blocks:
        return residual, spent
    frame = pd.DataFrame(
        {"problem": runs.problem, "block": list(runs.blocks.values())[-1], "setting": runs.setting}
    )
    frame["tame"] = np.where(tame[runs.setting, runs.problem], residual, np.nan)
    groups = frame.groupby(["problem", "block"])
    is_complete = (
        groups["setting"].transform("nunique") == (cells.count > 0).sum(axis=0)[runs.problem]
    )
    if is_complete.all() and groups["tame"].count().min() > 1:
        residual = residual - groups["tame"].transform("mean").to_numpy()
        spent = frame.groupby("problem")["block"].nunique().to_numpy() - 1.0
    return residual, spent


def _prior_weight(own: np.ndarray, df: np.ndarray, pooled: np.ndarray) -> np.ndarray:
    """In degrees of freedom: the more of the cells' differences in variance chance explains, the
    more.

    By moments: a variance on f degrees of freedom has a squared coefficient of variation of 2 / f.
    """
    observed = np.nanmean((own / np.where(pooled > 0, pooled, 1) - 1) ** 2, axis=0)
    chance = np.nanmean(2 / np.where(df > 0, df, np.nan), axis=0)
    return 2 + 2 * (1 + chance) / np.maximum(observed - chance, 1e-9)


def _cell_variances(runs: Runs, cells: Cells) -> Noise | None:
    """The variance of each cell's loss, or None if nothing is replicated.

    A few replications estimate a variance badly; five that all hit the optimum give 0. So each
    cell's is drawn toward its problem's (empirical Bayes, as in Smyth, 2004).
    """
    tame, df = ~_wild_cells(runs, cells), np.maximum(cells.count - 1, 0)
    residual, spent = _without_block_effects(runs, cells, tame)
    tame_df = np.where(tame, df, 0)
    pooled_df = tame_df.sum(axis=0) - spent
    if (pooled_df < 1).any():
        return None
    squares = cell_sums(runs, residual**2) * tame_df.sum(axis=0) / pooled_df
    pooled = np.where(tame, squares, 0).sum(axis=0) / tame_df.sum(axis=0)
    own = np.where(tame_df > 0, squares / np.maximum(df, 1), np.nan)
    weight = np.where(tame, np.minimum(_prior_weight(own, tame_df, pooled), pooled_df), 0)
    variance = (weight * pooled + squares) / (weight + df) / np.maximum(cells.count, 1)
    return Noise(variance, np.where(tame, np.minimum(weight + df, pooled_df), df))


def _from_disagreement(cells: Cells) -> Noise | None:
    """Without replications, all disagreement between problems is taken for noise, which errs on the
    wide side.
    """
    present = cells.count > 0
    df = present.sum() - sum(present.shape) + 1
    if df < 1:
        return None
    disagreement = cells.loss - np.nanmean(cells.loss, axis=0)
    disagreement -= np.nanmean(disagreement, axis=1, keepdims=True)
    variance = np.nansum(disagreement**2) / df
    if cells.is_nac and len(present) <= 3:  # little more than signs, which can agree by chance
        variance = max(variance, np.nanmean(cells.loss**2) * len(present) / (len(present) - 1))
        df = 3 * df
    return Noise(variance / present.sum(axis=1), np.full(len(present), df))


def overall_noise(runs: Runs, cells: Cells) -> Noise | None:
    """The cells' variances summed, with Satterthwaite's degrees of freedom."""
    if not (each := _cell_variances(runs, cells)):
        return _from_disagreement(cells)
    present = cells.count > 0
    parts = np.where(present, each.variance, 0) / present.sum(axis=1)[:, None] ** 2
    variance = parts.sum(axis=1)
    shares = parts / np.where(variance > 0, variance, 1)[:, None]
    return Noise(variance, 1 / np.maximum((shares**2 / each.df).sum(axis=1), 1e-6))


def paired_noise(runs: Runs, cells: Cells, first: int) -> Noise | None:
    """The noise of each setting's difference from ``first``, from the seeds that they share.

    Two settings may differ in their luck by much more than the average pair, if others share
    theirs.
    """
    if runs.seed_block is None or not np.array_equal(
        runs.seed_block.max() + 1, cells.count.max(axis=0).sum()
    ):
        return None
    frame = pd.DataFrame({"setting": runs.setting, "problem": runs.problem})
    own = pd.Series(runs.cost / cells.spread[runs.problem])
    of_first = own.where(runs.setting == first).groupby(runs.seed_block).transform("mean")
    groups = (own - of_first).groupby([frame["setting"], frame["problem"]])
    problems = (cells.count > 0).sum(axis=1)
    parts, df = groups.var() / groups.count(), groups.count() - 1
    variance = parts.groupby(level="setting").sum().to_numpy()
    if not variance.any():
        return None
    shares = parts / parts.groupby(level="setting").transform("sum")
    # Each share is itself an estimate, whose square is too large by 2 / df.
    spare = (
        1 / np.maximum((shares**2 / (df + 2)).groupby(level="setting").sum().to_numpy(), 1e-6) - 2
    )
    return Noise(variance / problems**2, np.maximum(spare, 1))
