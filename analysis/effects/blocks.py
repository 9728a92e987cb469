"""How effects vary from one problem and seed to the next, where settings share their seeds.

With few blocks that is so roughly known that a test against it would miss most effects. So an
effect that varies no more than the rest of the residual explains is tested against the whole
residual (Bancroft's "sometimes pooling", 1944). Luck that a level's settings share makes it vary
more.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, stats

from analysis.data.levels import combined
from analysis.data.objective import group_means
from analysis.data.runs import Runs
from analysis.effects.model import Model

FEW_DF = 7  # of an effect's own error term, below which it may be pooled
MAY_POOL = 0.1  # the p of its own error term against the rest, above which it is
SHARED_LUCK = 0.01  # the p, over all factors, below which nothing is


class BetweenBlocks(NamedTuple):
    shifts: np.ndarray  # [block, coefficient] what each block's noise moved the estimates by
    group: np.ndarray  # [block] those that are compared with each other
    df: np.ndarray  # [group]
    mean_square: float  # of the same variation, for all settings together
    residual_df: float
    covariance: np.ndarray  # of the coefficients, for a variance of 1

    def _df(self, rows: np.ndarray) -> float:
        return self.df.sum() * np.linalg.matrix_rank(rows)

    def p_of_shared_luck(self, rows: np.ndarray) -> float:
        """The F test of how much some contrasts vary between blocks, against the rest."""
        if not (df := self._df(rows)):
            return 1
        own = np.sum((self.shifts @ rows.T) ** 2) / np.trace(rows @ self.covariance @ rows.T)
        rest, spare = self.mean_square * self.residual_df - own * df, self.residual_df - df
        return float(stats.f.sf(own / (rest / spare), df, spare)) if rest > 0 and spare >= df else 0

    def may_pool(self, rows: np.ndarray) -> bool:
        return self._df(rows) < FEW_DF and self.p_of_shared_luck(rows) > MAY_POOL


def between_blocks(model: Model, runs: Runs) -> BetweenBlocks | None:
    """Blocks are compared within their problem if most cells are replicated, else across them."""
    assert runs.seed_block is not None
    block, cell = runs.seed_block, combined([runs.setting, runs.problem])[0]
    size, deviations = np.bincount(cell)[cell], model.fit.residuals
    group = np.zeros(block.max() + 1, int)
    if np.mean(size > 1) > 0.5:
        within = (deviations - group_means(deviations, cell)) * np.sqrt(
            size / np.maximum(size - 1, 1)
        )
        deviations = np.where(size > 1, within, deviations)
        group[block] = runs.problem
    elif len(group) > 1:
        deviations = deviations * np.sqrt(len(group) / (len(group) - 1))
    else:
        return None
    centred = deviations - group_means(deviations, block)
    shifts = (
        sparse.csr_array((centred, (block, runs.setting)))
        @ model.kept_matrix
        @ model.fit.covariance
    )
    df = np.bincount(group) - 1.0
    mean_square = float(centred @ centred) / max(len(centred) - len(group), 1)
    residual_df = min((len(runs.settings) - 1) * df.sum(), model.fit.residual_df)
    if not np.mean(size > 1) > 0.5:  # the residual also holds what the model leaves out
        mean_square, residual_df = model.residual_variance, model.fit.residual_df
    return BetweenBlocks(shifts, group, df, mean_square, residual_df, model.fit.covariance)


def pretest_of(model: Model, runs: Runs, blocks: BetweenBlocks) -> BetweenBlocks | None:
    """What decides on pooling; None if blocks are many, or if some factor's luck is shared.

    Standardising a problem by its whole spread evens out large effects, and so hides how they vary.
    Here each problem is measured by its residual instead.
    """
    if blocks.df.sum() >= FEW_DF:
        return None
    spread = np.sqrt(group_means(model.fit.residuals**2, runs.problem))
    if not (spread > 0).all() or not (
        own := between_blocks(model.of(model.response / spread), runs)
    ):
        return None
    factors = [
        model.hypothesis(model.own_terms(place), 2) for place in range(len(model.coding.axes))
    ]
    p = min((own.p_of_shared_luck(rows) for rows in factors if len(rows)), default=0)
    return own if p > SHARED_LUCK / len(factors) else None
