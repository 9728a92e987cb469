"""Which setting 1,700 runs find: a race, random search and Optuna's TPE, beside the full study's
8,505.

python -m benchmarks.racing [--seeds 10]

The paper's grid is run once with 16 common seeds (results/racing; about 25 minutes on two cores in
all), and the tuners replay those stored runs, each seed drawing them in another order. Every pick,
and the winner in results/paper, is then judged on 100 other seeds.
"""

import argparse
import json
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import analysis
import doe
from benchmarks.routing import SINGLE
from doe.search.batches import batches
from doe.space.factors import label
from doe.study.reading import read_study
from doe.targets.base import Outcome

BUDGET, STORED, FRESH, MARGIN = 1700, 16, 100, 0.1
OUT = Path("results/racing")
PAPER = read_study("configs/factorial.yaml").spec
BASE = {"problems": PAPER.problems, "factors": PAPER.factors, "fixed": PAPER.fixed}
FACTORS = list(PAPER.factors)
BEST_KNOWN = dict(zip(PAPER.problems, SINGLE, strict=False))

Key = tuple[str, ...]
Replay = Callable[[Key, str, int], float]  # setting, problem, replication


def key_of(setting: Any) -> Key:
    return tuple(label(setting[name]) for name in FACTORS)


def raced(replay: Replay, seed: int) -> Key:
    study = read_study(BASE | {"race": {"budget": BUDGET}, "seed": seed, "replications": STORED})
    outcomes: dict[str, Outcome] = {}
    rows = []
    for runs in batches(study, outcomes):
        for run in runs:
            cost = replay(key_of(run.setting), run.problem.name, run.replication)
            outcomes[run.key] = Outcome("ok", cost)
            rows.append((*key_of(run.setting), run.problem.name, cost, *run.tags.values()))
    assert len(rows) <= BUDGET
    return key_of(
        analysis.top(
            pd.DataFrame(rows, columns=[*FACTORS, "problem", "cost", "race_round"]), FACTORS
        ).iloc[0]
    )


def searched(replay: Replay, seed: int, sampler: str) -> Key:
    """A trial is one setting on all seven problems.

    The pick has the best mean gap over its trials.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    seen: dict[Key, list[float]] = {}

    def objective(trial: Any) -> float:
        key = tuple(
            trial.suggest_categorical(name, list(map(label, PAPER.factors[name])))
            for name in FACTORS
        )
        gaps = seen.setdefault(key, [])
        gaps.append(
            float(
                np.mean(
                    [
                        replay(key, name, 1 + len(gaps) % STORED) / best
                        for name, best in BEST_KNOWN.items()
                    ]
                )
            )
        )
        return gaps[-1]

    optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed)).optimize(
        objective, BUDGET // len(BEST_KNOWN)
    )
    return min(seen, key=lambda key: np.mean(seen[key]))


def fresh_gaps(keys: set[Key]) -> dict[Key, float]:
    settings = [dict(zip(FACTORS, map(json.loads, key), strict=True)) for key in sorted(keys)]
    runs = doe.run_study(
        BASE | {"design": settings, "replications": FRESH, "seed": 1002},
        out=OUT / "fresh",
        report=False,
    )
    gaps = 100 * (runs["cost"] / runs["problem"].map(BEST_KNOWN) - 1)
    return gaps.groupby([runs[name].astype(str) for name in FACTORS]).mean().to_dict()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(1, parser.parse_args().seeds + 1)
    grid = doe.run_study(
        BASE | {"replications": STORED, "seed": 1001}, out=OUT / "grid", report=False
    )
    costs = {
        (key_of(run), run["problem"], run["replication"]): run["cost"]
        for run in grid.to_dict("records")
    }

    def replay_for(seed: int) -> Replay:
        orders = {
            name: random.Random(f"{seed} {name}").sample(range(1, STORED + 1), STORED)
            for name in BEST_KNOWN
        }
        return lambda key, problem, replication: costs[
            key, problem, orders[problem][replication - 1]
        ]

    picks = {
        "race": [raced(replay_for(seed), seed) for seed in seeds],
        "random search": [searched(replay_for(seed), seed, "RandomSampler") for seed in seeds],
        "Optuna TPE": [searched(replay_for(seed), seed, "TPESampler") for seed in seeds],
    }
    winner = key_of(pd.read_csv("results/paper/ranking.csv").iloc[0])
    gaps = fresh_gaps({winner}.union(*picks.values()))
    print(f"Tuners replayed stored runs. Mean gap to best known on {FRESH} fresh seeds, %")
    print(f"full study's winner  {gaps[winner]:.3f}")
    for name, keys in picks.items():
        own = np.array([gaps[key] for key in keys])
        close = (
            f"{np.sum(own <= gaps[winner] + MARGIN)} of {len(own)} within {MARGIN} of it or better"
        )
        print(f"{name:20} {own.mean():.3f}  {close}  {own.round(2).tolist()}")


if __name__ == "__main__":
    main()
