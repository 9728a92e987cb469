"""What a study has spent of its effort and its time."""

import math
import time
from collections.abc import Callable

from doe.study import budgets
from doe.study.study import Study
from doe.targets.outcome import Outcome

Clock = Callable[[], float]  # the seconds that a study has had, in all its sittings


def clock_from(seconds: float) -> Clock:
    """A clock that starts now, and shows so many seconds already."""
    began = time.monotonic()
    return lambda: seconds + time.monotonic() - began


def charge_of(outcome: Outcome) -> float:
    """What a run takes from a budget in effort: its seconds, unless it has an effort of its own."""
    return outcome.seconds if outcome.effort is None else outcome.effort


class Ledger:
    """The engine keeps it up to date, and a search plans by it.

    ``share`` is how much of the budgets may be gone when the present stage ends.
    """

    def __init__(self, study: Study, clock: Clock | None = None) -> None:
        search = study.search
        self.clock = clock or clock_from(0.0)
        self.most_effort = (search and search.effort) or math.inf
        self.most_seconds = (search and search.time) or math.inf
        self.share = 1.0
        self.effort = 0.0  # of the finished runs
        self.finished = 0
        self.unfinished = 0  # runs that are planned or out

    @property
    def effort_limit(self) -> float:
        return self.share * self.most_effort

    @property
    def deadline(self) -> float:
        """When the stage starts no more runs. Some time is kept for the analysis and the report."""
        kept = min(budgets.REPORT_SHARE * self.most_seconds, budgets.MOST_REPORT_SECONDS)
        return self.share * (self.most_seconds - kept)

    @property
    def is_late(self) -> bool:
        """Whether the deadline has passed. It waits for the fewest runs that make a search."""
        return self.finished >= budgets.FEWEST_RUNS and self.clock() >= self.deadline
