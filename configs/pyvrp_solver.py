"""PyVRP with its parameters as options, for the tutorial. It prints the cost."""

import argparse

import pyvrp
from pyvrp.search import NeighbourhoodParams, PerturbationParams
from pyvrp.stop import MaxIterations

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("problem", help="a VRPLIB file")
for name in ("seed", "iterations", "neighbours", "history", "perturbations", "updates"):
    parser.add_argument(f"--{name}", type=int, required=True)
parser.add_argument("--feasible", type=float, required=True)
given = parser.parse_args()

params = pyvrp.SolveParams(
    ils=pyvrp.IteratedLocalSearchParams(history_length=given.history),
    penalty=pyvrp.PenaltyParams(
        solutions_between_updates=given.updates, target_feasible=given.feasible
    ),
    neighbourhood=NeighbourhoodParams(num_neighbours=given.neighbours),
    perturbation=PerturbationParams(max_perturbations=given.perturbations),
)
problem = pyvrp.read(given.problem, round_func="round")
result = pyvrp.solve(problem, MaxIterations(given.iterations), given.seed, params=params)
print(result.cost())
