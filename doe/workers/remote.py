"""What a study asks of a Dask worker. Its runs go to a pool of processes, as on this machine."""

import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import agavrp
from agavrp.base.errors import InputError
from doe.targets.base import Outcome, Problem
from doe.workers.pool import Job, Pool, Task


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


def join(job: Job, client: str, version: str) -> None:
    from distributed import get_worker

    if version != agavrp.__version__:
        raise InputError(f"it has agavrp {agavrp.__version__} and the study has {version}")
    with _lock:
        if job.mark not in _guests:
            _guests[job.mark] = _Guest(Pool(job))
            watched = (job.mark, get_worker(), client)
            threading.Thread(target=_close_with_client, args=watched, daemon=True).start()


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
