"""What one setting is worth to all groups together, by the objective.

Scores compress poor results, and give each problem an equal say. Their average would favour a
setting that is superb for one group and a disaster for another. So each group's scores are first
turned back into the objective's losses, by a rising and convex curve that is fitted to its runs.
"""

import numpy as np
import pandas as pd
import scipy

from analysis.for_studies import Objective, Results

POWERS = np.array([1, 2, 4])  # of the curves
TIE_BREAK = 0.01  # the weight of the plain average of scores, for groups whose runs show no slope


def _powers(behind: np.ndarray) -> np.ndarray:
    """Ahead of the best so far, only the straight line goes on."""
    return np.where((behind[..., None] > 0) | (POWERS == 1), behind[..., None] ** POWERS, 0)


class Compromise:
    """``expected`` has the scores ``[setting, group]``, and ``group`` each problem's group."""

    def __init__(
        self, objective: Objective, results: Results, expected: np.ndarray, group: np.ndarray
    ) -> None:
        self._least = expected.min(axis=0)
        self._weights = np.bincount(group) / len(group)
        own = group[results.problem]
        behind = expected[results.setting, own] - self._least[own]
        losses = objective.losses(objective.sign * results.cost, results.setting, results.problem)
        table = pd.DataFrame(np.column_stack([_powers(behind), losses]))
        table = (table - table.groupby(results.problem).transform("mean")).to_numpy()
        self._curves = np.zeros((len(self._weights), len(POWERS)))
        for number in np.unique(own):
            rows = table[own == number]
            self._curves[number] = scipy.optimize.nnls(rows[:, :-1], rows[:, -1])[0]
        spread = self._losses(expected).std()
        self._unit = (expected @ self._weights).std() / spread if spread > 0 else 0.0

    def _losses(self, expected: np.ndarray) -> np.ndarray:
        return (_powers(expected - self._least) * self._curves).sum(axis=-1) @ self._weights

    def __call__(self, expected: np.ndarray) -> np.ndarray:
        """One score for each row of scores by group."""
        return self._unit * self._losses(expected) + TIE_BREAK * expected @ self._weights
