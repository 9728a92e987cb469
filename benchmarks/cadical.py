"""Tune cadical for speed with configs/cadical.yaml, beside irace with capping and as much time.

The defaults and every pick are then timed on fresh problems. Picks are kept in the folder, so an
interrupted benchmark goes on. It needs cadical, Rscript with irace, and three hours of one core.
"""

import argparse
import json
import os
import random
import signal
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import analysis
import doe
from benchmarks.tuners.irace import Setting, pick_of_irace
from configs.random_sat import formula, write_problems
from doe.study.document import from_file

STUDY = from_file(Path(__file__).parents[1] / "configs/cadical.yaml").values
CUTOFF, PAR = STUDY["cutoff"], STUDY["failures"]["par"]
PROBLEMS, VARIABLES = 300, 220
FRESH = range(10_001, 10_151)  # the seeds of the problems that no tuner has seen
LARGEST_SEED = 2 * 10**9  # that cadical takes


def seconds(problem: Path, setting: Setting, seed: int, bound: float) -> float:
    """The processor time of one run, which is stopped at the bound."""
    options = [f"--{name}={int(level)}" for name, level in setting.items()]
    child = subprocess.Popen(
        ["cadical", "-q", "-n", f"--seed={seed % LARGEST_SEED}", *options, str(problem)],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.setitimer(signal.ITIMER_PROF, bound),
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in (10, 20, -signal.SIGPROF):
        raise RuntimeError(f"{child.args!r} ended with {child.returncode}")
    return bound if child.returncode < 0 else min(usage.ru_utime + usage.ru_stime, bound)


def by_agavrp(folder: Path, budget: float, seed: int) -> Setting:
    keys = {"problems": [f"{folder}/sat/*.cnf"], "search": {"effort": budget}, "seed": seed}
    doe.run_study(STUDY | keys, out=folder / f"agavrp-{seed}", jobs=1)
    return analysis.analyse(folder / f"agavrp-{seed}").recommended


def by_irace(folder: Path, budget: float, seed: int) -> Setting:
    def run(problem: int, setting: Setting, own_seed: int, bound: float) -> float:
        return seconds(folder / f"sat/{problem:02}.cnf", setting, own_seed, min(bound, CUTOFF))

    factors = {
        name: {"levels": factor} if isinstance(factor, list) else factor
        for name, factor in STUDY["factors"].items()
    }
    capping = {"capping": 1, "boundMax": CUTOFF, "boundPar": PAR, "boundDigits": 2}
    options = capping | {"maxTime": budget, "seed": seed}
    return pick_of_irace(factors, PROBLEMS, run, options, STUDY["baseline"])


TUNERS: dict[str, Callable[[Path, float, int], Setting]] = {"agavrp": by_agavrp, "irace": by_irace}


def pick(folder: Path, tuner: str, budget: float, seed: int) -> Setting:
    kept = folder / f"{tuner}-{seed}-{budget:g}s.json"
    if not kept.exists():
        found = TUNERS[tuner](folder, budget, seed)
        kept.write_text(json.dumps({name: int(level) for name, level in found.items()}))
    return json.loads(kept.read_text())


def carriers(folder: Path, seed: int) -> Setting:
    """The defaults with only those of our changes that showed a gain by themselves."""
    findings = analysis.analyse(folder / f"agavrp-{seed}")
    names = [] if findings.steps is None else findings.steps.query("confirmed")["factor"].dropna()
    return STUDY["baseline"] | {name: int(findings.recommended[name]) for name in names}


def on_fresh_problems(folder: Path, settings: dict[str, Setting]) -> pd.DataFrame:
    """Each problem's PAR10 for every setting. They take turns, so a slow spell hits them alike."""
    problem, rows = folder / "fresh.cnf", []
    for number in FRESH:
        problem.write_text(formula(VARIABLES, number))
        turns = random.Random(number).sample(list(settings), len(settings))
        rows.append({name: seconds(problem, settings[name], number, CUTOFF) for name in turns})
    times = pd.DataFrame(rows)[list(settings)]
    return times.where(times < CUTOFF, PAR * CUTOFF)


def table(times: pd.DataFrame, settings: dict[str, Setting]) -> pd.DataFrame:
    """The interval is a paired bootstrap over the problems."""
    draws = np.random.default_rng(0).integers(len(times), size=(2000, len(times)))
    means = times.to_numpy()[draws].mean(axis=1)
    low, high = np.quantile(means[:, :1] / means, [0.025, 0.975], axis=0)
    changes = [len(own.items() - STUDY["baseline"].items()) for own in settings.values()]
    speed = times["defaults"].mean() / times.mean()
    figures = {"PAR10": times.mean(), "times as fast": speed, "low": low, "high": high}
    return pd.DataFrame(figures | {"changes": changes}).round(3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cadical", description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("results/cadical"))
    parser.add_argument("--seconds", type=float, default=1800, help="for each tuner and seed")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", choices=TUNERS, help="make this tuner's picks, and stop")
    given = parser.parse_args()
    if not (given.folder / "sat").exists():
        given.folder.mkdir(parents=True, exist_ok=True)
        write_problems(given.folder / "sat", PROBLEMS, VARIABLES)
    picks = {"defaults": STUDY["baseline"]} | {
        f"{tuner}, seed {seed}": pick(given.folder, tuner, given.seconds, seed)
        for tuner in ([given.only] if given.only else TUNERS)
        for seed in given.seeds
    }
    if not given.only:
        for seed in given.seeds:
            picks[f"agavrp, seed {seed}, carriers only"] = carriers(given.folder, seed)
        print(table(on_fresh_problems(given.folder, picks), picks).to_string())
