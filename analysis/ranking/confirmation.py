"""Gains measured on fresh seeds, where the luck that made a setting a leader no longer helps it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from analysis.data.columns import ABLATION, BASELINE, HOLDOUT, ROLE, SCOPE, STUDY
from analysis.data.levels import beside, setting_at
from analysis.data.objective import Objective, objective_of
from analysis.data.runs import Runs, checked
from analysis.ranking.paired import Pairs

COLUMNS = [
    "value",
    "baseline_value",
    "ratio",
    "ratio_low",
    "ratio_high",
    "gain",
    "low",
    "high",
    "unit",
    "confirmed",
    "failed",
    "wins",
    "losses",
    "low_across_problems",
    "high_across_problems",
]


class Gains(NamedTuple):
    """``figures`` and ``settings`` have a row for each candidate on each set of problems."""

    figures: pd.DataFrame
    settings: pd.DataFrame
    reference: str  # the role that the others are compared with
    reference_setting: dict[str, Any]

    @property
    def rival(self) -> str:
        """The reference in words."""
        if self.reference == BASELINE:
            return "the baseline"
        return f"the {'top-ranked' if self.reference.startswith('r') else self.reference} setting"

    @property
    def objective(self) -> str:
        """The kind by which the gains were measured; see ``suited``."""
        return str(self.figures["objective"].iloc[0])

    @property
    def table(self) -> pd.DataFrame:
        labels = self.figures[["problems", "candidate"]]
        return beside(dict(labels), self.settings, dict(self.figures[COLUMNS]))


def costs_by_role(runs: Runs) -> pd.DataFrame:
    """A row for each problem, by name, and seed, and a column for each role."""
    index = {
        "problem": runs.problems.astype(str)[runs.problem],
        "seed": runs.table["seed"].to_numpy(),
    }
    frame = pd.DataFrame(index | {"role": runs.table[ROLE].to_numpy(), "cost": runs.cost})
    return frame.pivot_table(index=["problem", "seed"], columns="role", values="cost")


def suited(objective: Objective | None, runs: Runs) -> Objective:
    """The study's objective; or the plain mean, if these runs cross 0 where the study's did not."""
    successes = runs.cost[~runs.failed]
    if objective is None:
        return objective_of("auto", successes, runs.sign, len(runs.problems) == 1)
    if (objective.side * successes > 0).all():
        return objective
    asked = "mean" if objective.kind == "relative" else objective.kind
    return objective_of(asked, successes, runs.sign, adds_up=True)


def gains(
    table: pd.DataFrame,
    factors: Sequence[str],
    response: str,
    objective: Objective | None = None,
    is_noiseless: bool = False,
    **options: Any,
) -> Gains | None:
    """Each candidate against the baseline, or without one against the first leader."""
    table = table[table[SCOPE] != ABLATION]
    roles = list(dict.fromkeys(table[ROLE]))
    if len(roles) < 2 or not table["status"].eq("ok").any():
        return None
    reference = BASELINE if BASELINE in roles else min(roles)
    everything, rows, settings = checked(table, factors, response, **options), [], []
    for scope in (STUDY, HOLDOUT):
        in_scope = everything.table[SCOPE].to_numpy() == scope
        if reference not in everything.table[ROLE].to_numpy()[in_scope]:
            continue
        runs = everything.only(in_scope)
        costs, role = costs_by_role(runs), runs.table[ROLE].to_numpy()
        own = suited(objective, runs)
        pairs = Pairs(costs, reference, own, response, len(roles) - 1, is_noiseless, runs.timeout)
        for name in costs.columns.drop(reference):
            if figures := pairs.figures(reference, name, scope):
                labels = {"problems": scope, "candidate": name, "objective": own.kind}
                rows.append(labels | figures | {"failed": runs.failed[role == name].sum()})
                settings.append(runs.settings.iloc[[runs.setting[role == name][0]]])
    if not rows:
        return None
    place = everything.setting[everything.table[ROLE].to_numpy() == reference][0]
    return Gains(
        pd.DataFrame(rows),
        pd.concat(settings, ignore_index=True),
        reference,
        setting_at(everything.settings, place),
    )
