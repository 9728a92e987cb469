"""What a run may use, and how an outcome counts under those limits."""

import math
from dataclasses import dataclass

from doe.targets.outcome import Outcome, timed_out

TIMES = ("seconds", "cpu_seconds")  # the clocks that a worker reads; the third is "effort"
BACKSTOP_SECONDS = 5.0  # with the next, the wall time allowed for a cutoff on processor time
BACKSTOP_CUTOFFS = 5.0
WHOLE_FROM = 100  # a whole cutoff of this many units of effort is taken for a count


@dataclass(frozen=True)
class Limits:
    """The limits of a study. A single run may be given a shorter cutoff, which is a cap."""

    clock: str | None = None  # what the cost is measured on, if it is a time or an effort
    cutoff: float | None = None  # on that clock
    timeout: float | None = None  # of wall time, unless the study's timeout serves as its cutoff
    grace: float = 0.0  # seconds between SIGTERM and SIGKILL
    memory: int | None = None  # bytes
    has_penalty: bool = False  # whether the study says what an unfinished run costs
    has_own_rounding: bool = False  # whether the target says how many decimals a cap has

    @property
    def is_timed(self) -> bool:
        return self.clock in TIMES

    @property
    def counts_timeouts(self) -> bool:
        """Whether a timeout is a result of the study, and not a run that went wrong."""
        return bool(self.clock) or self.has_penalty

    def shown(self, amount: float) -> str:
        """An amount on the cost's clock, or else of wall time, for a message."""
        return f"{amount:.12g}" if self.clock == "effort" else f"{amount:g} s"

    def cutoff_for(self, cap: float | None) -> float | None:
        """The cutoff of a run that is asked for with this cap.

        A solver that counts would cut off a fraction, stop below its cap and seem to have finished.
        """
        if not self.clock or cap is None or cap >= (self.cutoff or math.inf):
            return self.cutoff
        whole = self.cutoff or 0.0
        is_count = self.clock == "effort" and whole >= WHOLE_FROM and whole % 1 == 0
        return float(math.ceil(cap) if is_count and not self.has_own_rounding else cap)

    def wall_limit(self, crowding: float = 1.0) -> float | None:
        """The timeout, or a backstop for a run that waits and so never uses its processor time.

        ``crowding`` is the number of runs to a core.
        """
        if self.timeout or self.clock != "cpu_seconds" or not self.cutoff:
            return self.timeout
        return BACKSTOP_SECONDS + BACKSTOP_CUTOFFS * self.cutoff * max(crowding, 1.0)

    def failed(self, outcome: Outcome) -> bool:
        """Whether the run went wrong, which reaching a cutoff is not."""
        return outcome.broke and not (self.counts_timeouts and outcome.status == "timeout")

    def measured(self, effort: float, cap: float | None = None) -> Outcome:
        """The outcome of a run with this cap that reports this time or effort, without a worker."""
        seconds = effort if self.is_timed else 0.0
        return self.judged(
            Outcome("ok", effort, seconds, cutoff=self.cutoff_for(cap), effort=effort)
        )

    def judged(self, outcome: Outcome) -> Outcome:
        """The outcome as this study counts it, whatever limits it was made under.

        An effort at or above the run's own cutoff is unfinished, and so is one that only a longer
        cutoff than the study's allowed.
        """
        if not self.clock:
            return self._judged_by_timeout(outcome)
        whole = self.cutoff or math.inf
        own = min(outcome.cutoff or math.inf, whole)
        if outcome.effort is None or outcome.effort < own:
            return outcome._replace(cutoff=own if own < math.inf else None)
        effort = outcome.effort if own == outcome.cutoff else own
        status = "capped" if own < whole else "timeout"
        if status == outcome.status:
            return outcome._replace(cutoff=own, effort=effort)
        is_lowered = self.is_timed and own != outcome.cutoff
        return outcome._replace(
            status=status,
            cost=math.nan,
            seconds=min(outcome.seconds, own) if is_lowered else outcome.seconds,
            responses=None,
            reason=f"it reached {'its cap' if own < whole else 'the cutoff'} of {self.shown(own)}",
            error_output=outcome.error_output if status == "timeout" else "",
            signal="",
            cutoff=own,
            effort=effort,
        )

    def _is_overdue(self, outcome: Outcome) -> bool:
        """Whether it took longer than the timeout, and was not stopped by this very one."""
        if not self.timeout or outcome.status == "timeout":
            return False
        return outcome.seconds > self.timeout and outcome.cutoff != self.timeout

    def _judged_by_timeout(self, outcome: Outcome) -> Outcome:
        if self.timeout and self.has_penalty and self._is_overdue(outcome):
            stopped = timed_out(self.timeout, self.timeout)
            return stopped._replace(conditions=outcome.conditions, imported=outcome.imported)
        return outcome

    def stands(self, stored: Outcome, retry_failed: bool) -> bool:
        """Whether a stored run says what a new one would. A capped one does, up to its cap."""
        made_with = stored.conditions or {}
        if stored.is_out_of_memory and (self.memory or math.inf) > made_with["memory"]:
            return False
        if not self.clock and self._had_other_last_words(stored, made_with.get("grace", 0)):
            return False
        if stored.status != "timeout" or not self.counts_timeouts:
            return not (retry_failed and stored.broke)
        if not self.clock:
            return stored.seconds >= (self.timeout or math.inf)
        if stored.used_its_cutoff:
            return True  # and is judged to be capped, if the cutoff has been raised
        wall = self.timeout or (self.cutoff if self.is_timed else None) or math.inf
        had_whole_cutoff = (stored.cutoff or math.inf) >= (self.cutoff or math.inf)
        return had_whole_cutoff and stored.seconds >= wall and not retry_failed

    def _had_other_last_words(self, stored: Outcome, grace: float) -> bool:
        """What a solver answers on SIGTERM depends on when that comes, and on the time it gets."""
        if stored.status == "timeout":
            return self.grace > grace
        if stored.cutoff:
            return stored.cutoff != self.timeout or not self.grace
        return bool(self.grace) and self._is_overdue(stored)
