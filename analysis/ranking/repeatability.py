"""Whether the ranking comes back when the replications are halved."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.objective import Objective
from analysis.data.runs import Runs
from analysis.ranking.cells import Cells
from analysis.ranking.standings import Standings
from analysis.ranking.top_five import TOP

SPLITS = 10


class Repeatability(NamedTuple):
    """Agreement between the rankings from the two halves, as a mean over random halvings."""

    correlation: float  # Spearman's
    top_in_common: float


def _lots(runs: Runs, cell: np.ndarray, split: int) -> np.ndarray:
    """A random number for each run, or shared seed, that comes from the costs and not from the
    order of rows.
    """
    frame = pd.DataFrame({"cost": runs.cost, "split": split})
    frame["repeat"] = frame.groupby([cell, "cost"]).cumcount() if runs.seed_block is None else 0
    lots = pd.util.hash_pandas_object(frame, index=False) // 2**24
    together = lots.groupby(cell if runs.seed_block is None else runs.seed_block).transform("sum")
    return pd.util.hash_array((together + lots if runs.seed_block is None else together).to_numpy())


def _top_share(scores: np.ndarray) -> np.ndarray:
    """How much of a place in the top five each setting has: those that tie share what is left."""
    ahead, through = stats.rankdata(scores, "min") - 1, stats.rankdata(scores, "max")
    return np.clip((TOP - ahead) / (through - ahead), 0, 1)


def repeatability(
    runs: Runs, cells: Cells, objective: Objective, scale: str
) -> Repeatability | None:
    """``runs`` have their costs as they were measured."""
    if (
        runs.race_round is not None
        or len(runs.settings) < 4
        or cells.count[cells.count > 0].min() < 2
    ):
        return None
    cell, found = runs.setting * len(runs.problems) + runs.problem, []
    bare = replace(runs, table=runs.table[[]], blocks={}, seed_block=None)
    for split in range(SPLITS):
        order, half = np.lexsort((_lots(runs, cell, split), cell)), np.zeros(len(cell), bool)
        half[order] = (np.arange(len(cell)) - np.searchsorted(cell[order], cell[order])) % 2 == 0
        halves = (Standings(bare.only(rows), objective, scale) for rows in (half, ~half))
        first, second = (own.cells.overall.round(11) for own in halves)
        if np.ptp(first) and np.ptp(second):
            common = np.minimum(_top_share(first), _top_share(second)).sum()
            found.append((stats.spearmanr(first, second).statistic, common))
    return Repeatability(*np.mean(found, axis=0).tolist()) if found else None
