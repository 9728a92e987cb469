"""The process in which a target runs. It answers pickled requests until its input closes."""

import faulthandler
import math
import os
import pickle
import re
import reprlib
import time
import traceback
from collections.abc import Mapping
from functools import partial
from typing import Any

from agavrp.errors import InputError
from doe.targets.base import ChangedError, Outcome, RunError, Runner, Target


def _as_number(value: Any) -> float | None:
    try:
        return None if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def interpret(answer: Any) -> Outcome:
    """A cost, or a mapping with ``cost`` and further numbers.

    An infinite cost or ``feasible: False`` is infeasible.
    """
    values = dict(answer) if isinstance(answer, Mapping) else {"cost": answer}
    given = values.pop("cost", None)
    feasible = values.pop("feasible", True)
    reason = values.pop("reason", None)
    responses = {
        str(name): number
        for name, value in values.items()
        if (number := _as_number(value)) is not None
    }
    cost = _as_number(given)
    if not feasible or (cost is not None and math.isinf(cost)):
        return Outcome(
            "infeasible",
            responses=responses,
            reason=str(reason or "the target found no feasible result"),
        )
    if cost is None:
        raise RunError(f"the target returned {reprlib.repr(answer)}, which has no cost")
    if math.isnan(cost):
        raise RunError("the cost is NaN")
    return Outcome("ok", cost, responses=responses)


def _one_line(error: BaseException) -> str:
    text = (
        str(error)
        if isinstance(error, RunError)
        else f"{type(error).__name__}: {error}".removesuffix(": ")
    )
    return re.sub(r"[\s\0]+", " ", text)[:300].encode(errors="replace").decode()


def _attempt(runner: Runner, problem: Any, settings: dict[str, Any], seed: int) -> Outcome:
    began = time.perf_counter()
    try:
        outcome = interpret(runner(problem, settings, seed))
    except ChangedError:
        raise
    except BaseException as error:
        if not isinstance(error, RunError) and error.__traceback__:
            traceback.print_exception(type(error), error, error.__traceback__.tb_next)
        signal = error.signal if isinstance(error, RunError) else ""
        outcome = Outcome("failed", reason=_one_line(error), signal=signal)
    return outcome._replace(seconds=round(time.perf_counter() - began, 6))


def _load(target: Target) -> Runner:
    try:
        return target.load()
    except InputError:
        raise
    except BaseException as error:
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)[2:]
            if frame.filename[0] != "<"
        ]
        place = f"{frames[0].filename}, line {frames[0].lineno}: " if frames else ""
        raise InputError(f"{place}the target cannot be loaded: {_one_line(error)}") from None


def serve() -> None:
    # The pipes move to descriptors of their own, so that the target may print and read as it likes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nothing := os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(2, 1)
    # A forked copy holding the pipe would hide this process's death.
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=partial(os.dup2, nothing, replies.fileno()))
    faulthandler.enable()

    def reply(message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    try:
        target = pickle.loads(pickle.load(requests))
        runner, payloads = _load(target), dict[str, Any]()
        reply(None)
        while requests.peek():
            problem, settings, seed = pickle.load(requests)
            target.require_unchanged({problem.name: problem.digest})
            reply(
                _attempt(runner, payloads.setdefault(problem.name, problem.payload), settings, seed)
            )
    except InputError as error:
        reply(error)
