"""What a search gains from following a table, and what it loses if the table misleads.

python -m benchmarks.following [REPEATS]
"""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from benchmarks.simulating import driven
from doe.search.proposals import incumbent_of

WEIGHTS = np.array([8, 4, 2, 1, 1, 0])
NAMES = [f"x{place}" for place in range(len(WEIGHTS))]
NOISES = (0.05, 0)
BUDGET = 50
ROWS = 150
# For each kind of table: where its best setting is, given the true one; and its costs' unit.
TABLES: dict[str, tuple[Callable[[np.ndarray], np.ndarray], float] | None] = {
    "none": None,
    "true": (lambda best: best, 1),
    "true, in another unit": (lambda best: best, 1000),
    "its best is 0.15 off": (lambda best: best + 0.15, 1),
    "its best is 0.5 off": (lambda best: (best + 0.5) % 1, 1),
}


def excess(points: np.ndarray, best: np.ndarray) -> np.ndarray:
    return np.log1p((points - best) ** 2 @ WEIGHTS)


def regret(kind: str, noise: float, seed: int) -> float:
    """How far the search's pick is above the least cost."""
    rng = np.random.default_rng(seed)
    best = rng.uniform(0.15, 0.85, len(NAMES))
    keys = {"factors": {name: {"low": 0, "high": 1} for name in NAMES}, "problems": ["p"]}
    table = {}
    if made := TABLES[kind]:
        points = rng.random((ROWS, len(NAMES)))
        costs = made[1] * (1 + excess(points, made[0](best)) + rng.normal(0, noise, ROWS))
        table = {"follows": {"table": pd.DataFrame(points, columns=NAMES).assign(cost=costs)}}

    def true_cost(setting: Setting) -> float:
        return float(excess(np.array([setting[name] for name in NAMES]), best))

    engine = driven(
        keys | table | {"search": {"budget": BUDGET}, "seed": seed},
        lambda problem, setting, seed: 1 + true_cost(setting) + rng.normal(0, noise),
    )
    return true_cost(incumbent_of(engine.proposals) or {})


def main() -> None:
    repeats = int(sys.argv[1]) if sys.argv[1:] else 12
    print(f"Regret after {BUDGET} runs with a table of {ROWS} rows, in {repeats} searches")
    for noise, kind in product(NOISES, TABLES):
        found = pd.Series([regret(kind, noise, seed) for seed in range(repeats)])
        print(f"noise {noise:<5} {kind:22} {found.mean():.2g} ± {found.sem():.2g}", flush=True)


if __name__ == "__main__":
    main()
