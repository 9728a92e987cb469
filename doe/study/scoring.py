"""The keys of a study file that say what a run may use, and how its result is scored."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from agavrp.base.errors import InputError
from agavrp.base.specs import Bytes, Duration, Spec, Word, seconds_in
from analysis.for_studies import Penalty, penalty_of


class ScoringKeys(Spec):
    goal: Annotated[Literal["minimize", "maximize"], Word] = "minimize"
    timeout: Annotated[Duration, Field(le=10**8)] | None = None
    cutoff: Duration | None = None  # in the cost's unit, which for an effort need not be seconds
    grace: Annotated[float, Field(ge=0, le=10**8), BeforeValidator(seconds_in)] = 0.0
    memory: Bytes | None = None
    failures: Annotated[Any, Word] = "worst"
    scale: Annotated[Literal["auto", "raw", "log", "rank"], Word] = "auto"

    @field_validator("failures")
    @classmethod
    def _usable(cls, failures: Any, keys: ValidationInfo) -> Any:
        cutoff = keys.data.get("cutoff") or keys.data.get("timeout")
        if isinstance(failures, dict):
            failures = {key.lower(): value for key, value in failures.items()}
            if "par" in failures and not cutoff:
                raise InputError(
                    "par multiplies the cutoff, so the study needs the key 'timeout' or 'cutoff'"
                )
        penalty_of(failures, -1 if keys.data.get("goal") == "maximize" else 1, cutoff)
        return failures

    @property
    def sign(self) -> int:
        """What makes a lower result better."""
        return -1 if self.goal == "maximize" else 1

    @property
    def penalty(self) -> Penalty:
        return penalty_of(self.failures, self.sign, self.cutoff or self.timeout)
