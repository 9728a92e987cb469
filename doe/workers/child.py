"""The process in which a target runs. It answers pickled requests until its input closes."""

import faulthandler
import os
import pickle
import re
import shutil
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from doe.targets.base import ChangedError, Outcome, RunError, Runner, Target
from doe.targets.imports import is_agavrps
from doe.workers import clocks
from doe.workers.answers import interpret
from doe.workers.loading import Imports


def _one_line(error: BaseException) -> str:
    text = (
        str(error)
        if isinstance(error, RunError)
        else f"{type(error).__name__}: {error}".removesuffix(": ")
    )
    return re.sub(r"[\s\0]+", " ", text)[:300].encode(errors="replace").decode()


def _processor_seconds(target: Target) -> float:
    if target.clock != "cpu_seconds":
        return 0
    if target.works_in_worker:
        return clocks.descendants_seconds() + time.process_time()
    clocks.collect_orphans()
    return clocks.descendants_seconds()


def _attempt(
    target: Target, runner: Runner, problem: Any, settings: dict[str, Any], seed: int
) -> Outcome:
    used, began = _processor_seconds(target), time.perf_counter()
    try:
        answer = runner(problem, settings, seed)
        seconds = round(time.perf_counter() - began, 6)
        times = {"seconds": seconds, "cpu_seconds": round(_processor_seconds(target) - used, 6)}
        outcome = interpret(answer, times[target.clock] if target.clock else None)
    except ChangedError:
        raise
    except BaseException as error:
        seconds = round(time.perf_counter() - began, 6)
        if not isinstance(error, RunError) and error.__traceback__:
            traceback.print_exception(type(error), error, error.__traceback__.tb_next)
        signal = error.signal if isinstance(error, RunError) else ""
        outcome = Outcome("failed", reason=_one_line(error), signal=signal)
    return outcome._replace(seconds=seconds)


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
        raise InputError(f"{place}the target cannot be loaded: {_one_line(error)}") from None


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
        if target.clock == "cpu_seconds":
            clocks.adopt_orphans()
        imports = Imports(target.folder) if target.folder and target.works_in_worker else None
        runner, payloads = _load(target), dict[str, Any]()
        home = Path.cwd()  # the study's folder, unless the target left it as it loaded
        reply(None)
        while requests.peek():
            problem, settings, seed = pickle.load(requests)
            target.require_unchanged({problem.name: problem.digest})
            payload = payloads.setdefault(problem.name, problem.payload)
            with _in_place(target, home, Path(scratch)):
                outcome = _attempt(target, runner, payload, settings, seed)
            if imports and target.notes_imports:
                outcome = outcome._replace(imported=imports.since_last_asked())
            reply(outcome)
    except InputError as error:
        reply(error)
