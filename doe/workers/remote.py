"""What a study asks of a Dask worker. Its runs go to a pool of processes, as on this machine."""

import os
import pickle
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import agavrp
from agavrp.base.errors import InputError
from doe.targets.base import Problem
from doe.targets.outcome import Outcome
from doe.workers.pool import Job, Pool, Task


class Machine(NamedTuple):
    name: str
    cores: frozenset[int]  # those that the worker may use


def _machine() -> Machine:
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    return Machine(socket.gethostname(), frozenset(cores or range(os.cpu_count() or 1)))


@dataclass
class _Guest:
    """A study that this worker makes runs for."""

    pool: Pool
    problems: dict[str, Problem] = field(default_factory=dict)
    imported: dict[str, str] = field(default_factory=dict)


_guests: dict[str, _Guest] = {}  # by the job's mark
_lock = threading.Lock()


def _close_with_client(mark: str, worker: Any, client: str) -> None:
    """However a study ends, its client leaves the scheduler; then its processes here end too."""
    from distributed import Client

    with (
        suppress(Exception),
        Client(worker.scheduler.address, security=worker.security, set_as_default=False) as watcher,
    ):
        while watcher.run_on_scheduler(lambda dask_scheduler: client in dask_scheduler.clients):
            time.sleep(1)
    _guests.pop(mark).pool.close()


def join(job: Job, client: str, version: str) -> Machine:
    from distributed import get_worker

    if version != agavrp.__version__:
        raise InputError(f"it has agavrp {agavrp.__version__} and the study has {version}")
    machine = _machine()
    with _lock:
        if job.mark not in _guests:
            pool = Pool(job, get_worker().state.nthreads, len(machine.cores))
            _guests[job.mark] = _Guest(pool)
            watched = (job.mark, get_worker(), client)
            threading.Thread(target=_close_with_client, args=watched, daemon=True).start()
    return machine


def run(mark: str, task: Task) -> Outcome:
    """A problem that has been here before comes without its payload.

    Each outcome names all the files imported here so far, since the one that first did may be
    overtaken or lost.
    """
    guest, name = _guests.get(mark), task.problem.name
    if guest and task.problem.payload is not None:
        guest.problems[name] = task.problem
    if not guest or name not in guest.problems:
        raise InterruptedError("this worker has started anew")
    _, outcome = guest.pool.run(replace(task, problem=guest.problems[name]))
    with _lock:
        guest.imported |= outcome.imported or {}
        return outcome._replace(imported=dict(guest.imported))


def answer(function: Callable[..., Any], *arguments: Any) -> bytes:
    """What the function returns, or an error that the study expects, which Dask need not log."""
    try:
        return pickle.dumps(function(*arguments))
    except (InputError, InterruptedError) as error:
        return pickle.dumps(error)
