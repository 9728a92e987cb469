"""What older releases stored, turned into what today's code reads.

Nothing else in the project knows of an older release. The functions take and give plain values, so
that both the store and the analysis can use them.
"""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

Record = dict[str, Any]  # the content of study.json
FRESH_STREAM = True  # up to 7a3bd9c, every confirmation had this one stream of seeds


def _range_of(given: Any) -> dict[str, Any] | None:
    keys = {key.lower(): own for key, own in given.items()} if isinstance(given, dict) else {}
    if "low" not in keys:
        return None
    span = {key: own for key, own in keys.items() if key != "when" and own is not None}
    is_whole = all(isinstance(span.get(key), int) for key in ("low", "high", "step"))
    return {"integer": is_whole} | span


def _space_of(record: Record) -> dict[str, Any]:
    """The space of a record that has none.

    Of a condition or a rule, it tells only that one exists.
    """
    factors = {}
    for name, given in record["factors"].items():
        levels = record["levels"][name]
        factors[name] = {
            "levels": levels,
            "range": _range_of(given),
            "when": {"value": True} if name in record["conditional"] else None,
        }
    return {"factors": factors, "forbidden": [{"value": False}] if record["forbidden"] else []}


def upgraded_record(record: Record) -> Record:
    """With the keys that 1b8762e and 7a3bd9c did not write."""
    listed = {name: own if isinstance(own, list) else [] for name, own in record["factors"].items()}
    since_1b8762e: Record = {
        "levels": listed,
        "conditional": [],
        "forbidden": [],
        "search": None,
        "course": None,
        "baseline_fixed": {},
        "best_known": {},
        "scale": "auto",
        "cost_is_time": False,
    }
    since_7a3bd9c = {"objective": "auto", "cutoff": None, "effort_column": None}
    since_7a3bd9c |= dict.fromkeys(["subject_to", "tradeoff", "groups"])
    record = since_1b8762e | since_7a3bd9c | record
    return record if "space" in record else record | {"space": _space_of(record)}


def is_race_without_journal(stored: Record, now: Record) -> bool:
    """Whether 1b8762e ran this very race in the folder. It kept its rounds only in runs.csv."""
    now = json.loads(json.dumps(now))
    keys = ("race", "factors", "design_options", "goal", "replications", "problems", "forbidden")
    return stored["course"] is None and all(stored[key] == now[key] for key in keys)


def confirmation_seeds(problems: int, is_search: bool) -> int:
    """The seeds a problem that a confirmation had by default, up to 7a3bd9c."""
    return min(math.ceil(60 / problems), 10) if is_search else 10


def identity_without_helpers(own: Mapping[str, Any], pickle_digest: str | None) -> dict[str, Any]:
    """What 1b8762e knew a Python function by: none of its helpers, and its pickle for its code.

    7a3bd9c too knew a program without its helpers.
    """
    return {**own, "code": pickle_digest} if pickle_digest else dict(own)


def helpers_are_unchanged(dates: Sequence[float], store_date: float, has_versions: bool) -> bool:
    """Whether a target's helpers are those of the runs that a release stored without them.

    It kept no digests of them, so their dates must do. The store's own date tells nothing once a
    later release has written to it, which then has noted versions.
    """
    return not dates or (not has_versions and max(dates) <= store_date)


def cutoff_and_effort(
    clock: str | None, status: str, cost: float, seconds: float
) -> tuple[float | None, float | None]:
    """What a timed run of 7a3bd9c had and used, as far as that is known. It noted neither.

    Its cutoff was on the wall clock, so a timeout says nothing of the processor time used.
    """
    if not clock:
        return None, None
    effort = cost if status == "ok" else seconds if clock == "seconds" else None
    return seconds if status == "timeout" else None, effort


def may_have_time_for_cost(status: str, cost: float, responses: Mapping[str, float] | None) -> bool:
    """Whether 1b8762e stored this run of an irace runner, of which it read only the last line.

    Such a run has no ``time``, where any other has one, if only NaN. irace allows no negative time.
    """
    return status == "ok" and "time" not in (responses or {}) and cost >= 0
