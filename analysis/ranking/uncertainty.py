"""How much of a ranking is signal: intervals, the chance of the top five, comparison with the best,
repeatability.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from analysis.data.columns import RACE_ROUND
from analysis.data.runs import ALPHA, SHARED_SEED, Runs
from analysis.ranking.nac import Cells, cell_sums, cells_of, last_rounds

TOP = 5
DRAWS = 4000
SPLITS = 10


class Repeatability(NamedTuple):
    """Agreement between the rankings from two halves of the replications, as a mean over random
    halvings.
    """

    correlation: float  # Spearman's
    top_in_common: float


def _within_cells(runs: Runs, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Each run's deviation from its cell, and the degrees of freedom that blocks take from each
    problem.

    A block that holds all of a problem's settings moves them alike, so its effect is taken out.
    """
    residual = runs.cost - cells.mean[runs.setting, runs.problem]
    spent = np.zeros(len(runs.problems))
    for block in list(runs.blocks.values())[-1:]:
        frame = pd.DataFrame(
            {"problem": runs.problem, "block": block, "setting": runs.setting, "residual": residual}
        )
        groups = frame.groupby(["problem", "block"])
        if (
            groups["setting"].transform("nunique") == (cells.count > 0).sum(axis=0)[runs.problem]
        ).all():
            residual = residual - groups["residual"].transform("mean").to_numpy()
            spent = frame.groupby("problem")["block"].nunique().to_numpy() - 1.0
    return residual, spent


def _cell_variances(runs: Runs, cells: Cells) -> tuple[np.ndarray, np.ndarray] | None:
    """The variance of each NAC and its degrees of freedom, or None if nothing is replicated.

    A few replications estimate a variance badly; five that all hit the optimum give 0. So each
    cell's is drawn toward its problem's, by as much as the cells' differences are explained by
    chance (empirical Bayes).
    """
    residual, spent = _within_cells(runs, cells)
    free = np.maximum(cells.count - 1, 0)
    pooled_free = free.sum(axis=0) - spent
    if (pooled_free < 1).any():
        return None
    squares = cell_sums(runs, residual**2) * free.sum(axis=0) / pooled_free / cells.spread**2
    pooled = squares.sum(axis=0) / free.sum(axis=0)
    own = np.where(free > 0, squares / np.maximum(free, 1), np.nan)
    observed = np.nanmean((own / np.where(pooled > 0, pooled, 1) - 1) ** 2, axis=0)
    chance = np.nanmean(2 / np.where(free > 0, free, np.nan), axis=0)
    real = np.maximum(observed - chance, 1e-9) / (1 + chance)
    prior_free = np.minimum(2 + 2 / real, pooled_free)
    variance = (prior_free * pooled + squares) / (prior_free + free) / np.maximum(cells.count, 1)
    return variance, np.minimum(prior_free + free, pooled_free)


def _anac_variances(runs: Runs, cells: Cells) -> tuple[np.ndarray, np.ndarray] | None:
    """The variance of each ANAC and its degrees of freedom (Satterthwaite)."""
    present = cells.count > 0
    problems = present.sum(axis=1)
    if found := _cell_variances(runs, cells):
        cell_variance, cell_free = found
        parts = np.where(present, cell_variance, 0) / problems[:, None] ** 2
        variance, spread = parts.sum(axis=1), (parts**2 / cell_free).sum(axis=1)
        return variance, np.where(spread > 0, variance**2 / np.where(spread > 0, spread, 1), 1e6)
    # Without replications, all disagreement between problems is taken for noise, which errs on the
    # wide side.
    free = present.sum() - sum(present.shape) + 1
    if free < 1:
        return None
    disagreement = cells.nac - cells.anac[:, None]
    disagreement -= np.nanmean(disagreement, axis=0)
    return np.nansum(disagreement**2) / free / problems, np.full(len(problems), free)


@lru_cache
def dunnett(rivals: int, free: int) -> float:
    """The one-sided critical value for comparing one mean with ``rivals`` others (Dunnett,
    1955).
    """
    z, weights = special.roots_hermitenorm(120)
    scales = np.sqrt(stats.chi2.ppf((np.arange(400) + 0.5) / 400, free) / free)[:, None]

    def coverage(value: float) -> float:
        return float(
            (special.ndtr(z + np.sqrt(2) * value * scales) ** rivals @ weights).mean()
            / weights.sum()
        )

    return optimize.brentq(lambda value: coverage(value) - (1 - ALPHA), 0, 1e4)


def _chance_of_top(scores: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """By simulation, after shrinking each score by its share of noise, since the leaders were in
    part lucky.
    """
    if len(scores) <= TOP:
        return np.ones(len(scores))
    signal = max(scores.var(ddof=1) - variance.mean(), 0.01 * variance.mean(), 1e-24)
    trust = signal / (signal + variance)
    centre, spread = trust * (scores - scores.mean()).round(11), np.sqrt(trust * variance) + 1e-13
    contenders = np.flatnonzero(centre - 4 * spread <= np.sort(centre + 4 * spread)[TOP - 1])
    draws = min(DRAWS, 10**8 // len(contenders))
    rng = np.random.default_rng(0)
    hits = np.zeros(len(scores))
    for _ in range(draws):
        hits[
            contenders[
                np.argpartition(rng.normal(centre[contenders], spread[contenders]), TOP - 1)[:TOP]
            ]
        ] += 1
    return hits / draws


def ranking_uncertainty(runs: Runs, cells: Cells) -> dict[str, np.ndarray]:
    """Columns for the ranking; none if noise cannot be measured.

    In a race they are for the finalists only.
    """
    final = last_rounds(runs) == last_rounds(runs).max()
    runs = runs.only(final[runs.setting])
    seen = cells.count[final].any(axis=0)
    kept = np.ix_(final, seen)
    cells = Cells(
        cells.count[kept], cells.mean[kept], cells.nac[kept], cells.behind[kept], cells.spread[seen]
    )
    size, scores = int(final.sum()), cells.anac
    if size < 2 or not (found := _anac_variances(runs, cells)):
        return {}
    variance, free = found
    # ANAC is measured from the mean of all settings.
    centred = (1 - 2 / size) * variance + variance.sum() / size**2
    margin = stats.t.ppf(1 - ALPHA / 2, free) * np.sqrt(centred)
    best = np.argmin(scores)
    allowance = dunnett(size - 1, int(min(np.median(free), 1000))) * np.sqrt(
        variance + variance[best]
    )
    columns = {
        "anac_low": scores - margin,
        "anac_high": scores + margin,
        "p_top5": _chance_of_top(scores, variance),
        # Hsu's comparison with the best.
        "could_be_best": scores - scores[best] <= allowance + 1e-9,
    }
    if runs.race_round is not None:  # among a handful of finalists it would say nothing
        del columns["p_top5"]
    spread_out = {
        name: np.full(len(final), False if name == "could_be_best" else np.nan) for name in columns
    }
    for name, values in columns.items():
        spread_out[name][final] = values
    return spread_out


def repeatability(runs: Runs, cells: Cells) -> Repeatability | None:
    if RACE_ROUND in runs.table or len(runs.settings) < 4 or cells.count[cells.count > 0].min() < 2:
        return None
    rng, found = np.random.default_rng(0), []
    # A shared seed stays in one half.
    unit = runs.blocks.get(SHARED_SEED, np.arange(len(runs.cost)))
    cell = runs.setting * len(runs.problems) + runs.problem
    bare = replace(runs, table=runs.table[[]], blocks={})
    for _ in range(SPLITS):
        order = np.lexsort((rng.random(unit.max() + 1)[unit], cell))
        half = np.zeros(len(cell), bool)
        half[order] = (np.arange(len(cell)) - np.searchsorted(cell[order], cell[order])) % 2 == 0
        first, second = (
            stats.rankdata(cells_of(bare.only(rows)).anac.round(11)) for rows in (half, ~half)
        )
        if np.ptp(first) and np.ptp(second):
            leaders = [np.argsort(ranks, kind="stable")[:TOP] for ranks in (first, second)]
            found.append(
                (np.corrcoef(first, second)[0, 1], len(np.intersect1d(leaders[0], leaders[1])))
            )
    return Repeatability(*np.mean(found, axis=0).tolist()) if found else None
