"""Best known costs for the problems of some runs."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import listed
from agavrp.sheets.best_known import entries_by_problem, read_costs
from analysis.data.experiment import Experiment


def _costs(given: Any) -> dict[str, float]:
    try:
        costs = {str(name): float(cost) for name, cost in dict(given).items()}
    except (TypeError, ValueError):
        raise InputError("best_known must map problems to costs, or be a table file") from None
    return {name: cost for name, cost in costs.items() if math.isfinite(cost)}


def with_best_known(experiment: Experiment, given: Any, **form: str | None) -> Experiment:
    """``given`` maps problems to costs, or is a file with this ``decimal`` and ``encoding``."""
    notes, column = list(experiment.notes), experiment.problem
    if column not in experiment.table:
        raise InputError("best known costs need a column of problems")
    is_file = isinstance(given, str | Path)
    costs = read_costs(Path(given), notes, **form) if is_file else _costs(given)
    problems = [str(problem) for problem in experiment.table[column].dropna().unique()]
    entries = entries_by_problem(costs, problems)
    if missing := [problem for problem in problems if problem not in entries]:
        notes.append(f"There is no best known cost for {listed(missing)}; the best found is used.")
    known = {problem: costs[entry] for problem, entry in entries.items()}
    return replace(experiment, best_known=known, notes=notes)
