"""A study, checked and resolved."""

from dataclasses import dataclass
from typing import Any

from doe.designs.building import Design
from doe.space.factors import Setting
from doe.study.document import Document
from doe.study.schema import ConfirmSpec, RaceSpec, StudySpec
from doe.targets.base import Problem, Target


@dataclass(frozen=True)
class Study:
    document: Document
    spec: StudySpec
    target: Target
    design: Design
    problems: list[Problem]
    holdout: list[Problem]
    baseline: Setting | None
    confirm: ConfirmSpec | None
    race: RaceSpec | None
    published: dict[str, Any]
    fallback_notice: str | None  # set if the study runs on its fallback problems

    @property
    def factors(self) -> list[str]:
        return list(self.spec.factors)

    @property
    def common_seeds(self) -> bool:
        return self.spec.seeds == "common" or self.race is not None

    @property
    def most_runs(self) -> int:
        return (
            self.race.budget
            if self.race
            else len(self.design.settings) * len(self.problems) * self.spec.replications
        )
