"""The process in which a target runs. It answers pickled requests until its input closes."""

import faulthandler
import os
import pickle
import shutil
import tempfile
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from doe.targets.base import ChangedError, RunError, Runner, Target
from doe.targets.imports import is_agavrps
from doe.targets.outcome import Outcome, out_of_memory
from doe.workers import leftovers
from doe.workers.answers import failure_reason, interpret, interpret_effort, users_frames
from doe.workers.loading import Imports
from doe.workers.stopwatch import WorkerStopwatch


def _attempt(
    target: Target, stopwatch: WorkerStopwatch, run: Callable[[], Any], cutoff: float | None
) -> Outcome:
    """The outcome, with what the run used and the cutoff that it had, but not yet judged."""
    limits = target.limits
    try:
        if limits.clock == "effort":
            outcome = interpret_effort(run(), cutoff)
        else:
            answer = run()
            outcome = interpret(answer, stopwatch.cost)
    except ChangedError:
        raise
    except BaseException as error:
        if not isinstance(error, RunError):
            traceback.print_exception(type(error), error, users_frames(error))
        signal = error.signal if isinstance(error, RunError) else ""
        outcome = Outcome("failed", reason=failure_reason(error), signal=signal)
    if limits.memory and stopwatch.is_over_memory:
        outcome = out_of_memory(limits.memory, 0)
    effort = stopwatch.cost if limits.is_timed else outcome.effort
    return target.charged(outcome._replace(seconds=stopwatch.seconds, cutoff=cutoff, effort=effort))


@contextmanager
def _in_place(target: Target, home: Path, scratch_root: Path) -> Iterator[None]:
    """A run starts in ``home`` or its own folder, wherever the last one went."""
    if target.needs_scratch:
        try:
            scratch_root.mkdir(mode=0o700, exist_ok=True)
            target.scratch = Path(tempfile.mkdtemp(dir=scratch_root))
        except OSError as error:
            raise InputError(
                f"{scratch_root.parent}: a run's folder cannot be made here: {error.strerror}"
            ) from None
        if target.own_folder:
            os.chdir(target.scratch)
    try:
        yield
    finally:
        os.chdir(home)
        if target.scratch:
            shutil.rmtree(target.scratch, ignore_errors=True)


def _load(target: Target) -> Runner:
    try:
        return target.load()
    except InputError:
        raise
    except BaseException as error:
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename[0] != "<" and not is_agavrps(Path(frame.filename))
        ]
        place = f"{frames[0].filename}, line {frames[0].lineno}: " if frames else ""
        raise InputError(f"{place}the target cannot be loaded: {failure_reason(error)}") from None


def serve(scratch: str) -> None:
    """Make runs, with their own folders under ``scratch``."""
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
        limits = target.limits
        is_watched = limits.is_timed or limits.timeout or limits.memory
        leftovers.adopt_orphans()
        imports = Imports(target.folder) if target.folder and target.works_in_worker else None
        runner = _load(target)
        payloads: dict[str, Any] = {}
        servers = leftovers.of_function()  # what the target starts as it loads is there to stay
        home = Path.cwd()  # the study's folder, unless the target left it as it loaded
        reply(target.retries)
        while requests.peek():
            problem, settings, seed, cutoff = pickle.load(requests)
            target.require_unchanged({problem.name: problem.digest})
            payload = payloads.setdefault(problem.name, problem.payload)
            cutoff = target.granted(cutoff)
            stopwatch = WorkerStopwatch(target, reply if is_watched else lambda message: None)
            target.stopwatch = stopwatch
            with _in_place(target, home, Path(scratch)):
                run = partial(runner, payload, settings, seed, cutoff)
                outcome = _attempt(target, stopwatch, run, cutoff)
            if imports and target.notes_imports:
                outcome = outcome._replace(imported=imports.since_last_asked())
            # A function may count on what it has left running, so its worker goes with that.
            is_spent = stopwatch.is_over_memory or bool(leftovers.of_function() - servers)
            reply((outcome, is_spent))
    except InputError as error:
        reply(error)
