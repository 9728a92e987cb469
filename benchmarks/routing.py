"""Mean gap to the best known cost, beside PyVRP and sdvrp-py given the same time on one core each.

python -m benchmarks.routing [--files FOLDER] [--seconds 10] [--seeds 5] [--only NAME ...]
"""

import argparse
import math
import os
import resource
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.peers import pyvrp_routes, sdvrp_routes
from solver import Params, check, load, solve
from solver.solving import prepare


class Case(NamedTuple):
    source: str
    split: bool
    best_known: float  # for a file, without stop costs, as CVRPLIB lists it
    rounding: Literal["none"] | None = None
    time_factor: int = 1


SINGLE = (114, 290, 585.28, 948.68, 875.00, 1205, 810.13, 524.61, 835.26, 826.14)
SPLIT = (114, 282, 585.28, 948.68, 875.00, 1157, 810.13, 524.61, 823.89, 826.14)
TEN = [
    Case(f"eilon-{n}", costs is SPLIT, cost)
    for costs in (SINGLE, SPLIT)
    for n, cost in enumerate(costs, 1)
]
FILES = [
    Case("A-n32-k5.vrp", False, 784),
    Case("CMT6.vrp", False, 555.43, "none"),
    Case("X-n101-k25.vrp", False, 27591),
    Case("S51D4.sd", True, 1551),
    Case("X115-HVRP.vrp", False, 1941256, "none"),
    Case("X-n1001-k43.vrp", False, 72355, time_factor=6),
]


def measure(case: Case, name: str, folder: Path, seconds: float, seed: int) -> dict[str, object]:
    problem = load(case.source if case in TEN else folder / case.source, rounding=case.rounding)
    seconds *= case.time_factor
    if name == "agavrp":
        result = solve(problem, Params(split=case.split, time_limit=seconds), seed)
    elif name == "PyVRP":
        result = check(problem, pyvrp_routes(problem, seconds, seed))
    else:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # its compiled core prints its progress
        result = check(problem, sdvrp_routes(problem, seconds, seed), split=True)
    # A route that passes through a customer twice is legal in sdvrp-py's own model, so it is given
    # its length.
    repeats = name == "sdvrp-py" and all(
        "twice" in fault for fault in (result.reason or "twice").split(";")
    )
    uncounted = 0 if case in TEN else result.stop_cost
    cost = result.distance if repeats else result.cost - uncounted
    model = "split" if case.split else "single"
    megabytes = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024 if name == "agavrp" else math.nan
    )
    gap = 100 * (cost / case.best_known - 1)
    return {
        "model": model,
        "problem": case.source,
        "solver": name,
        "gap": gap,
        "megabytes": megabytes,
    }


def solvers(case: Case) -> list[str]:
    """PyVRP does not split deliveries; sdvrp-py always does, and has no route limit."""
    if not case.split:
        return ["agavrp", "PyVRP"]
    return ["agavrp"] if case in TEN and load(case.source).route_limit else ["agavrp", "sdvrp-py"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--files", type=Path, help="a folder with " + ", ".join(case.source for case in FILES)
    )
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", nargs="+")
    options = parser.parse_args()
    available = TEN + FILES if options.files else TEN
    cases = [case for case in available if case.source in (options.only or [case.source])]
    for split in (False, True):
        prepare(polish=True, split=split)
    runs = pd.DataFrame(
        Parallel(-1, batch_size=1)(
            delayed(measure)(case, name, options.files, options.seconds, seed)
            for case in cases
            for name in solvers(case)
            for seed in range(1, options.seeds + 1)
        )
    )
    gaps = (
        runs.groupby(["model", "problem", "solver"], sort=False)["gap"].mean().unstack(sort=False)
    )
    print("Mean gap to best known, % (- where the solver does not model the problem)")
    print((gaps.round(2) + 0).to_string(na_rep="-"))
    ten = runs[runs["problem"].str.startswith("eilon") & (runs["solver"] == "agavrp")]
    print("\nagavrp on the ten problems:", ten.groupby("model")["gap"].mean().round(3).to_dict())
    print(f"Peak memory of a worker running agavrp: {runs['megabytes'].max():.0f} MB")


if __name__ == "__main__":
    main()
