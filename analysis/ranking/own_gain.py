"""A setting's gain by the runs that chose it, where there are no fresh ones."""

from typing import Any

import pandas as pd

from analysis.data.columns import BASELINE, STUDY
from analysis.data.runs import Runs
from analysis.ranking.confirmation import gain_figures, paired_gains, units


def own_gain(runs: Runs, setting: int, baseline: int | None) -> dict[str, Any] | None:
    """Over the baseline if that was run, or else over the average setting.

    The setting was picked from all, so the interval is one that holds for all at once. A race or a
    search gave more runs to lucky settings, and no such interval holds there.
    """
    if runs.race_round is not None or len(runs.settings) < 2:
        return None
    frame = pd.DataFrame({"problem": runs.problem, "setting": runs.setting, "cost": runs.cost})
    turn = frame.groupby(["problem", "setting"]).cumcount()
    frame["seed"] = turn if runs.seed_block is None else runs.seed_block

    def means(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(["problem", "seed"])["cost"].mean()

    reference = "average" if baseline is None else BASELINE
    others = frame if baseline is None else frame[runs.setting == baseline]
    costs = pd.DataFrame({reference: means(others), "own": means(frame[runs.setting == setting])})
    divisor, unit = units(runs, costs, reference)
    saved = paired_gains(runs, costs, reference, "own").div(divisor, level="problem")
    if len(saved) < 2:
        return None
    figures = gain_figures(saved, STUDY, len(runs.settings))
    return figures | {"unit": unit, "reference": reference} if pd.notna(figures["low"]) else None
