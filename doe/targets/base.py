"""What every target has."""

import hashlib
import os
import signal
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from agavrp.base.errors import InputError
from doe.targets.limits import Limits
from doe.targets.outcome import Outcome


class Runner(Protocol):
    """Makes one run, and returns the target's answer. The cutoff is that run's own."""

    def __call__(
        self, problem: Any, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> Any: ...


class Problem(NamedTuple):
    name: str
    digest: str  # of its content; empty if it is only a name
    payload: Any  # what the runner is given


class Stopwatch:
    """A runner enters it for the solver's own work. This one, outside a worker, does nothing."""

    # If the run had SIGTERM at its timeout, when that was by ``time.perf_counter``.
    told_to_stop: float | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(self, *error: object) -> None:
        pass


class RunError(Exception):
    """A run failed for the reason given, and a traceback would add nothing."""

    def __init__(self, reason: str, signal: str = "") -> None:
        super().__init__(reason)
        self.signal = signal


class ChangedError(InputError):
    """A file is no longer what the study's runs are recorded as made with."""


def changed_midway(path: str) -> ChangedError:
    return ChangedError(
        f"{path}: has changed since the study began, or a worker has another copy. The runs so far"
        " are kept. If it is no part of the target, list the files that are under the target's"
        " 'sources'."
    )


class MissingProblemError(InputError):
    """A problem that exists, but cannot be had on this machine."""


def signal_of(code: int) -> str:
    """The name of the signal that ended a process with this return code; empty if none did."""
    if code >= 0:
        return ""
    return signal.Signals(-code).name if -code in list(signal.Signals) else str(-code)


def ending(code: int) -> str:
    """How a process ended, from its return code."""
    return f"exited with code {code}" if code >= 0 else f"was killed by {signal_of(code)}"


def plain_number(number: float) -> float:
    """A whole number as an ``int``, for a solver that counts up to it."""
    return int(number) if number % 1 == 0 else number


@lru_cache(maxsize=4096)
def _digest(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str:
    """Empty for what is not a file. A file is read again only once it has changed."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return ""
    return (
        _digest(path, status.st_mtime_ns, status.st_ctime_ns, status.st_size)
        if path.is_file()
        else ""
    )


def path_from(folder: Path, path: Path) -> str:
    """Relative to the folder, unless it is on another drive."""
    try:
        return os.path.relpath(path, folder)
    except ValueError:
        return str(path)


@dataclass
class Target:
    """It is pickled to the workers.

    They run in ``folder``, and their runs are reused while ``identity`` holds.
    """

    folder: Path | None
    description: dict[str, Any]
    sources: dict[str, str] = field(default_factory=dict)  # digests, by path from the folder
    limits: Limits = field(default_factory=Limits)
    own_folder: bool = False  # whether each run starts in ``scratch``
    needs_scratch: bool = False
    scratch: Path | None = None  # in a worker, the empty folder of the run under way
    stopwatch: Stopwatch = field(default_factory=Stopwatch)  # likewise
    evaluator: str | None = None  # a program that gives runs their costs once others have ended

    retries = 0  # how often a run that fails is tried again
    notes_imports = False  # whether the files that its runs import are part of it
    works_in_worker = True  # and not only in the worker's children
    hears_cutoff = False  # whether a run is told its cutoff; of a function, known once it is loaded

    @property
    def clock(self) -> str | None:
        """What the cost is measured on: seconds, cpu_seconds, effort, or None for any other."""
        return self.limits.clock

    def watch(self, paths: Iterable[str]) -> None:
        self.sources |= {
            path: digest
            for path in paths
            if self.folder and (digest := file_digest(self.folder / path))
        }

    def identity(self) -> dict[str, Any]:
        named = {
            Path(path).name if Path(path).is_absolute() else path: digest
            for path, digest in self.sources.items()
        }
        return self.description | {"sources": named}

    def revision_for(self, settings: Mapping[str, Any]) -> str:
        """Of a part that only some settings use, so that a change to it spares the others' runs."""
        return ""

    def require_unchanged(self, digests: Mapping[str, str]) -> None:
        for path, digest in digests.items():
            if self.folder and digest and file_digest(self.folder / path) != digest:
                raise changed_midway(path)

    def trusts(self, outcome: Outcome) -> bool:
        """Whether a stored run may be reused. One that may not is kept, and made again."""
        return True

    def granted(self, cutoff: float | None) -> float | None:
        """The cutoff that a run gets if it is asked for with this one."""
        if self.clock == "effort" and not self.hears_cutoff:
            return self.limits.cutoff  # it cannot stop at a cap, so its effort is a result
        return cutoff

    def charged(self, outcome: Outcome) -> Outcome:
        """The outcome with its effort, for a target that reports one beside its cost."""
        return outcome

    def check_level(self, name: str, level: Any) -> None:
        """Raise ``InputError`` if the target cannot take this; any target but the routing solver
        may.
        """

    def problem(self, name: str) -> Problem:
        return Problem(name, file_digest(self.folder / name) if self.folder else "", name)

    def prepare(self, say: Callable[[str], None]) -> None:
        """Work to do once, before the workers start."""

    def load(self) -> Runner:
        """Called in each worker."""
        raise NotImplementedError
