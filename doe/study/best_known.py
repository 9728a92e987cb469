"""From the key ``best_known``, a mapping or a table file, to a cost for each problem."""

import math
from collections.abc import Sequence
from typing import Any

from agavrp.base.errors import suggestion
from agavrp.base.text import listed
from agavrp.sheets.best_known import entries_by_problem, read_costs
from agavrp.space.conditions import as_number
from agavrp.space.levels import is_number
from doe.study.document import Document


def read_best_known(given: Any, problems: Sequence[str], document: Document) -> dict[str, float]:
    """A table may list other problems too; in a mapping, another name is a mistake."""
    if given is None:
        return {}
    if isinstance(given, str):
        costs = read_costs(document.folder / given, document.notes)
    elif isinstance(given, dict):
        costs = given
    else:
        raise document.error(("best_known",), "best_known is a table file or {PROBLEM: COST}")
    entries = entries_by_problem(costs, problems)
    used = set(entries.values())
    for name, cost in given.items() if isinstance(given, dict) else ():
        if name not in used:
            hint = suggestion(name, problems)
            raise document.error(("best_known", name), f"{name!r} is not a problem; {hint}")
        if not (is_number(cost) and math.isfinite(as_number(cost))):
            raise document.error(("best_known", name), f"{cost!r} is not a cost")
    if missing := [problem for problem in problems if problem not in entries]:
        document.warn(("best_known",), f"there is no best known cost for {listed(missing)}")
    return {name: float(costs[entries[name]]) for name in problems if name in entries}
