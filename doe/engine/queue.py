"""The runs that are planned, and which of them the budgets in effort and in time let out."""

import math
from collections import deque
from collections.abc import Iterable, Mapping

from doe.search.ledger import Ledger, charge_of
from doe.study.runs import Run, outcome_of
from doe.targets.outcome import Outcome


class RunQueue:
    """Runs go out in their order. Those that a budget cannot pay for are dropped.

    A run waits until the effort would suffice even if it, and all that are out, used their whole
    cutoffs. So the effort is never exceeded, and the runs that are made do not depend on how many
    go at once or on the order in which they end.
    """

    def __init__(
        self, ledger: Ledger, outcomes: Mapping[str, Outcome], cutoff: float | None
    ) -> None:
        self.ledger = ledger
        self.outcomes = outcomes
        self.cutoff = cutoff or 0.0
        self.planned: deque[Run] = deque()
        self.out: dict[str, Run] = {}
        self._charged: set[tuple[str, float | None]] = set()  # a run's key, and its cutoff

    def _charge(self, run: Run, outcome: Outcome) -> None:
        """A run that two stages have in common is paid for once."""
        self.ledger.unfinished -= 1
        if (run.key, outcome.cutoff) not in self._charged:
            self._charged.add((run.key, outcome.cutoff))
            self.ledger.effort += charge_of(outcome)
            self.ledger.finished += 1

    def _fits(self, run: Run) -> bool:
        ledger = self.ledger
        if not self.cutoff or math.isinf(ledger.most_effort):  # then rounds are sized by estimate
            return True
        at_worst = sum(own.cutoff or self.cutoff for own in (*self.out.values(), run))
        return ledger.effort + at_worst <= ledger.effort_limit

    def add(self, runs: list[Run]) -> None:
        distinct = {run.key: run for run in runs}
        self.planned += distinct.values()
        self.ledger.unfinished += len(distinct)

    def _drop_the_rest(self) -> None:
        for run in self.planned:
            if known := outcome_of(run, self.outcomes):
                self._charge(run, known)
            else:
                self.ledger.unfinished -= 1
        self.planned.clear()

    def has_next(self) -> bool:
        """Whether a run can go out now. Those that are stored are passed over."""
        while self.planned:
            run = self.planned[0]
            if known := outcome_of(run, self.outcomes):
                self._charge(self.planned.popleft(), known)
            elif self.ledger.is_late:
                self._drop_the_rest()
            elif run.key not in self.out and self._fits(run):
                return True
            elif self.out:
                return False
            else:
                self._drop_the_rest()
        return False

    def take(self) -> Run:
        """The next run, once ``has_next`` has said that there is one."""
        run = self.planned.popleft()
        self.out[run.key] = run
        return run

    def finish(self, run: Run, outcome: Outcome) -> None:
        self._charge(self.out.pop(run.key), outcome)

    def put_back(self, runs: Iterable[Run]) -> None:
        """Runs that were taken and never begun."""
        self.planned.extendleft(self.out.pop(run.key) for run in reversed(list(runs)))
