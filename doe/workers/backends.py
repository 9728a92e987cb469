"""Where runs happen: on this machine's cores, on a Dask cluster, or on Slurm.

Each backend imports what it needs as it starts, so that a study pays only for its own.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from doe.workers.pool import Job, Pool
from doe.workers.stream import Backend

if TYPE_CHECKING:
    from doe.study.schema import SlurmSpec


@contextmanager
def local(job: Job, jobs: int) -> Iterator[Backend]:
    from joblib import cpu_count

    from doe.workers.local import LocalBackend

    with closing(Pool(job, jobs, cpu_count())) as pool:
        if job.folder:  # the user's own code, which may fail to load
            pool.idle.put(pool.worker())
        with closing(LocalBackend(pool, jobs)) as backend:
            yield backend
        pool.close(patience=2)


@contextmanager
def cluster(job: Job, address: str, say: Callable[[str], None]) -> Iterator[Backend]:
    from doe.workers.connection import connected
    from doe.workers.dispatch import Dispatcher, Supply

    with connected(address) as connection:
        dispatcher = Dispatcher(connection, job, Supply(), say)
        dispatcher.admit_first()
        yield dispatcher


@contextmanager
def on_slurm(
    job: Job, spec: "SlurmSpec", logs: Path, say: Callable[[str], None]
) -> Iterator[Backend]:
    from doe.workers import slurm
    from doe.workers.connection import connected
    from doe.workers.dispatch import Dispatcher

    with slurm.started(spec, logs, say) as own, connected(own.address, own.security) as connection:
        yield Dispatcher(connection, job, own.jobs, say)
