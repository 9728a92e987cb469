"""What a run was made under, besides its target, and a warning when that differs between runs."""

import platform
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from agavrp.base.text import listed, plural
from doe.targets.limits import Limits
from doe.targets.outcome import Outcome, memory_text

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_NO_LIMIT = "no limit"
_DIFFERENCES = {
    "threads": "limits on threads, which OMP_NUM_THREADS and its kin set",
    "processor": "processors",
    "company": "numbers of runs at a time",
    "memory": "limits on memory",
}


@cache
def _processor() -> str:
    with suppress(OSError):
        text = Path("/proc/cpuinfo").read_text(encoding="utf-8", errors="replace")
        if found := re.search(r"(?m)^model name\s*:\s*(.+)", text):
            return found[1].strip()
    return platform.processor() or platform.machine()


def conditions_of(
    limits: Limits, environment: Mapping[str, str], at_once: int, may_use_threads: bool
) -> dict[str, Any]:
    """Those that may change a result, for a worker that is one of ``at_once`` on its machine."""
    conditions: dict[str, Any] = {}
    if may_use_threads:
        threads = [environment.get(name) or _NO_LIMIT for name in THREADS]
        conditions["threads"] = threads[0] if len(set(threads)) == 1 else "/".join(threads)
    if limits.is_timed:
        conditions["processor"] = _processor()
    if limits.clock == "seconds":
        conditions["company"] = f"{at_once} at a time"
    if limits.memory:
        conditions["memory"] = limits.memory
    if limits.grace:
        conditions["grace"] = limits.grace
    return conditions


def _value(conditions: dict[str, Any], name: str) -> str | None:
    if name == "memory":
        return memory_text(conditions[name]) if name in conditions else _NO_LIMIT
    return conditions.get(name)


def _mixed(outcomes: Iterable[Outcome]) -> Iterator[str]:
    """A sentence for each condition that the runs do not share. Those that noted none pass."""
    noted = [outcome.conditions for outcome in outcomes if outcome.conditions]
    for name, what in _DIFFERENCES.items():
        counts = Counter(filter(None, (_value(conditions, name) for conditions in noted)))
        if len(counts) > 1:
            groups = [f"{plural(count, 'run')} with {value}" for value, count in counts.items()]
            yield (
                f"The runs were made with different {what}: {listed(groups)}. If that changes their"
                " costs, they cannot be compared; a new result folder makes them all again."
            )


def doubts_about(outcomes: list[Outcome], limits: Limits) -> list[str]:
    """Why these runs may not be comparable, a sentence each."""
    doubts = list(_mixed(outcomes))
    early = sum(own.status == "timeout" and not own.used_its_cutoff for own in outcomes)
    if early and limits.clock and limits.cutoff:
        doubts.append(
            f"The wall clock, and not the cutoff of {limits.shown(limits.cutoff)} on the cost,"
            f" stopped {plural(early, 'run')}. If the machine was busy, retry the failed runs."
        )
    return doubts


def crowded(runs: int, cores: int, where: str) -> str:
    """The warning for more timed runs at once than there are cores."""
    return (
        f"Warning: {runs} timed runs go at once on the {plural(cores, 'core')} of {where}. They"
        " slow one another down, which lengthens wall times and disturbs processor times."
    )
