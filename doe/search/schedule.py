"""How a search divides its budget."""

import math
from typing import NamedTuple

from doe.search.constants import CONSTANTS
from doe.search.simplification import simplifies
from doe.study.study import Study


class Allowance(NamedTuple):
    """A budget in runs. For an effort or a time, these are estimates."""

    budget: int
    left: int
    effort: float | None = None  # what the whole budget comes to in effort, if it limits that


class Schedule(NamedTuple):
    settings: int  # in a round
    blocks: int  # in a round
    start: int  # runs for the initial design
    final: int  # runs for racing the finalists

    @property
    def runs(self) -> int:
        return self.settings * self.blocks


def schedule_of(study: Study, budget: int | None = None) -> Schedule:
    """About thirty rounds of at most 24 settings, so that the surrogate stays small."""
    assert study.search
    budget = budget or study.most_runs
    fewest = CONSTANTS.fewest_settings
    size = min(study.search.round or max(round(budget / CONSTANTS.rounds), fewest), budget // 2)
    wanted = round((budget / CONSTANTS.one_block_budget) ** CONSTANTS.block_growth)
    blocks = max(1, min(wanted, size // fewest), math.ceil(size / CONSTANTS.most_settings))
    if "replications" in study.spec.model_fields_set:
        blocks = min(blocks, len(study.problems) * study.spec.replications)
    start = min(int(CONSTANTS.start_share * budget), CONSTANTS.most_start_settings * blocks)
    final = CONSTANTS.final_share
    if study.is_capping:
        final = CONSTANTS.uncapped_share - CONSTANTS.simplify_share * simplifies(study)
    return Schedule(max(2, size // blocks), blocks, start, int(final * budget))
