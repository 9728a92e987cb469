"""A setting's gain by the runs that chose it."""

import pandas as pd

from analysis.data.columns import BASELINE, STUDY
from analysis.data.objective import Objective, group_means
from analysis.data.runs import Runs
from analysis.ranking.paired import Figures, Pairs


def own_gain(
    runs: Runs, objective: Objective, is_noiseless: bool, setting: int, rival: int | None
) -> Figures | None:
    """Its gain over a rival on the blocks that both ran, or without one over the average setting.

    The setting was picked from all, so the interval is one that holds for all at once.
    """
    if len(runs.settings) < 2:
        return None
    frame = pd.DataFrame({"problem": runs.problems.astype(str)[runs.problem], "cost": runs.cost})
    turn = frame.groupby([runs.problem, runs.setting]).cumcount()
    frame["seed"] = turn if runs.seed_block is None else runs.seed_block

    def means(rows: pd.DataFrame) -> pd.Series:
        blocks = rows.groupby(["problem", "seed"])
        mean = group_means(rows["cost"].to_numpy(), blocks.ngroup().to_numpy())
        return rows.assign(cost=mean).groupby(["problem", "seed"])["cost"].first()

    reference = "average" if rival is None else BASELINE
    others = frame if rival is None else frame[runs.setting == rival]
    costs = pd.DataFrame({reference: means(others), "own": means(frame[runs.setting == setting])})
    pairs = Pairs(costs, reference, objective, runs.response, len(runs.settings), is_noiseless)
    figures = pairs.figures(reference, "own", STUDY)
    return figures and figures | {"reference": reference}
