"""The study's analysis of variance: on these problems, on others like them, and by ranks."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.risk import holm
from analysis.data.runs import Runs
from analysis.data.scales import rescaled
from analysis.data.scoring import NOISE
from analysis.effects.anova import anova_table
from analysis.effects.by_problem import ByProblem
from analysis.effects.errors import STRAYING, Error, error_terms, f_test
from analysis.effects.model import Model
from analysis.effects.scale import response_of
from analysis.effects.terms import is_own

FEWEST_FOR_LENTH = 7


def suits_lenth(model: Model) -> bool:
    """Contrasts among three or more levels depend on how those are ordered, so every term must have
    one column.
    """
    return len(model.fit.kept) == len(set(model.kept_owners)) >= FEWEST_FOR_LENTH


def lenth(model: Model) -> pd.DataFrame | None:
    """With nothing left for error, judge each contrast against the many small ones (Lenth,
    1989).
    """
    size = len(model.fit.kept)
    if model.fit.residual_df or not suits_lenth(model):
        return None
    effects = 2 * model.fit.scores / np.sqrt(len(model.setting))  # for two levels: high less low
    sizes = np.where(np.abs(effects) > NOISE * np.abs(effects).max(), np.abs(effects), 0.0)
    pseudo_error = 1.5 * np.median(sizes[sizes <= 2.5 * 1.5 * np.median(sizes)])
    with np.errstate(divide="ignore", invalid="ignore"):
        p = 2 * stats.t.sf(sizes / pseudo_error, size / 3)
    alone, jointly = pseudo_error * stats.t.ppf([0.975, (1 + 0.95 ** (1 / size)) / 2], size / 3)
    labels = [model.coding.label(model.terms[term]) for term in model.kept_owners]
    return pd.DataFrame(
        {"term": labels, "effect": effects, "p": p, "margin": alone, "joint_margin": jointly}
    )


def _by_ranks(model: Model, runs: Runs, hypotheses: list[np.ndarray]) -> list[float]:
    """The same tests on each run's rank within its problem (Conover and Iman, 1981)."""
    ranks = rescaled(runs, "rank")
    ranked = model.of(response_of(ranks))
    errors = error_terms(ranked, ranks)
    return [f_test(ranked, errors, hypothesis).p for hypothesis in hypotheses]


def _across_problems(
    model: Model, errors: list[Error], by_problem: ByProblem, hypotheses: list[np.ndarray]
) -> np.ndarray:
    """What the model misses is the same on every problem, so agreement between problems does not
    rule it out.
    """
    p = np.array([by_problem.p_across(hypothesis) for hypothesis in hypotheses])
    if systematic := [error for error in errors if error.name == STRAYING]:
        return np.maximum(p, [f_test(model, systematic, hypothesis).p for hypothesis in hypotheses])
    return p


def study_anova(
    model: Model, runs: Runs, errors: list[Error], by_problem: ByProblem, ss_type: int
) -> pd.DataFrame:
    table, rows = anova_table(model, ss_type), slice(len(model.blocks), -1)
    defined = table["sum_sq"].notna().to_numpy()[rows]
    nothing = np.zeros((0, len(model.fit.kept)))
    hypotheses = [
        model.hypothesis([place], ss_type) if known else nothing
        for place, known in enumerate(defined)
    ]
    tests = pd.DataFrame([f_test(model, errors, hypothesis) for hypothesis in hypotheses])
    table.iloc[rows, table.columns.get_indexer(["F", "p"])] = tests[["F", "p"]].to_numpy()
    if (
        len(runs.problems) > 1
    ):  # standardising has taken the problems' differences out, so there is nothing to test
        table.iloc[0, table.columns.get_indexer(["F", "p"])] = np.nan

    more, p = {}, tests["p"].to_numpy()
    if (contrasts := lenth(model)) is not None:
        more["p_lenth"] = p = (
            contrasts["p"].set_axis(model.kept_owners).reindex(range(len(p))).to_numpy()
        )
    own = np.array([is_own(term) for term in model.terms])
    more["p_holm"] = np.where(own, holm(np.where(own, p, np.nan)), holm(np.where(own, np.nan, p)))
    if len(runs.problems) > 1:
        more["p_across_problems"] = _across_problems(model, errors, by_problem, hypotheses)
    if errors:
        more["p_rank"] = p if runs.scale == "rank" else _by_ranks(model, runs, hypotheses)
        more["error_df"] = tests["df"].to_numpy()
    for name, values in more.items():
        table.insert(len(table.columns) - 1, name, [*[np.nan] * len(model.blocks), *values, np.nan])
    return table
