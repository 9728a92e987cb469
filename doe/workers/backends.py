"""Where runs happen: on this machine's cores, on a Dask cluster, or on Slurm.

Each backend imports what it needs as it starts, so that a study pays only for its own.
"""

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from doe.targets.base import Outcome
from doe.workers.pool import Job, Pool, Task

if TYPE_CHECKING:
    from doe.study.schema import SlurmSpec

Backend = Callable[[Iterable[Task]], Generator[tuple[int, Outcome], None, None]]


def _arrivals(calls: Iterable[Any], **options: Any) -> Generator[tuple[int, Outcome], None, None]:
    from joblib import Parallel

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
    from joblib import delayed

    with closing(Pool(job)) as pool:
        if job.folder:  # the user's own code, which may fail to load
            pool.idle.put(pool.worker())
        yield lambda tasks: _arrivals(
            map(delayed(pool.run), tasks), n_jobs=jobs, backend="threading"
        )
        pool.close(patience=2)


@contextmanager
def cluster(job: Job, address: str, say: Callable[[str], None]) -> Iterator[Backend]:
    from doe.workers.connection import connected
    from doe.workers.dispatch import Dispatcher, Supply

    with connected(address) as connection:
        dispatcher = Dispatcher(connection, job, Supply(), say)
        dispatcher.admit_first()
        yield dispatcher.arrivals


@contextmanager
def on_slurm(
    job: Job, spec: "SlurmSpec", logs: Path, say: Callable[[str], None]
) -> Iterator[Backend]:
    from doe.workers import slurm
    from doe.workers.connection import connected
    from doe.workers.dispatch import Dispatcher

    with slurm.started(spec, logs, say) as own, connected(own.address, own.security) as connection:
        yield Dispatcher(connection, job, own.jobs, say).arrivals
