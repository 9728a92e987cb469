"""What a search with a budget in effort or in time keeps between sittings."""

import math
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.base.text import write_text
from doe.search.ledger import Clock
from doe.search.proposals import Proposal, Stage
from doe.study.study import Study

_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_JOURNAL = re.compile(rf"[0-9a-f]+-(\d+)(?:-effort({_NUMBER}))?(?:-time({_NUMBER}))?\.jsonl")
TICKS = 500  # times in a budget that the clock is stored, which bounds what a kill forgets


def budget_suffix(study: Study) -> str:
    """What the name of a journal has after its number of runs."""
    given = study.search.model_dump(include={"effort", "time"}) if study.search else {}
    return "".join(f"-{key}{given[key]:.12g}" for key in ("effort", "time") if given.get(key))


def _budgets_of(journal: Path) -> list[float]:
    found = _JOURNAL.fullmatch(journal.name)
    return [float(amount or math.inf) for amount in found.groups()] if found else []


def continued(journal: Path, read: Callable[[Path], list[Proposal]]) -> list[Proposal]:
    """The longest search with other budgets. It goes on if any of them has been raised.

    Its rounds get a budget of 0, so that its finals are not taken for those of the new search.
    """
    others = sorted(journal.parent.glob(f"{journal.stem.partition('-')[0]}-*"))
    searches = {other: read(other) for other in others if _budgets_of(other)}
    if not searches:
        return []
    longest = max(searches, key=lambda other: sum(each.runs for each in searches[other]))
    pairs = zip(_budgets_of(journal), _budgets_of(longest), strict=True)
    if all(new <= old for new, old in pairs):
        return searches[longest]
    return [each._replace(budget=0) for each in searches[longest] if each.stage != Stage.END]


class ClockFile:
    """The seconds that a search has had. It is one file for all the search's budgets."""

    def __init__(self, journal: Path) -> None:
        self.path = journal.with_name(f"{journal.stem.partition('-')[0]}.seconds")
        self._writing = threading.Lock()

    def read(self) -> float:
        try:
            seconds = float(self.path.read_bytes())
        except FileNotFoundError:
            return 0.0
        except (OSError, ValueError):
            seconds = math.nan
        if not 0 <= seconds < math.inf:
            raise InputError(
                f"{self.path}: should hold the seconds that the search has had; remove it, and its"
                " time counts from now"
            )
        return seconds

    def write(self, clock: Clock) -> None:
        with self._writing:
            self.path.parent.mkdir(exist_ok=True)
            write_text(self.path, f"{clock()!r}\n")

    @contextmanager
    def ticking(self, clock: Clock, budget: float) -> Iterator[None]:
        """Store the clock now and then, also while no run ends."""
        stopped = threading.Event()

        def tick() -> None:
            while not stopped.wait(min(max(budget / TICKS, 0.2), 30)):
                with suppress(OSError, InputError):  # the store reports a disk that fails
                    self.write(clock)

        thread = threading.Thread(target=tick, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopped.set()
            thread.join()
