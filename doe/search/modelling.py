"""The search's model of all runs so far."""

from typing import Any

import numpy as np

from analysis.for_studies import Observations, Process, Results, fitted, group_means
from doe.search.encoding import Encoding

FIRST_STEPS, LATER_STEPS = 30, 10  # of fitting the model's sizes
GROWTH = 1.25  # they are fitted again when the runs have grown by this much

Memory = dict[str, Any]  # the sizes, and the number of runs that they were fitted to


def model_of(
    encoding: Encoding, rows: np.ndarray, results: Results, memory: Memory
) -> tuple[Process | None, Memory]:
    """``rows`` are the history's settings. There is no model while all runs of a block tie."""
    means = group_means(results)
    if not means["score"].std() > 0:
        return None, memory
    runs = means["runs"].to_numpy()
    points = encoding.layout.points(rows[means["setting"]])
    seen = Observations(
        points, means["score"].to_numpy(), means["group"].to_numpy(), runs / np.median(runs)
    )
    if not memory:
        model = fitted(encoding.layout, seen, steps=FIRST_STEPS)
    elif len(results.cost) >= GROWTH * memory["runs"]:
        model = fitted(encoding.layout, seen, np.array(memory["sizes"]), LATER_STEPS)
    else:
        return Process(encoding.layout, seen, np.array(memory["sizes"])), memory
    return model, {"runs": len(results.cost), "sizes": model.logs.tolist()}
