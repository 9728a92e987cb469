"""How often the solver equals the exact model on random small problems: python -m
benchmarks.exactness [COUNT]
"""

import sys
from collections import Counter

from joblib import Parallel, delayed

from solver import Params, solve, solve_exact
from tests.twin import random_problem


def verdict(seed: int) -> str:
    split = seed % 2 == 1
    problem = random_problem(1000 + seed, 3 + seed // 2 % 4, 3, oversized=split and seed % 3 == 0)
    exact = solve_exact(problem, Params(split=split))
    found = solve(problem, Params(split=split), seed)
    if found.cost < exact.cost - 1e-6:
        return f"below the exact model (seed {seed})"
    if not exact.feasible:
        return "both say infeasible"
    return (
        "equal"
        if found.cost <= exact.cost + 1e-6
        else f"{found.cost / exact.cost - 1:.1%} above (seed {seed})"
    )


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
    for outcome, count in Counter(
        Parallel(-1)(delayed(verdict)(seed) for seed in seeds)
    ).most_common():
        print(f"{count:5}  {outcome}")
