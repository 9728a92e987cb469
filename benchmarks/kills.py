"""A study is killed 200 times at random moments, and no run is lost or doubled.

python -m benchmarks.kills [FOLDER]

FOLDER is on the disk to be tried. Each attempt is forked from this process, which has done the
imports, so the kills fall on the study's own work: opening the store, running, and closing it.
"""

import csv
import os
import random
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import Any

from doe.store.folder import STORE
from doe.store.persistence import for_reading
from doe.wiring import run_study

KILLS = 200
TARGET = """
import time

def run(problem, settings, seed):
    time.sleep(0.004)
    return settings["a"] + seed % 1000 / 100
"""
GROWTH = 4  # replications that are added whenever an attempt has made all the runs


def attempt(study: dict[str, Any], out: Path, seconds: float | None) -> bool:
    """Return whether it was killed before it had ended."""
    if not (pid := os.fork()):
        try:
            run_study(study, out=out, jobs=2, report=False, quiet=True)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    if seconds is not None:
        time.sleep(seconds)
        os.kill(pid, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if code > 0:
        raise RuntimeError("the study ended with an error")
    return code < 0


def stored(out: Path) -> list[tuple[str, str, str]]:
    """Seeds are independent, so one names a run; its seconds tell two attempts apart."""
    with for_reading(out / STORE) as store:
        rows = store.connection.execute("SELECT seed, cost, seconds FROM runs")
        return [(str(seed), str(cost), str(seconds)) for seed, cost, seconds in rows]


def shown(out: Path) -> set[tuple[str, str, str]]:
    """The runs that the user has been shown, in ``runs.csv``."""
    if not (table := out / "runs.csv").exists():
        return set()
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    return {(row["seed"], row["cost"], row["seconds"]) for row in rows}


def moment(out: Path, new: int) -> str:
    """Where the kill fell, going by what it left."""
    if any(out.glob(f".{STORE}.*.partial")):
        return "while writing the snapshot"
    return "after new runs" if new else "before any new run"


def main(home: str | None = None) -> int:
    rng, moments = random.Random(1), Counter[str]()
    seen, lost = set[tuple[str, str, str]](), set[tuple[str, str, str]]()
    with tempfile.TemporaryDirectory(dir=home) as name:
        os.chdir(name)
        Path("target.py").write_text(TARGET)
        study: dict[str, Any] = {
            "target": {"python": "target.py:run"},
            "problems": ["p", "q"],
            "factors": {"a": [1, 2, 3, 4, 5]},
            "seeds": "independent",
            "replications": GROWTH,
        }
        out, longest = Path("out"), 1.0
        while moments.total() < KILLS:
            was_killed = attempt(study, out, rng.uniform(0, longest))
            longest *= 1.02 if was_killed else 0.8  # so that about one attempt in twelve ends
            now = set(stored(out))
            if was_killed:
                moments[moment(out, len(now - seen))] += 1
            seen |= now | shown(out)
            lost |= seen - now
            if len(now) == 10 * study["replications"]:
                study["replications"] += GROWTH
        attempt(study, out, None)
        attempt(study, Path("calm"), None)
        runs, calm = stored(out), stored(Path("calm"))
        lost |= seen - set(runs)
        doubled = len(runs) - len({seed for seed, _, _ in runs})
        is_equal = sorted(run[:2] for run in runs) == sorted(run[:2] for run in calm)
        is_equal &= shown(out) == set(runs)
        os.chdir("/")
    print(f"{KILLS} kills: " + ", ".join(f"{count} {when}" for when, count in moments.items()))
    print(f"{len(runs)} runs, {len(lost)} lost, {doubled} doubled")
    print(f"They {'equal' if is_equal else 'DIFFER from'} those of a study that was left alone.")
    return 0 if is_equal and not lost and not doubled else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
