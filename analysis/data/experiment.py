"""Everything that is known about some runs before they are analysed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agavrp.space.description import space_from
from agavrp.space.levels import label
from agavrp.space.space import Space
from analysis.data.columns import RACE_ROUND
from analysis.data.goals import GOAL_KEYS
from analysis.data.headings import SECONDS, says
from analysis.data.objective import Objective, implied_objective, objective_of
from analysis.data.runs import Runs
from analysis.data.scoring import Failures

FORMAT = 1  # of a result folder: study.json, runs.csv, confirmation.csv and the store
TIME = r"((run|cpu|wall|solve|fit) ?)?time( ms)?|effort|elapsed|duration|par ?\d+"  # as a heading
# The keys of study.json that a DataFrame of the study's runs carries, and an Experiment has too.
SPREAD_OF_TIMES = 1.25  # the least ratio between the quartiles on a problem
ATTRIBUTES = (
    "space",
    "continuous",
    "baseline",
    "baseline_fixed",
    "fixed",
    "target",
    "best_known",
    "course",
    "goal",
    "failures",
    "scale",
    "objective",
    *GOAL_KEYS,
)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    table: pd.DataFrame
    factors: Sequence[str]
    name: str = "Study"
    response: str = "cost"
    problem: str | None = "problem"
    blocks: Sequence[str] = ()
    goal: str | None = None
    failures: Failures | None = None
    scale: str | None = None
    objective: str | None = None
    subject_to: Any = None  # these three are as in a study file
    tradeoff: Any = None
    groups: Any = None
    problems: Sequence[str] = ()  # all of a study's, whether they have runs yet or not
    holdout: Sequence[str] = ()
    space: Space | None = None  # of the study that made the runs; a foreign table has none
    continuous: Sequence[str] = ()  # the factors that get a quadratic surface
    baseline: Mapping[str, Any] | None = None
    # Of a race or a search: its kind, leaders and start_rounds.
    course: Mapping[str, Any] | None = None
    baseline_fixed: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    target: Mapping[str, Any] = field(default_factory=dict)  # its identity
    best_known: Mapping[str, float] = field(default_factory=dict)
    confirmation: pd.DataFrame | None = None
    published: dict[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # what a reader must know before the verdict
    notes: Sequence[str] = ()
    provenance: dict[str, str] = field(default_factory=dict)  # how to repeat it

    @property
    def is_search(self) -> bool:
        return (
            self.course is not None and self.course["kind"] == "search" and RACE_ROUND in self.table
        )

    @property
    def ending(self) -> Mapping[str, Any]:
        """Why a search ended before its budget did; empty if it did not."""
        return (self.course or {}).get("ending", {})

    @property
    def constrained(self) -> bool:
        """Whether some combinations of levels are forbidden."""
        return bool(self.space and self.space.forbidden)

    def level_as_written(self, name: str, level: Any) -> Any:
        """A table shows a list or a flag as text; this gives back the level that the study had."""
        if self.baseline and name in self.baseline and label(self.baseline[name]) == label(level):
            return self.baseline[name]
        factor = self.space and self.space.by_name.get(name)
        return factor.level_named(label(level)) if factor and level is not None else level

    def as_written(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.level_as_written(name, level) for name, level in setting.items()}


def experiment_of(table: pd.DataFrame) -> Experiment:
    """With what the study that made the runs left in ``table.attrs``."""
    known = {key: table.attrs[key] for key in ATTRIBUTES if key in table.attrs}
    if "space" in known:
        known["space"] = space_from(known["space"], known["fixed"])
    return Experiment(table=table, factors=table.attrs.get("factors", ()), **known)


def is_time(given: Experiment) -> bool:
    """Whether the response is a run time or an effort."""
    if given.response == "cost":
        return bool(given.table.attrs.get("cost_is_time"))
    return says(str(given.response), SECONDS, TIME)


def _fails_among_times(runs: Runs) -> bool:
    """Whether runs of a design fail, and the other results spread as widely as run times do.

    A logarithm would then shrink what a failure is charged to less than the gaps between successes.
    """
    if not runs.failed.any() or runs.race_round is not None:
        return False
    sizes = pd.Series(runs.cost[~runs.failed]).abs().groupby(runs.problem[~runs.failed])
    return bool((sizes.quantile(0.75) / sizes.quantile(0.25)).median() > SPREAD_OF_TIMES)


def objective_for(given: Experiment, runs: Runs) -> Objective:
    has_penalty = not isinstance(given.failures, str | None)
    adds_up = is_time(given) or has_penalty or len(runs.problems) == 1 or _fails_among_times(runs)
    implied = implied_objective(given.scale, bool(given.published.get("top")))
    return objective_of(given.objective, runs.cost[~runs.failed], runs.sign, adds_up, implied)
