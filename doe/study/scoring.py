"""The keys of a study file that say how a run's result is scored."""

from typing import Annotated, Literal

from pydantic import Field

from agavrp.specs import Spec, Word


class ScoringKeys(Spec):
    goal: Annotated[Literal["minimize", "maximize"], Word] = "minimize"
    failures: Annotated[Literal["worst", "drop"], Word] = "worst"
    timeout: Annotated[float, Field(gt=0, le=10**8)] | None = None
