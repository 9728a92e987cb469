"""The keys of a study file that say how a run's result is scored."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from agavrp.base.errors import InputError
from agavrp.base.specs import Spec, Word
from analysis.for_studies import Penalty, penalty_of


class ScoringKeys(Spec):
    goal: Annotated[Literal["minimize", "maximize"], Word] = "minimize"
    timeout: Annotated[float, Field(gt=0, le=10**8)] | None = None
    failures: Annotated[Any, Word] = "worst"
    scale: Annotated[Literal["auto", "raw", "log", "rank"], Word] = "auto"

    @field_validator("failures")
    @classmethod
    def _usable(cls, failures: Any, keys: ValidationInfo) -> Any:
        if isinstance(failures, dict):
            failures = {key.lower(): value for key, value in failures.items()}
            if "par" in failures and not keys.data.get("timeout"):
                raise InputError("par multiplies the timeout, so the study needs the key 'timeout'")
        penalty_of(
            failures, -1 if keys.data.get("goal") == "maximize" else 1, keys.data.get("timeout")
        )
        return failures

    @property
    def sign(self) -> int:
        """What makes a lower result better."""
        return -1 if self.goal == "maximize" else 1

    @property
    def penalty(self) -> Penalty:
        return penalty_of(self.failures, self.sign, self.timeout)
