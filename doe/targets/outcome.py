"""What a run comes to."""

import math
from typing import Any, NamedTuple

OUT_OF_MEMORY = "it used more than the memory limit"
UNEVALUATED = "the evaluator has yet to give its cost"


class Outcome(NamedTuple):
    """The status is ok, infeasible, failed, timeout or capped. Only an ok run has a cost."""

    status: str
    cost: float = math.nan
    seconds: float = 0.0
    responses: dict[str, float] | None = None
    reason: str = ""
    error_output: str = ""
    signal: str = ""  # the one that ended it; not stored
    imported: dict[str, str] | None = None  # the user's files that it was the first to import
    # The cutoff that it had. If the cost is no time or effort, the timeout at which it answered.
    cutoff: float | None = None
    effort: float | None = None  # what it used, if the cost is a time or an effort and it is known
    conditions: dict[str, Any] | None = None  # what it was made under; see doe.targets.conditions
    earlier: tuple[Any, ...] = ()  # the outcomes of its capped attempts, oldest first

    @property
    def broke(self) -> bool:
        return self.status in ("failed", "timeout")

    @property
    def used_its_cutoff(self) -> bool:
        """False for a timeout that the wall clock ended first."""
        return self.effort is not None and self.effort >= (self.cutoff or math.inf)

    @property
    def is_out_of_memory(self) -> bool:
        return self.reason.startswith(OUT_OF_MEMORY) and "memory" in (self.conditions or {})

    @property
    def is_unevaluated(self) -> bool:
        return self.reason == UNEVALUATED

    def under(self, cap: float | None) -> "Outcome | None":
        """The first attempt that answers a run with this cap, None being the study's cutoff.

        A capped attempt answers no longer cap than its own, and any other answers all.
        """
        for attempt in (*self.earlier, self):
            if attempt.status != "capped" or (cap or math.inf) <= (attempt.cutoff or 0):
                return attempt
        return None

    def after(self, before: "Outcome | None") -> "Outcome":
        """This outcome as the next attempt at a run, which keeps those that were capped."""
        if before is None:
            return self
        attempts = (*before.earlier, before._replace(earlier=()))
        return self._replace(earlier=tuple(each for each in attempts if each.status == "capped"))


def timed_out(timeout: float, seconds: float) -> Outcome:
    return Outcome("timeout", seconds=seconds, reason=f"it ran past the timeout of {timeout:g} s")


def memory_text(size: float) -> str:
    return f"{size / 1e9:.3g} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def out_of_memory(limit: int, seconds: float) -> Outcome:
    return Outcome("failed", seconds=seconds, reason=f"{OUT_OF_MEMORY} of {memory_text(limit)}")
