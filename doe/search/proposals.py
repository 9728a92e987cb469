"""What a race or a search proposes for one round."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from agavrp.space.factors import Setting

Entry = tuple[Setting, list[int]]  # a setting, and the numbers of the blocks that it is to run
Ending = dict[str, Any]  # the "reason" why a search ends early, and its figures


class Stage(StrEnum):
    EARLIER = "earlier"  # runs that were in the store, which cost nothing
    START = "start"
    MODEL = "model"
    RACE = "race"
    SIMPLIFY = "simplify"  # undoing the changes from the baseline that carry no gain
    END = "end"  # it has no runs, only the winner


class Proposal(NamedTuple):
    stage: Stage
    entries: list[Entry]
    budget: int
    best: Setting | None = None  # the incumbent, going by the rounds before this one
    memory: dict[str, Any] | None = None  # the surrogate's warm start
    field: list[Setting] | None = None  # who is racing
    ending: Ending | None = None
    caps: list[list[float | None]] | None = None  # for each entry and block; None is the cutoff

    @property
    def runs(self) -> int:
        """The number of runs that it takes from the budget."""
        return 0 if self.stage == Stage.EARLIER else sum(len(blocks) for _, blocks in self.entries)


def incumbent_of(proposals: Sequence[Proposal]) -> Setting | None:
    return next((proposal.best for proposal in reversed(proposals) if proposal.best), None)
