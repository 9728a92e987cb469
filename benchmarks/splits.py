"""Split deliveries beside sdvrp-py, at equal processor time.

python -m benchmarks.splits [--seconds 10] [--customers 50 100 200] [--number 3] [--files FILE ...]

sdvrp-py stops by the wall clock, so it runs first, with its limit stretched by the machine's load.
We then get the processor time that it used. So a busy machine favours neither.
"""

import argparse
import itertools
import os
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.peers import sdvrp_routes
from solver import Params, Problem, Route, check, load, solve
from solver.checking import route_distance
from solver.solving import prepare

DEMANDS = ("1-10", "10-30", "10-50", "10-90", "30-70", "70-90")


def _wall_per_processor_second(seconds: float) -> float:
    wall, used = time.perf_counter(), time.process_time()
    while time.perf_counter() < wall + seconds:
        pass
    return (time.perf_counter() - wall) / (time.process_time() - used)


def without_repeats(problem: Problem, route: Route) -> Route:
    """sdvrp-py may pass a customer twice on a route, and our model may not."""
    tour, quantities = route.customers, Counter[int]()
    for customer, quantity in zip(tour, route.quantities, strict=True):
        quantities[customer] += int(quantity)
    while len(tour) > len(quantities):
        shorter = [tour[:at] + tour[at + 1 :] for at, own in enumerate(tour) if tour.count(own) > 1]
        tour = min(shorter, key=lambda other: route_distance(problem, other))
    return Route(route.vehicle, tour, tuple(quantities[customer] for customer in tour))


def measure(source: str, seconds: float, seed: int) -> dict[str, object]:
    problem = load(source)
    prepare(polish=True, split=True)
    limit = seconds * _wall_per_processor_second(seconds / 20)
    output = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:  # its compiled core prints its progress
        os.dup2(nowhere.fileno(), 1)
        began = time.process_time()
        theirs = sdvrp_routes(problem, limit, seed)
        their_seconds = time.process_time() - began
        os.dup2(output, 1)
    os.close(output)
    began = time.process_time()
    with mock.patch("time.perf_counter", time.process_time):
        ours = solve(problem, Params(split=True, time_limit=their_seconds), seed)
    our_seconds = time.process_time() - began
    legal = check(problem, [without_repeats(problem, route) for route in theirs], split=True)
    return {
        "problem": Path(source).name,
        "seed": seed,
        "agavrp": ours.cost,
        "sdvrp-py": sum(route_distance(problem, route.customers) for route in theirs),
        "without repeats": legal.cost,
        "our seconds": our_seconds,
        "its seconds": their_seconds,
    }


def summary(runs: pd.DataFrame, rival: str) -> str:
    """The standard error is over problems."""
    means = runs.groupby("problem")[["agavrp", rival]].mean()
    gaps = 100 * (means["agavrp"] / means[rival] - 1)
    return (
        f"Our cost against {rival!r}: {gaps.mean():+.3f}% (standard error {gaps.sem():.3f});"
        f" lower on {(gaps < 0).sum()}, equal on {(gaps == 0).sum()}, higher on {(gaps > 0).sum()}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--customers", type=int, nargs="*", default=[50, 100, 200])
    parser.add_argument("--demands", nargs="+", default=DEMANDS)
    parser.add_argument("--number", type=int, default=3, help="1 and 2 were used for tuning")
    parser.add_argument("--files", nargs="+", default=[], help="DIMACS files or problems' names")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    generated = [
        f"split-{customers}-{demands}-{options.number}"
        for customers, demands in itertools.product(options.customers, options.demands)
    ]
    prepare(polish=True, split=True)
    runs = pd.DataFrame(
        Parallel(options.jobs, batch_size=1)(
            delayed(measure)(source, options.seconds, seed)
            for source in generated + options.files
            for seed in range(1, options.seeds + 1)
        )
    )
    runs["gap %"] = 100 * (runs["agavrp"] / runs["sdvrp-py"] - 1)
    print(runs.round(2).to_string(index=False))
    print(summary(runs, "sdvrp-py"), summary(runs, "without repeats"), sep="\n")
    print("Mean processor time:", runs[["our seconds", "its seconds"]].mean().round(2).to_dict())


if __name__ == "__main__":
    main()
