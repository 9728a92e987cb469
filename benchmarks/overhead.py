"""What a run costs beyond the target itself, beside Optuna, and how studies and analyses grow.

python -m benchmarks.overhead
"""

import json
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import measured

FACTORS = {name: [1, 2, 3] for name in "abcde"}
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


def main() -> None:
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
    main()
