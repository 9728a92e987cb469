"""How a search divides its budget."""

import math
from typing import NamedTuple

from doe.study.study import Study

START, FINAL = 0.2, 0.1  # shares of the budget
MOST_AT_THE_START = 160  # settings
FINALISTS = 6
ROUNDS = 30


class Pace(NamedTuple):
    settings: int  # in a round
    blocks: int
    start: int  # runs for spreading settings over the space
    final: int  # runs for racing the finalists

    @property
    def runs(self) -> int:
        return self.settings * self.blocks


def pace_of(study: Study) -> Pace:
    """Whatever the budget, there are about thirty rounds of at most 24 settings, so the model stays
    small.
    """
    assert study.search
    budget = study.search.budget
    blocks = max(1, round((budget / 300) ** 0.7))
    size = min(study.search.round or max(round(budget / ROUNDS), min(8, budget // 2)), budget // 2)
    blocks = max(1, min(blocks, size // 8), math.ceil(size / 200))
    if "replications" in study.spec.model_fields_set:
        blocks = min(blocks, len(study.problems) * study.spec.replications)
    start = min(int(START * budget), MOST_AT_THE_START * blocks)
    return Pace(max(2, size // blocks), blocks, start, int(FINAL * budget))
