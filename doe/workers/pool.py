"""Worker processes, watched one by one, so that a crash or a timeout costs one run and not the
batch.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import psutil

from agavrp.base.errors import InputError
from doe.targets.base import Problem, ending, signal_of
from doe.targets.conditions import THREADS, conditions_of
from doe.targets.imports import own_roots
from doe.targets.limits import Limits
from doe.targets.outcome import Outcome
from doe.workers import guard
from doe.workers.stopwatch import ENDED, Began
from doe.workers.watchdog import Watchdog

ERROR_OUTPUT_BYTES = 2000
_START = (
    "import sys; scratch, *sys.path[:] = sys.argv[1:]; del sys.argv[1:];"
    " from doe.workers.child import serve; serve(scratch)"
)
ASKING_TO_STOP = ("SIGTERM", "SIGINT", "SIGHUP")
_STOPPING = ("SIGKILL", *ASKING_TO_STOP)
# A session or group of its own keeps a process from the terminal's Ctrl-C, which the study handles.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
# The second holds a whole configuration, as some of Dask's clusters hand it to their workers.
_SECRETS = ("DASK_DISTRIBUTED__COMM__TLS", "DASK_INTERNAL_INHERIT_CONFIG")


def _without_keys() -> dict[str, str]:
    """The environment for runs. One that prints it would put a cluster's keys in runs.csv."""
    return {
        name: value for name, value in os.environ.items() if not name.upper().startswith(_SECRETS)
    }


class StoppedError(InputError):
    """A worker was told to stop while it was loading the target."""


@dataclass(frozen=True)
class Job:
    """What the workers of one study have in common."""

    target: bytes  # pickled
    folder: Path | None
    limits: Limits
    one_thread: bool
    mark: str = field(default_factory=lambda: uuid.uuid4().hex)
    # Where the study finds the user's modules, which a cluster's worker looks in last.
    roots: list[Path] = field(default_factory=own_roots)


@dataclass(frozen=True)
class Task:
    number: int
    problem: Problem
    settings: dict[str, Any]
    seed: int
    cutoff: float | None = None  # a cap below the study's cutoff, or None for that


class _Worker:
    def __init__(self, job: Job, mark: str, environment: dict[str, str]) -> None:
        self.job = job
        self.mark = mark
        self.known: set[str] = set()  # the problems that it has the payload of
        self.is_spent = False  # whether it must make no further run
        self.retries = 0  # the target's, which it tells once that is loaded
        self.log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        path = dict.fromkeys([*(Path(entry).absolute() for entry in sys.path), *job.roots])
        call = [sys.executable, "-u", "-c", _START, str(guard.scratch_root(mark)), *map(str, path)]
        if job.folder and not job.folder.is_dir():
            raise InputError(
                f"{job.folder}: a worker cannot see this folder, which holds the target"
            )
        self.process = subprocess.Popen(
            call,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            cwd=job.folder,
            env=environment | {guard.MARK: mark},
            **_APART,
        )
        self.head = psutil.Process(self.process.pid)

    def _ask(self, request: Any) -> Any:
        assert self.process.stdin
        self.process.stdin.write(pickle.dumps(request))
        self.process.stdin.flush()
        return self._hear()

    def _hear(self) -> Any:
        assert self.process.stdout
        if isinstance(reply := pickle.load(self.process.stdout), InputError):
            raise reply
        return reply

    def load(self) -> None:
        try:
            self.retries = self._ask(self.job.target)
        except (EOFError, OSError):
            code = self.process.wait()
            kind = StoppedError if signal_of(code) in ASKING_TO_STOP else InputError
            raise kind(
                f"the target {ending(code)} while loading: {self._output()[-300:]}"
            ) from None

    def _output(self) -> str:
        self.log.seek(max(0, self.log.seek(0, os.SEEK_END) - ERROR_OUTPUT_BYTES))
        return (
            self.log.read(ERROR_OUTPUT_BYTES)
            .decode(errors="replace")
            .replace("\0", "")
            .replace("\r", "\n")
            .strip()
        )

    def run(self, task: Task, wall_limit: float | None) -> Outcome:
        """A run's limits count from the worker's word that the solver has begun."""
        problem = (
            task.problem._replace(payload=None) if task.problem.name in self.known else task.problem
        )
        self.known.add(problem.name)
        self.log.truncate(0)
        limits = self.job.limits
        cutoff = limits.cutoff_for(task.cutoff)
        began = time.perf_counter()
        watchdog = None
        try:
            reply = self._ask((problem, task.settings, task.seed, cutoff))
            if isinstance(reply, Began):
                began = time.perf_counter()
                watchdog = Watchdog(self.head, reply, limits, cutoff, wall_limit, self.kill)
                if (reply := self._hear()) == ENDED:
                    watchdog.finish()
                    reply = self._hear()
            outcome, self.is_spent = reply
        except (EOFError, OSError, pickle.UnpicklingError):
            outcome = self._death(round(time.perf_counter() - began, 6))._replace(cutoff=cutoff)
        finally:
            if watchdog:
                watchdog.finish()
        if watchdog:
            self.is_spent |= watchdog.has_hit_worker
            outcome = watchdog.overrule(outcome)
        if outcome.broke:
            outcome = outcome._replace(error_output=self._output())
        return limits.judged(outcome) if limits.clock else outcome

    def _death(self, seconds: float) -> Outcome:
        code = self.process.wait()
        return Outcome(
            "failed",
            seconds=seconds,
            reason=f"the worker {ending(code)}",
            signal=signal_of(code),
            effort=seconds if self.job.limits.clock == "seconds" else None,
        )

    def kill(self) -> None:
        guard.kill_family(self.head)
        guard.kill_marked(self.mark)

    def dismiss(self) -> None:
        """Its input closes, which asks it to end."""
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()

    def bury(self, patience: float = 0) -> None:
        self.dismiss()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self.kill()
        self.process.wait()
        assert self.process.stdout
        self.process.stdout.close()
        self.log.close()
        shutil.rmtree(guard.scratch_root(self.mark), ignore_errors=True)


class Pool:
    """Any number of threads may call ``run``; each gets a worker, which is kept for later runs."""

    def __init__(self, job: Job, at_once: int = 1, cores: int = 1) -> None:
        """``at_once`` runs will share so many ``cores``."""
        self.job = job
        self.mark = f"{job.mark}-{uuid.uuid4().hex}"
        self.closed = threading.Event()
        self.wall_limit = job.limits.wall_limit(at_once / cores)
        self.environment = dict.fromkeys(THREADS if job.one_thread else (), "1") | _without_keys()
        # Only the routing solver has no folder, and it uses one thread whatever the limit.
        self.conditions = conditions_of(job.limits, self.environment, at_once, bool(job.folder))
        self.idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        self.starting = threading.Lock()
        self.guard = subprocess.Popen(
            [sys.executable, "-P", guard.__file__, self.mark],
            stdin=subprocess.PIPE,
            bufsize=0,
            env=self.environment,
            **_APART,
        )

    def _tell_guard(self, line: str) -> None:
        assert self.guard.stdin
        with suppress(OSError, ValueError):  # it has done its work already
            self.guard.stdin.write(f"{line}\n".encode())

    def _bury(self, worker: _Worker, patience: float = 0) -> None:
        worker.bury(patience)
        self._tell_guard(f"-{worker.process.pid}")

    def worker(self) -> _Worker:
        with suppress(queue.Empty):
            while (worker := self.idle.get_nowait()).process.poll() is not None:
                self._bury(worker)
            return worker
        with self.starting:
            if self.closed.is_set():
                raise InterruptedError("the study has stopped")
            worker = _Worker(self.job, f"{self.mark}-{uuid.uuid4().hex}", self.environment)
            self._tell_guard(f"+{worker.process.pid}")
        worker.load()
        return worker

    def run(self, task: Task) -> tuple[int, Outcome]:
        """A failed run is tried again if the target asks for that, unless a limit stopped it."""
        for tries in count(1):
            worker = self.worker()
            outcome = self._try(worker, task)
            is_stopped = outcome.is_out_of_memory or outcome.signal in ASKING_TO_STOP
            if outcome.status != "failed" or is_stopped or tries > worker.retries:
                break
        return task.number, outcome

    def _try(self, worker: _Worker, task: Task) -> Outcome:
        outcome = worker.run(task, self.wall_limit)._replace(conditions=self.conditions)
        # Whoever stops a study may signal its workers first. Waiting lets the study end before that
        # is recorded.
        if outcome.signal in _STOPPING:
            self.closed.wait(0.5)
        if self.closed.is_set() or worker.process.poll() is not None or worker.is_spent:
            self._bury(worker)
        else:
            self.idle.put(worker)
        if self.closed.is_set():
            raise InterruptedError("the study has stopped")
        return outcome

    def close(self, patience: float = 0) -> None:
        """Give idle workers ``patience`` seconds to end by themselves, and kill everything that is
        left.
        """
        with self.starting:
            self.closed.set()
        workers = []
        with suppress(queue.Empty):
            while True:
                workers.append(self.idle.get_nowait())
                workers[-1].dismiss()
        for worker in workers:
            self._bury(worker, patience)
        if self.guard.returncode is None:
            self.guard.communicate()
