"""Where runs happen, through joblib: on this machine's cores, or on a Dask cluster."""

import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from joblib import Parallel, delayed, parallel_config

from agavrp.errors import InputError
from doe.targets.base import Outcome
from doe.workers.pool import Job, Pool, Task

Backend = Callable[[Iterable[Task]], Generator[tuple[int, Outcome], None, None]]

_pools: dict[str, Pool] = {}  # in a Dask worker, by study
_pools_lock = threading.Lock()


def _arrivals(calls: Iterable[Any], **options: Any) -> Generator[tuple[int, Outcome], None, None]:
    results = Parallel(return_as="generator_unordered", batch_size=1, **options)(calls)
    try:
        for result in results:  # noqa: UP028 (``yield from`` would close it outside the filter below)
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # that runs were cancelled is no news
            results.close()


@contextmanager
def local(job: Job, jobs: int) -> Iterator[Backend]:
    """joblib's threads only hand out runs; each waits on a worker process of its own."""
    with closing(Pool(job)) as pool:
        if job.folder:  # the user's own code, which may fail to load
            pool.idle.put(pool.worker())
        yield lambda tasks: _arrivals(
            map(delayed(pool.run), tasks), n_jobs=jobs, backend="threading"
        )
        pool.close(patience=2)


def _close_with_client(mark: str, scheduler: str, client: str) -> None:
    """However a study ends, its client leaves the scheduler; then its processes on this worker end
    too.
    """
    from distributed import Client

    with suppress(OSError), Client(scheduler, set_as_default=False) as watcher:
        while watcher.run_on_scheduler(lambda dask_scheduler: client in dask_scheduler.clients):
            time.sleep(1)
    _pools[mark].close()


def _run_on_cluster(job: Job, client: str, task: Task) -> tuple[int, Outcome]:
    from distributed import get_worker

    with _pools_lock:
        if job.mark not in _pools:
            _pools[job.mark] = Pool(job)
            watched = (job.mark, get_worker().scheduler.address, client)
            threading.Thread(target=_close_with_client, args=watched, daemon=True).start()
    return _pools[job.mark].run(task)


@contextmanager
def cluster(job: Job, address: str, say: Callable[[str], None]) -> Iterator[Backend]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install agavrp with its extra 'cluster'"
        ) from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            say(f"Waiting for a worker to join {address}.")
            client.wait_for_workers(1)
        with parallel_config(backend="dask") as config:
            # joblib would keep the runs here if the cluster had one thread; and more workers may
            # yet join.
            config["backend"].effective_n_jobs = lambda _: max(32, sum(client.nthreads().values()))
            yield lambda tasks: _arrivals(
                (delayed(_run_on_cluster)(job, client.id, task) for task in tasks), n_jobs=-1
            )
