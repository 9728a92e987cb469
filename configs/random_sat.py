"""Write random 3-SAT problems into sat/, beside this file: random_sat.py [COUNT VARIABLES]"""

import random
import sys
from pathlib import Path

CLAUSES_PER_VARIABLE = 4.26  # where about half are satisfiable, and they are hardest


def formula(variables: int, seed: int) -> str:
    """In the DIMACS format."""
    rng, clauses = random.Random(seed), round(CLAUSES_PER_VARIABLE * variables)
    lines = [f"p cnf {variables} {clauses}"]
    for _ in range(clauses):
        chosen = rng.sample(range(1, variables + 1), 3)
        lines.append(" ".join(str(rng.choice([-1, 1]) * variable) for variable in chosen) + " 0")
    return "\n".join(lines) + "\n"


def write_problems(folder: Path, count: int, variables: int) -> None:
    folder.mkdir(exist_ok=True)
    for seed in range(1, count + 1):
        (folder / f"{seed:02}.cnf").write_text(formula(variables, seed))


if __name__ == "__main__":
    count, variables = map(int, sys.argv[1:] or (10, 190))
    write_problems(Path(__file__).with_name("sat"), count, variables)
