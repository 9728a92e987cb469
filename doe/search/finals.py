"""Choosing among finalists by their runs: no setting is returned on a model's word alone."""

import numpy as np
import pandas as pd

from analysis.for_studies import Results, yardstick

VETO = 2.5  # standard errors


def behind(results: Results, finalists: list[int]) -> np.ndarray:
    """How many standard errors each finalist's mean cost is behind the best, on the blocks that all
    of them ran.

    A model sees compressed scores, in which a rare disaster is small. Here costs count in full, and
    the error is that of ordinary runs, so that one disaster or failure is decisive.
    """
    own = results.only(np.isin(results.setting, finalists))
    centre, spread = yardstick(own)
    frame = pd.DataFrame(
        {"block": own.block, "setting": own.setting, "cost": (own.cost - centre) / spread}
    )
    costs = (
        frame.pivot(index="block", columns="setting", values="cost")[finalists].dropna().to_numpy()
    )
    if not len(costs) or len(finalists) < 2:
        return np.zeros(len(finalists))
    apart = costs - np.median(costs, axis=1, keepdims=True)
    noise = (
        np.quantile(np.abs(apart - np.median(apart, axis=0)), 0.8) / 1.28
    )  # a normal's 80% lie within 1.28
    error = noise * np.sqrt(2 * len(finalists) / (len(finalists) - 1) / len(costs))
    return (apart.mean(axis=0) - apart.mean(axis=0).min()) / max(error, 1e-9)


def in_order(results: Results, finalists: list[int], expected: np.ndarray) -> list[int]:
    """By what is ``expected`` of each setting, but those that their runs clearly speak against
    come last.
    """
    order = np.lexsort((expected[finalists], np.maximum(behind(results, finalists), VETO)))
    return [finalists[place] for place in order]
