"""From what a target returned to the outcome of its run."""

import math
import re
import reprlib
from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import Any

from doe.targets.base import RunError
from doe.targets.imports import is_agavrps
from doe.targets.outcome import Outcome


def infinite_reason(cost: float) -> str:
    return f"the cost was {cost}, which counts as no feasible result"


def failure_reason(error: BaseException) -> str:
    text = (
        str(error)
        if isinstance(error, RunError)
        else f"{type(error).__name__}: {error}".removesuffix(": ")
    )
    return re.sub(r"[\s\0]+", " ", text)[:300].encode(errors="replace").decode()


def users_frames(error: BaseException) -> TracebackType | None:
    """Its traceback, from where it leaves our own code."""
    frames = error.__traceback__
    while frames and frames.tb_next and is_agavrps(Path(frames.tb_frame.f_code.co_filename)):
        frames = frames.tb_next
    return frames


def _as_number(value: Any) -> float | None:
    try:
        if getattr(value, "size", None) == 1 and hasattr(value, "item"):  # an array of one number
            value = value.item()
        return None if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def interpret(answer: Any, seconds: float | None = None) -> Outcome:
    """A cost, or a mapping with ``cost`` and further numbers.

    An infinite cost or ``feasible: False`` is infeasible. If the run's ``seconds`` are its cost,
    the answer's own cost is optional, and is one of the further numbers.
    """
    values = dict(answer) if isinstance(answer, Mapping) else {"cost": answer}
    cost = _as_number(values.pop("cost", None))
    feasible = values.pop("feasible", True)
    reason = values.pop("reason", None)
    responses = {
        str(name): number
        for name, value in values.items()
        if (number := _as_number(value)) is not None
    }
    if not feasible:
        reason = reason or "the target found no feasible result"
        return Outcome("infeasible", responses=responses, reason=str(reason))
    if cost is None:
        if seconds is None:
            raise RunError(f"the target returned {reprlib.repr(answer)}, which has no cost")
        return Outcome("ok", seconds, responses=responses)
    if math.isinf(cost):
        reason = reason or infinite_reason(cost)
        return Outcome("infeasible", responses=responses, reason=str(reason))
    if math.isnan(cost):
        raise RunError("the cost is NaN")
    if seconds is None:
        return Outcome("ok", cost, responses=responses)
    return Outcome("ok", seconds, responses=responses | {"cost": cost})


def interpret_effort(answer: Any, cutoff: float | None) -> Outcome:
    """An answer whose cost is the run's own count of its work, which may also be called ``effort``.

    Infinity means that the run did not finish within the ``cutoff``, and is charged as that.
    """
    values = dict(answer) if isinstance(answer, Mapping) else {"cost": answer}
    if "cost" not in values and "effort" in values:
        values["cost"] = values.pop("effort")
    outcome = interpret(values if isinstance(answer, Mapping) else answer)
    effort = _as_number(values.get("cost"))
    if effort is None or math.isnan(effort):
        return outcome
    if effort < 0:
        raise RunError(f"the effort is {effort:g}, and cannot be negative")
    return outcome._replace(effort=cutoff if math.isinf(effort) else effort)
