"""Runs that a search cut short.

Their costs are lower bounds, which no table may show as measured.
"""

import numpy as np
import pandas as pd

from analysis.data.runs import Runs
from analysis.ranking.nac import failures_by_setting, last_rounds, ranking_table


def measured(runs: Runs) -> np.ndarray:
    """For each run, whether it counts: it came after the round of its setting's last capped run.

    The runs that finished beside a capped one are only the quick ones, and would flatter it.
    """
    if runs.race_round is None:
        return ~runs.censored
    capped_in = pd.Series(np.where(runs.censored, runs.race_round, 0))
    kept = runs.race_round > capped_in.groupby(runs.setting).transform("max").to_numpy()
    return kept if kept.any() else ~runs.censored


def with_capped(ranking: pd.DataFrame, runs: Runs, ranked: np.ndarray) -> pd.DataFrame:
    """The ranking of the settings ``ranked``, and then the others, which have only their counts."""
    order = np.append(ranked, np.setdiff1d(np.arange(len(runs.settings)), ranked))
    counts = {
        "problems": pd.Series(runs.problem).groupby(runs.setting).nunique().to_numpy(),
        "runs": np.bincount(runs.setting),
        "failed": failures_by_setting(runs),
        "capped": np.bincount(runs.setting, runs.censored).astype(int),
    }
    if "last_round" in ranking:
        counts["last_round"] = last_rounds(runs)
    whole = ranking_table(runs, order, counts)
    table = ranking.reindex(whole.index).assign(**dict(whole))
    if "could_be_best" in table:
        table["could_be_best"] = table["could_be_best"].eq(True)
    return table
