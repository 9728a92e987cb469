"""Whether a search's problems want different levels of a factor.

What the surrogate of all problems leaves unexplained must slope with the factor one way on some
problems and the other way on others, by more than it differs between seeds. A surrogate of those
two groups must then find each group's best setting clearly worse in the other.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.effects.searched import Searched, results_of
from analysis.effects.surface import layout_of, rows_at
from analysis.surrogate.by_group import Within, fit_by_group
from analysis.surrogate.warping import Results, warped

RISK = 0.02
CLEARLY = 3  # standard deviations of the surrogate's doubt
LEANS = 1  # standard errors of its slope, from which a problem is named in its group
SENSITIVITY = (0.3, 3)  # how much less or more than the average a problem may feel all effects


class Likings(NamedTuple):
    factor: int
    wanted: dict[int, list[int]]  # for the row of each group's best setting, its problems


def _features(levels: list[int], rows: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """A column for each number and for each level of a category, and the factor of each."""
    columns = []
    owners: list[int] = []
    for place, (count, column) in enumerate(zip(levels, rows.T, strict=True)):
        own = [column == level for level in range(count == 2, count)] if count else [column]
        active = ~np.isnan(column)
        columns += [np.where(active, each - each[active].mean(), 0) for each in own if active.any()]
        owners += [place] * (len(columns) - len(owners))
    return np.column_stack(columns), owners


def _slopes(results: Results, expected: np.ndarray, features: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each problem's slopes in standard errors, and for each feature the p that they differ."""
    table = pd.DataFrame(np.column_stack([warped(results), expected, features]))
    table -= table.groupby(results.block).transform("mean")
    score, usual, own = table[0], table[1], table.iloc[:, 2:]
    sums = pd.DataFrame({"both": score * usual, "usual": usual**2}).groupby(results.problem)
    felt = (sums["both"].transform("sum") / sums["usual"].transform("sum")).fillna(1)
    pulls = own.mul(score - felt.clip(*SENSITIVITY) * usual, axis=0)

    def in_errors(by: np.ndarray) -> pd.DataFrame:
        return pulls.groupby(by).sum() / np.sqrt((pulls**2).groupby(by).sum()).replace(0, np.nan)

    by_problem, by_block = in_errors(results.problem), in_errors(results.block)
    problem = pd.Series(results.problem).groupby(results.block).first()
    between_seeds = ((by_block - by_block.groupby(problem).transform("mean")) ** 2).sum()
    dispersion = (between_seeds / (by_block.count() - by_problem.count())).fillna(1).clip(lower=1)
    squares = ((by_problem - by_problem.mean()) ** 2).sum() / dispersion
    p = stats.chi2.sf(squares, by_problem.count() - 1)
    return by_problem.fillna(0).to_numpy(), np.nan_to_num(p, nan=1)


def likings_in(searched: Searched) -> Likings | None:
    """The factor on which the problems disagree most, if they clearly do."""
    if len(searched.runs.problems) < 2 or not searched.surrogate:
        return None
    layout, rows = layout_of(searched.coding), rows_at(searched.coding, searched.coding.positions)
    results, (features, owners) = results_of(searched.runs), _features(layout.levels, rows)
    slopes, p = _slopes(results, searched.expected[results.setting], features[results.setting])
    feature = int(np.argmin(p))
    group = (slopes[:, feature] > 0).astype(int)
    if p[feature] * len(p) > RISK or not np.ptp(group):
        return None
    fit = fit_by_group(layout, rows, results, group)
    best = np.argmin(np.where(fit.runs > 0, fit.expected, np.inf), axis=0)
    if not fit.process or not abs(np.subtract(*rows[best, owners[feature]])) > 0:
        return None
    wanted = {}
    for own, other in ((0, 1), (1, 0)):
        points = Within(fit.process.layout, own).points
        loss, doubt = fit.process.against(points(rows[best[[other]]]), points(rows[best[[own]]]))
        problems = np.flatnonzero((group == own) & (np.abs(slopes[:, feature]) > LEANS))
        if not (loss[0] > CLEARLY * doubt[0] and len(problems)):
            return None
        wanted[int(best[own])] = problems.tolist()
    return Likings(owners[feature], wanted)
