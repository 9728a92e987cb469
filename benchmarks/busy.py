"""How busy a study keeps 200 Dask threads with one-second runs.

python -m benchmarks.busy [RUNS]

One worker of one thread is there at the start, and the rest join later, as Slurm's jobs do. Runs
sleep and note their own start and end, so this fits on a small machine. Dask's profiler is off, as
in the jobs of the key ``slurm``.
"""

import logging
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

import dask
import numpy as np
import psutil
from distributed import Nanny, Scheduler, SpecCluster

import doe

WORKERS, THREADS = 4, 50
TARGET = """
import os, time

def run(problem, settings, seed):
    began = time.time()
    time.sleep(1)
    own = {"process": os.getpid(), "used": time.process_time()}
    return {"cost": settings["a"], "began": began, "ended": time.time(), **own}
"""
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def busy_threads(began: np.ndarray, ended: np.ndarray, start: float, end: float) -> float:
    """On average, between the two times."""
    return float((np.clip(ended, start, end) - np.clip(began, start, end)).sum() / (end - start))


def worker(threads: int) -> dict[str, object]:
    options = {"nthreads": threads, "memory_limit": 0, "silence_logs": logging.ERROR}
    return {"cls": Nanny, "options": options | LOOPBACK}


def join_later(cluster: SpecCluster, table: Path, joined: list[float]) -> None:
    while not table.exists():
        time.sleep(0.1)
    for number in range(WORKERS):
        cluster.worker_spec[number] = worker(THREADS - (number == 0))
    cluster.scale(WORKERS + 1)
    cluster.wait_for_workers(WORKERS + 1)
    joined.append(time.time())


def main(count: str = "20000") -> None:
    scheduler, joined = {"cls": Scheduler, "options": LOOPBACK}, list[float]()
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        tempfile.TemporaryDirectory() as name,
        SpecCluster({"first": worker(1)}, scheduler, silence_logs="error") as cluster,
    ):
        out = Path(name, "out")
        Path(name, "target.py").write_text(TARGET)
        study = {
            "target": {"python": f"{name}/target.py:run"},
            "problems": ["p"],
            "factors": {"a": [1, 2]},
            "replications": int(count) // 2,
        }
        later = (cluster, out / "runs.csv", joined)
        threading.Thread(target=join_later, args=later, daemon=True).start()
        used = time.process_time()
        runs = doe.run_study(study, out=out, scheduler=cluster.scheduler_address, report=False)
        used = time.process_time() - used
        of_workers = sum(
            sum(psutil.Process(each.pid).cpu_times()[:2]) for each in cluster.workers.values()
        )
    began, ended = runs["began"].to_numpy(), runs["ended"].to_numpy()
    warm = runs.groupby("process")["began"].min().max()
    print(f"{len(runs):,} runs; {runs['process'].nunique()} processes made them.")
    print(f"Their start took {warm - joined[0]:.0f} s from when the last worker had joined.")
    for what, start, end in (
        ("From then to the end of the last run", joined[0], ended.max()),
        ("Once all had started, while runs were waiting", warm, began.max()),
    ):
        threads = busy_threads(began, ended, start, end)
        print(f"{what}: {threads / (WORKERS * THREADS):.1%} busy over {end - start:.0f} s")
    ours = runs.groupby("process")["used"].agg(["min", "max"])
    print(f"Processor time to start a process: {ours['min'].mean():.2f} s. For each run:")
    for what, seconds in (
        ("study and scheduler", used),
        ("Dask's workers", of_workers),
        ("the target's process", (ours["max"] - ours["min"]).sum()),
    ):
        print(f"  {what}: {1e3 * seconds / len(runs):.1f} ms")
    print(f"Load {os.getloadavg()[0]:.1f} on {psutil.cpu_count()} cores.")


if __name__ == "__main__":
    main(*sys.argv[1:])
