"""Which of the changes from the baseline carry the gain, from runs of each step on the way."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from analysis.data.columns import ABLATION, ROLE, SCOPE, STUDY
from analysis.data.levels import setting_at, setting_text
from analysis.data.objective import Objective
from analysis.data.runs import checked
from analysis.ranking.confirmation import costs_by_role, suited
from analysis.ranking.paired import Pairs

COLUMNS = ["step", "change", "gain", "low", "high", "unit", "confirmed"]  # that users get


def ablation(
    table: pd.DataFrame,
    factors: Sequence[str],
    response: str,
    objective: Objective,
    is_noiseless: bool,
    refixes: bool,
    **options: Any,
) -> pd.DataFrame | None:
    """A row for each step, with its gain over the step before. The gains add up to the whole gain.

    A change is measured with the earlier ones in place; in another order, changes that interact
    share it differently. ``refixes`` is whether the last step also changes fixed values.
    """
    own = table[table[SCOPE] == ABLATION]
    if not own["status"].eq("ok").any():
        return None
    runs = checked(own, factors, response, **options)
    costs, role = costs_by_role(runs), runs.table[ROLE].to_numpy()
    steps = list(dict.fromkeys(role))
    pairs = Pairs(costs, steps[0], suited(objective, runs), response, len(steps) - 1, is_noiseless)
    rows = []
    for number, (before, after) in enumerate(pairwise(steps), 1):
        old, new = (
            setting_at(runs.settings, runs.setting[role == step][0]) for step in (before, after)
        )
        changes = {
            name: level
            for name, level in new.items()
            if str(level) != str(old[name]) and pd.notna(level)
        }
        if figures := pairs.figures(before, after, STUDY):
            row = {"step": number, "change": setting_text(changes) or "the fixed values"}
            is_alone = len(changes) == 1 and not (refixes and after == steps[-1])
            factor = next(iter(changes)) if is_alone else None
            rows.append(row | figures | {"factor": factor, "changed": list(changes)})
    return pd.DataFrame(rows) if rows else None
