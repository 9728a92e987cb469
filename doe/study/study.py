"""A study, checked and resolved."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agavrp.space.factors import Setting
from agavrp.space.space import Space
from analysis.for_studies import Goals
from doe.designs.building import Design
from doe.study.document import Document
from doe.study.earlier_table import EarlierTable
from doe.study.schema import ConfirmSpec, RaceSpec, SearchSpec, SlurmSpec, StudySpec
from doe.targets.base import Problem, Target

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Study:
    document: Document
    spec: StudySpec
    target: Target
    space: Space
    design: Design
    problems: list[Problem]
    holdout: list[Problem]
    goals: Goals
    baseline: Setting | None
    baseline_fixed: dict[str, Any]  # the fixed values that the baseline has otherwise
    confirm: ConfirmSpec | None
    race: RaceSpec | None
    search: SearchSpec | None
    slurm: SlurmSpec | None
    best_known: dict[str, float]  # by problem
    published: dict[str, Any]
    earlier: Path | None  # a result folder whose runs are reused
    earlier_table: EarlierTable | None  # runs made elsewhere, for a search to learn from
    fallback_notice: str | None  # set if the study runs on its fallback problems

    @property
    def factors(self) -> list[str]:
        return list(self.spec.factors)

    @property
    def jobs(self) -> int | None:
        return self.spec.jobs

    @property
    def common_seeds(self) -> bool:
        return self.spec.seeds == "common" or bool(self.race or self.search)

    @property
    def is_metered(self) -> bool:
        """Whether it has a budget in effort or in time."""
        return bool(self.search and (self.search.effort or self.search.time))

    @property
    def is_eager(self) -> bool:
        """Whether new runs are chosen while others are still out."""
        search = self.search
        if not search or self.target.evaluator:  # which compares the runs of a whole round
            return False
        return bool(search.time if search.eager is None else search.eager)

    @property
    def is_capping(self) -> bool:
        is_for_speed = bool(self.target.clock) and self.spec.sign > 0 and not self.goals
        return bool(self.search and is_for_speed and self.search.capping is not False)

    @property
    def most_runs(self) -> int:
        if adaptive := self.race or self.search:
            return adaptive.budget or MAX_RUNS
        return len(self.design.settings) * len(self.problems) * self.spec.replications
