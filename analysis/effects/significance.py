"""The study's analysis of variance: on these problems, on others like them, and by ranks."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from analysis.data.runs import Runs
from analysis.data.scales import standard_costs
from analysis.data.scoring import NOISE
from analysis.effects.anova import anova_table, f_test
from analysis.effects.least_squares import fit
from analysis.effects.model import Model
from analysis.effects.terms import MAX_COLUMNS, Space, Term

FEWEST_FOR_LENTH = 7


class LackOfFit(NamedTuple):
    F: float
    p: float
    share: float  # of the variation between settings that the model misses


def model_of(runs: Runs, space: Space, terms: list[Term], left_out: list[Term]) -> Model:
    """Several problems are blocks, and their costs are standardised; one problem's are left in
    their own units.
    """
    if len(runs.problems) > 1:
        return Model(
            space,
            terms,
            runs.setting,
            {"problem": runs.problem} | runs.blocks,
            standard_costs(runs),
            left_out,
        )
    flat = np.ptp(runs.cost) <= 100 * np.spacing(np.abs(runs.cost).max())
    return Model(
        space,
        terms,
        runs.setting,
        runs.blocks,
        np.full_like(runs.cost, runs.cost[0]) if flat else runs.cost,
        left_out,
    )


def _across_problems(model: Model, runs: Runs) -> np.ndarray:
    """Each term's p against its own interaction with problem, from a fit to each problem that can
    estimate it.

    With estimates b_i and precisions W_i, the common effect is b = (ΣW_i)⁻¹ ΣW_i b_i, and F sets
    b'(ΣW_i)b against Cochran's Q = Σ(b_i − b)'W_i(b_i − b). With equal precisions that is the usual
    mixed-model test.
    """
    fits = []
    for rows in pd.Series(runs.problem).groupby(runs.problem).indices.values():
        blocks = [np.unique(codes[rows], return_inverse=True)[1] for codes in runs.blocks.values()]
        own = fit(model.matrix[:, model.fit.kept], runs.setting[rows], blocks, model.response[rows])
        if len(own.kept) == len(model.fit.kept):
            fits.append(own)
    p = np.full(len(model.terms), np.nan)
    for term in np.unique(model.kept_owners) if len(fits) > 1 else ():
        chosen = model.kept_owners == term
        estimates = np.array([own.coefficients[chosen] for own in fits])
        weights = np.linalg.inv([own.covariance[np.ix_(chosen, chosen)] for own in fits])
        common = np.linalg.solve(weights.sum(axis=0), np.einsum("pij,pj->i", weights, estimates))
        disagreement = np.einsum("pi,pij,pj", estimates - common, weights, estimates - common)
        squares, free = common @ weights.sum(axis=0) @ common, chosen.sum()
        if squares > 1e-13 * len(runs.cost):
            p[term] = f_test(squares, free, disagreement, free * (len(fits) - 1))[1]
    return p


def _by_ranks(model: Model, runs: Runs, ss_type: int) -> np.ndarray:
    """The same tests on each run's rank within its problem (Conover and Iman, 1981)."""
    groups = pd.Series(
        model.response if len(runs.problems) == 1 else model.response.round(9)
    ).groupby(runs.problem)
    ranks = ((groups.rank() - 0.5) / groups.transform("size")).to_numpy()
    ranked = Model(model.space, model.terms, model.setting, model.blocks, ranks)
    return anova_table(ranked, ss_type, with_blocks=False)["p"].to_numpy()[:-1]


def holm(p: np.ndarray, terms: list[Term]) -> np.ndarray:
    """Holm's (1979) step-down allowance for the number of tests: among the factors' own terms, and
    among the interactions.
    """
    adjusted, own = np.full(len(p), np.nan), np.array([len(set(term)) == 1 for term in terms])
    for family in (own & ~np.isnan(p), ~own & ~np.isnan(p)):
        if family.any():
            adjusted[family] = multipletests(p[family], method="holm")[1]
    return adjusted


def lenth(model: Model) -> pd.DataFrame | None:
    """With nothing left for error, judge each contrast against the many small ones (Lenth,
    1989).
    """
    size = len(model.fit.kept)
    if model.fit.residual_df or size < FEWEST_FOR_LENTH:
        return None
    effects = 2 * model.fit.scores / np.sqrt(len(model.setting))  # for two levels: high less low
    sizes = np.where(np.abs(effects) > NOISE * np.abs(effects).max(), np.abs(effects), 0.0)
    pseudo_error = 1.5 * np.median(sizes[sizes <= 2.5 * 1.5 * np.median(sizes)])
    with np.errstate(divide="ignore", invalid="ignore"):
        p = 2 * stats.t.sf(sizes / pseudo_error, size / 3)
    margins = pseudo_error * stats.t.ppf([0.975, (1 + 0.95 ** (1 / size)) / 2], size / 3)
    labels = [model.space.label(model.terms[term]) for term in model.kept_owners]
    return pd.DataFrame(
        {
            "term": labels,
            "effect": effects,
            "p": p,
            "margin": margins[0],
            "joint_margin": margins[1],
        }
    )


def study_anova(model: Model, runs: Runs, ss_type: int) -> pd.DataFrame:
    table, more = anova_table(model, ss_type), {}
    rows = slice(len(model.blocks), -1)
    # Standardising has taken the problems' differences out, so there is nothing to test.
    if len(runs.problems) > 1:
        table.iloc[0, table.columns.get_indexer(["F", "p"])] = np.nan
    if (contrasts := lenth(model)) is not None:
        groups = contrasts["p"].groupby(model.kept_owners)
        more["p_lenth"] = (
            (groups.min() * groups.size()).clip(upper=1).reindex(range(len(model.terms))).to_numpy()
        )
    more["p_holm"] = holm(more.get("p_lenth", table["p"].to_numpy()[rows]), model.terms)
    if len(runs.problems) > 1:
        more["p_across_problems"] = _across_problems(model, runs)
    if model.fit.residual_df:
        more["p_rank"] = _by_ranks(model, runs, ss_type)
    for name, values in more.items():
        table.insert(
            len(table.columns) - 1,
            name,
            np.concatenate([[np.nan] * len(model.blocks), values, [np.nan]]),
        )
    return table


def lack_of_fit(model: Model) -> LackOfFit | None:
    """The model against one with a free mean for every setting. It needs settings that were run
    more than once.

    F = (lack of fit / its df) / (pure error / its df).
    """
    blocks, nothing = list(model.blocks.values()), model.matrix[:, :0]
    if min(len(nothing), sum(codes.max() for codes in blocks)) > MAX_COLUMNS / 2:
        return None
    free_means = fit(nothing, model.setting, [*blocks, model.setting], model.response)
    missed = max(0, model.fit.residual_ss - free_means.residual_ss)
    free = model.fit.residual_df - free_means.residual_df
    between = missed + float(np.sum(model.fit.scores**2))
    if not (free and free_means.residual_df and between):
        return None
    if missed <= 1e-13 * between:
        missed = 0.0
    ratio, p = (
        f_test(missed, free, free_means.residual_ss, free_means.residual_df) if missed else (0, 1)
    )
    return LackOfFit(float(ratio), float(p), missed / between)
