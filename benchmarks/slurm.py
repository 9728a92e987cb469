"""A study and a search on a real Slurm, with jobs cancelled and expiring, against local results.

python -m benchmarks.slurm FOLDER [INTERFACE]

Run it where ``sbatch`` works, with a folder that the nodes can see. It takes about six minutes.
"""

import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter
from pathlib import Path
from typing import Any

import doe

TARGET = """
import os, random, time

def run(problem, settings, seed):
    if "SLURM_JOB_ID" in os.environ:
        time.sleep(2)
    noise = random.Random(seed).gauss(0, 0.05)
    return (settings["x"] - 0.3) ** 2 + 0.2 * (settings["kind"] == "poor") + len(problem) + noise
"""
KINDS = ["good", "poor"]
STUDIES: dict[str, dict[str, Any]] = {
    "study": {"factors": {"x": [0.1, 0.3, 0.5, 0.7, 0.9], "kind": KINDS}, "replications": 30},
    "search": {
        "factors": {"x": {"low": 0.0, "high": 1.0}, "kind": KINDS},
        "search": {"budget": 600, "round": 24},
    },
}
CANCEL_AT = (25, 50)  # seconds after the start


def jobs_of(key: str) -> dict[str, str]:
    """The states of the jobs with this comment, by number."""
    rows = subprocess.check_output(["squeue", "-h", "-t", "all", "-o", "%k %i %T"], text=True)
    return dict(row.split()[1:] for row in rows.splitlines() if row.startswith(key))


def cancel_some(key: str, ended: threading.Event) -> None:
    began = time.monotonic()
    for moment in CANCEL_AT:
        if ended.wait(began + moment - time.monotonic()):
            return
        if running := [number for number, state in jobs_of(key).items() if state == "RUNNING"]:
            subprocess.run(["scancel", max(running, key=int)], check=True)


def compare(name: str, folder: Path, interface: str | None) -> bool:
    key, ended = uuid.uuid4().hex, threading.Event()
    slurm = {"jobs": 3, "cores": 4, "walltime": 1, "interface": interface}
    study = STUDIES[name] | {
        "target": {"python": f"{folder}/target.py:run"},
        "problems": ["p", "qq"],
        "slurm": slurm | {"options": [f"--comment={key}"]},
    }
    local = doe.run_study(study, out=folder / "local", slurm=False, report=False, quiet=True)
    threading.Thread(target=cancel_some, args=(key, ended)).start()
    began = time.monotonic()
    try:
        remote = doe.run_study(study, out=folder / name, report=False)
    finally:
        ended.set()
    seconds = time.monotonic() - began
    time.sleep(10)  # for the last jobs to go
    is_equal = remote.drop(columns="seconds").equals(local.drop(columns="seconds"))
    print(
        f"{name}: {len(remote)} runs in {seconds:.0f} s, {'equal' if is_equal else 'NOT equal'} to"
        f" the local ones; jobs: {dict(Counter(jobs_of(key).values()))}"
    )
    return is_equal


def main(home: str, interface: str | None = None) -> int:
    results = []
    for name in STUDIES:
        with tempfile.TemporaryDirectory(dir=Path(home).absolute()) as folder:
            Path(folder, "target.py").write_text(TARGET)
            results.append(compare(name, Path(folder), interface))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
