"""The solver's speed, on an otherwise idle machine: python -m benchmarks.speed [--skip-study]

Without the published files it uses the demo problems.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measuring import measured
from benchmarks.peers import pyvrp_routes
from doe.study.reading import read_study
from solver import Params, Problem, solve
from solver.solving import prepare
from solver.stages.arrays import split_penalty
from tests import twin

STUDY, RUNS, PEER_SECONDS = "configs/factorial.yaml", 20, 5
PAPER = Params(polish=0)


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def twin_seconds(problem: Problem) -> float:
    """A plain run would take minutes, so it is a few decodes of genomes like a settled
    population's, scaled up.
    """
    rng, shape = np.random.default_rng(0), (problem.vehicles, problem.customers)
    genomes = rng.random((20, *shape)) < 0.4
    each = (
        seconds_of(
            lambda: [
                twin.decode(problem, genes, split_penalty(problem, PAPER)) for genes in genomes
            ]
        )
        / 20
    )
    return each * PAPER.population * PAPER.generations


def per_problem() -> None:
    print(f"The paper's best setting, mean of {RUNS} runs on one core")
    print("problem   ms a run  mean cost  plain SciPy twin  PyVRP to the same cost")
    total = 0.0
    for name, _, problem in read_study(STUDY).problems:
        began = time.perf_counter()
        cost = statistics.mean(solve(problem, PAPER, seed).cost for seed in range(1, RUNS + 1))
        total += (ours := (time.perf_counter() - began) / RUNS)
        peer = statistics.median(
            seconds_of(partial(pyvrp_routes, problem, PEER_SECONDS, seed, cost))
            for seed in range(5)
        )
        print(
            f"{name:9} {1e3 * ours:8.1f} {cost:10.1f} {twin_seconds(problem) / ours:16,.0f}×"
            f" {peer / ours:22.2f}×"
        )
    print(f"sum       {1e3 * total:8.1f}")


def growth() -> None:
    print(
        "\nRandom problems, about 20 customers a route\ncustomers  ms a generation  µs a"
        " second-stage iteration"
    )
    for size in (100, 200, 500, 1000):
        rng = np.random.default_rng(size)
        problem = Problem(
            demands=[0, *rng.integers(1, 10, size)],
            capacity=100,
            coordinates=rng.random((size + 1, 2)),
        )
        first = seconds_of(partial(solve, problem, Params(generations=19, polish=0))) / 20
        second = (
            seconds_of(partial(solve, problem, Params(population=2, generations=0, polish=100_000)))
            / 100_000
        )
        print(f"{size:9} {1e3 * first:16.1f} {1e6 * second:28.1f}")


def starts() -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            measured("-m", "solver", "demo-1", NUMBA_CACHE_DIR=cache).seconds for _ in range(2)
        )
    print(f"\nSolving demo-1: {cold:.1f} s with the first compile, {warm:.2f} s after it")
    for module in ("solver", "doe.run", "analysis"):
        print(f"python -m {module} --help: {measured('-m', module, '--help').seconds:.2f} s")


def whole_study() -> None:
    with tempfile.TemporaryDirectory() as out:
        one, two = (
            measured("-m", "doe.run", STUDY, "--jobs", jobs, "--out", f"{out}/{jobs}")
            for jobs in (1, 2)
        )
    print(
        f"\n{STUDY}: one worker {one.seconds:.0f} s, two {two.seconds:.0f} s:"
        f" {one.seconds / two.seconds:.2f}×"
    )
    print(
        f"Peak memory: {two.worker_megabytes:.0f} MB a worker, {two.megabytes:.0f} MB the command"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--skip-study", action="store_true", help="leave out the two runs of the whole study"
    )
    options = parser.parse_args()
    for split in (False, True):
        prepare(polish=True, split=split)
    per_problem()
    growth()
    starts()
    if not options.skip_study:
        whole_study()
