"""Each setting on each problem: its mean, and how it stands by an objective."""

from typing import NamedTuple

import numpy as np

from analysis.data.objective import LARGEST_LOSS, Objective, group_means, usual_size
from analysis.data.runs import Runs
from analysis.data.scoring import levelled


class Cells(NamedTuple):
    """Arrays ``[setting, problem]``. Where there is no run, all but ``count`` are NaN."""

    count: np.ndarray  # type: ignore[assignment]
    mean: np.ndarray  # of the runs' costs, or of their losses
    loss: np.ndarray  # lower is better
    behind: np.ndarray  # the loss less the problem's best, which one huge cost cannot round away
    spread: np.ndarray  # [problem] the size of a unit of loss; infinite where all settings tie
    overall: np.ndarray  # [setting] the mean loss over the problems
    is_nac: bool = False  # then the loss is NAC, and overall is ANAC

    def gaps_to(self, setting: int) -> np.ndarray:
        """Each overall loss less that of ``setting``, in full precision."""
        if np.isnan(self.loss).any():
            return self.overall - self.overall[setting]
        own = levelled(self.behind.mean(axis=1), np.zeros(len(self.behind), int))
        return own - own[setting]


def cell_sums(runs: Runs, values: np.ndarray) -> np.ndarray:
    shape = len(runs.settings), len(runs.problems)
    return np.bincount(runs.setting * shape[1] + runs.problem, values, shape[0] * shape[1]).reshape(
        shape
    )


def cell_means(runs: Runs, values: np.ndarray) -> np.ndarray:
    means = np.full((len(runs.settings), len(runs.problems)), np.nan)
    means[runs.setting, runs.problem] = group_means(
        values, runs.setting * means.shape[1] + runs.problem
    )
    return means


def behind_the_best(means: np.ndarray) -> np.ndarray:
    """How far each is above its problem's lowest; exactly 0 for those that tie with it."""
    own = levelled(means.ravel(), np.indices(means.shape)[1].ravel()).reshape(means.shape)
    return own - np.nanmin(own, axis=0)


def filled(table: np.ndarray) -> np.ndarray:
    """The table with each NaN replaced by its row's effect plus its column's (least squares)."""
    present = ~np.isnan(table)
    if present.all():
        return table
    shares = present / present.sum(axis=1, keepdims=True)
    known = np.nan_to_num(table).clip(-LARGEST_LOSS, LARGEST_LOSS)
    row_means = (shares * known).sum(axis=1)
    information = np.diag(present.sum(axis=0)) - present.T @ shares
    columns = np.linalg.lstsq(information, known.sum(axis=0) - present.T @ row_means, 1e-10)[0]
    return np.where(present, table, (row_means - shares @ columns)[:, None] + columns)


def expected_means(runs: Runs, objective: Objective) -> np.ndarray:
    """Each setting's mean cost on each problem. One that it did not run is judged from the rest."""
    means = cell_means(runs, runs.cost)
    if not (objective.side * means[~np.isnan(means)] > 0).all():
        return filled(means)
    logs = filled(np.log(objective.side * means)).clip(max=np.log(np.finfo(float).max) - 1)
    return np.where(np.isnan(means), objective.side * np.exp(logs), means)


def objective_cells(losses: Runs, runs: Runs, objective: Objective) -> Cells:
    """The cells under mean, relative or rank.

    ``losses`` are the runs with their losses for costs.
    """
    loss = cell_means(losses, losses.cost)
    overall = filled(loss).mean(axis=1)
    if objective.kind == "mean" and np.isnan(loss).any():  # problems' sizes multiply
        values = objective.value(expected_means(runs, objective))
        with np.errstate(over="ignore"):
            overall = (runs.sign * values / usual_size(runs.cost)).clip(-LARGEST_LOSS, LARGEST_LOSS)
    count = cell_sums(runs, np.ones(len(runs.cost)))
    return Cells(count, loss, loss, behind_the_best(loss), np.ones(len(runs.problems)), overall)
