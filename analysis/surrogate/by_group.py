"""One surrogate for several groups of problems.

The group is one more factor. Each factor's additive effect is shared, and the group's own length
scale learns how much else is (Bonilla and others, 2008, call this a multi-task process).
"""

from typing import NamedTuple

import numpy as np

from analysis.surrogate.features import Layout, Points
from analysis.surrogate.fitting import fit_surrogate
from analysis.surrogate.gaussian_process import GaussianProcess
from analysis.surrogate.warping import Results, group_means


class Within(Layout):
    """Turns settings into the points that they are in one group; with None, between all groups."""

    def __init__(self, joint: Layout, group: int | None) -> None:
        super().__init__(joint.levels)
        self.group = np.nan if group is None else group

    def points(self, values: np.ndarray) -> Points:
        return super().points(np.column_stack([values, np.full(len(values), self.group)]))


class ByGroup(NamedTuple):
    """Arrays are ``[setting, group]``, and lower is better."""

    process: GaussianProcess | None  # none while all runs of a block tie
    expected: np.ndarray
    runs: np.ndarray
    failures: np.ndarray


def fit_by_group(
    layout: Layout,
    rows: np.ndarray,
    results: Results,
    group: np.ndarray,
    start: np.ndarray | None = None,
    steps: int = 40,
) -> ByGroup:
    """``group`` has the group of each problem, as a number from 0."""
    shape = len(rows), int(group.max()) + 1
    cell = results.setting * shape[1] + group[results.problem]
    means = group_means(results._replace(setting=cell))

    def sums(values: np.ndarray) -> np.ndarray:
        return np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)

    runs, failures = sums(np.ones(len(cell))), sums(results.failed)
    if not means["score"].std() > 0:
        return ByGroup(None, np.zeros(shape), runs, failures)
    joint = Layout([*layout.levels, shape[1]])
    cells = np.column_stack([rows.repeat(shape[1], axis=0), np.tile(range(shape[1]), shape[0])])
    process = fit_surrogate(joint, cells, means, start, steps)
    expected = process.mean(joint.points(cells))
    return ByGroup(process, expected.reshape(shape), runs, failures)
