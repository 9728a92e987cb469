"""What a run costs beyond the target itself, beside Optuna, and how studies and analyses grow.

python -m benchmarks.overhead [tune]

With ``tune``, only the comparison of ``agavrp.tune`` with Optuna's random sampler is made.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import agavrp
from benchmarks.measuring import measured
from doe.search.pacing import PacedSearch

FACTORS = {name: [1, 2, 3] for name in "abcde"}
TUNED_RUNS = (60, 400)
TARGET = "def run(problem, settings, seed):\n    return settings['a'] + seed % 1000 / 100\n"


def optuna_seconds(folder: Path) -> float:
    """A trial of its grid sampler on SQLite.

    It slows as trials add up, so one grid of 243 favours it.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        storage=f"sqlite:///{folder}/optuna.db", sampler=optuna.samplers.GridSampler(FACTORS, 1)
    )
    began = time.perf_counter()
    study.optimize(
        lambda trial: sum(trial.suggest_categorical(name, FACTORS[name]) for name in FACTORS),
        n_trials=243,
    )
    return (time.perf_counter() - began) / 243


def _clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def _instant(settings: dict[str, float], seed: int = 0) -> float:
    return sum((value - 0.3) ** 2 for value in settings.values()) + seed % 1000 / 1e4


def _tune(runs: int, folder: Path, report: bool = False, is_kept: bool = True) -> None:
    space = dict.fromkeys(FACTORS, (0.0, 1.0))
    out = folder if is_kept else None
    repr(agavrp.tune(_instant, space, runs, out=out, report=report, quiet=True))


def _optuna(runs: int, folder: Path) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.RandomSampler(1)
    study = optuna.create_study(storage=f"sqlite:///{folder}/optuna.db", sampler=sampler)
    study.optimize(
        lambda trial: _instant({name: trial.suggest_float(name, 0, 1) for name in FACTORS}), runs
    )


def _all_but_choosing(work: Callable[[int, Path], None], runs: int) -> np.ndarray:
    """Seconds by the clock and of the processor, without the time in our search's ``propose``."""
    choosing, propose = np.zeros(2), PacedSearch.propose

    def timed(*arguments: Any) -> Any:
        began = _clocks()
        proposal = propose(*arguments)
        choosing[:] += _clocks() - began
        return proposal

    with tempfile.TemporaryDirectory() as folder, patch.object(PacedSearch, "propose", timed):
        began = _clocks()
        work(runs, Path(folder))
        return _clocks() - began - choosing


def tune_beside_optuna() -> None:
    """Ours includes working out the answer. A first short study pays for each side's imports."""
    works: dict[str, Callable[[int, Path], None]] = {
        "Optuna, random, SQLite": _optuna,
        "tune": partial(_tune, is_kept=False),
        "tune with out": _tune,
        "tune with out and a report": partial(_tune, report=True),
    }
    print("Milliseconds a run on all but choosing: by the clock (of the processor)")
    for name, work in works.items():
        _all_but_choosing(work, 20)
        spent = {runs: 1e3 * _all_but_choosing(work, runs) / runs for runs in TUNED_RUNS}
        cells = [f"{runs} runs: {own[0]:5.1f} ({own[1]:4.1f})" for runs, own in spent.items()]
        print(f"{name:27}", *cells, sep="   ", flush=True)


def growth() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, found = Path(name), {}
        (folder / "target.py").write_text(TARGET)
        for replications in (5, 50):
            study = {
                "target": {"python": "target.py:run"},
                "problems": list("1234567"),
                "factors": FACTORS,
            }
            (file := folder / "study.yaml").write_text(
                json.dumps(study | {"replications": replications})
            )
            out, runs = folder / str(replications), 243 * 7 * replications
            found[runs] = (
                measured("-m", "doe.run", file, "--out", out),
                measured("-m", "analysis", out),
            )
            for what, usage in zip(("whole command", "analysis alone"), found[runs], strict=True):
                each = 1e3 * usage.seconds / runs
                print(
                    f"{runs:6} runs, {what:14} {usage.seconds:5.1f} s {usage.megabytes:5.0f} MB "
                    f" {each:.3f} ms a run"
                )
        for what, small, large in zip(
            ("whole command", "analysis alone"), *found.values(), strict=True
        ):
            print(
                f"Ten times the runs, {what}: {large.seconds / small.seconds:.1f}× the time, "
                f"{large.megabytes / small.megabytes:.1f}× the memory"
            )
        further = (found[85050][0].seconds - found[8505][0].seconds) / (85050 - 8505)
        print(
            "Overhead of a run, without the fixed time for starting and reporting:"
            f" {1e3 * further:.2f} ms"
        )
        theirs = optuna_seconds(folder)
        print(
            f"Optuna: {1e3 * theirs:.1f} ms a run, {theirs / (found[8505][0].seconds / 8505):.0f}×"
            " our whole command"
        )


if __name__ == "__main__":
    tune_beside_optuna()
    if sys.argv[1:] != ["tune"]:
        growth()
