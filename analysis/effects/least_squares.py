"""Least squares with blocks, on the columns that can be estimated.

Runs are first reduced to a triangular system with the same solution, so that a fit takes memory for
the settings rather than for the runs. The largest block is swept out by subtracting its means.
Columns are taken in order, and one that earlier ones explain is set aside: given such a column,
statsmodels would invent an estimate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from statsmodels.regression.linear_model import OLS

from agavrp.base.errors import InputError
from analysis.data.levels import determines
from analysis.effects.terms import MAX_COLUMNS


@dataclass(frozen=True)
class Fit:
    """``coefficients``, ``covariance`` and ``scores`` are for the ``kept`` columns of the
    matrix.
    """

    kept: np.ndarray
    coefficients: np.ndarray
    covariance: np.ndarray  # for a residual variance of 1
    scores: np.ndarray  # a column's square is what it adds to those before it
    explained_by: np.ndarray  # [kept, all columns] how each column is made of the kept ones
    residuals: np.ndarray
    residual_df: int

    @property
    def residual_ss(self) -> float:
        return float(self.residuals @ self.residuals)

    def sum_of_squares(self, chosen: np.ndarray) -> float:
        """What the chosen kept columns add to all the others."""
        values = self.coefficients[chosen]
        return float(values @ np.linalg.solve(self.covariance[np.ix_(chosen, chosen)], values))


def _counts(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _triangle(gram: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the Cholesky factor for the independent columns, and their places."""
    factor, kept = np.zeros_like(gram), np.zeros(len(gram), bool)
    for column in range(len(gram)):
        rest = gram[column, column:] - factor[:column, column] @ factor[:column, column:]
        if rest[0] > 1e-9 * sizes[column] > 0:
            factor[column, column:], kept[column] = rest / np.sqrt(rest[0]), True
    return factor[kept], np.flatnonzero(kept)


def fit(
    matrix: np.ndarray, setting: np.ndarray, blocks: Sequence[np.ndarray], response: np.ndarray
) -> Fit:
    """Fit ``response`` to the blocks and then ``matrix[setting]``.

    Blocks are codes from 0 with none unused.
    """
    swept, *others = sorted(blocks, key=lambda codes: -codes.max()) or [np.zeros(len(setting), int)]
    others = [codes for codes in others if not determines(swept, codes)]
    extra = sum(int(codes.max()) + 1 for codes in others)
    if extra > MAX_COLUMNS:
        raise InputError(
            f"the blocks other than the largest have more levels than the limit of {MAX_COLUMNS:,}"
        )
    parts = [(codes, np.eye(codes.max() + 1)) for codes in others] + [(setting, matrix)]
    size = np.bincount(swept)

    def within(values: np.ndarray) -> np.ndarray:
        return values - (np.bincount(swept, values) / size)[swept]

    # Twice, as the first mean of large numbers is inexact.
    centred = within(within(response - response[0]))
    totals = np.hstack(
        [_counts(swept, codes, (len(size), len(part))) @ part for codes, part in parts]
    )
    gram = np.block(
        [[a.T @ (_counts(i, j, (len(a), len(b))) @ b) for j, b in parts] for i, a in parts]
    )
    triangle, kept = _triangle(gram - totals.T @ (totals / size[:, None]), np.diag(gram))
    moments = np.concatenate(
        [np.bincount(codes, centred, len(part)) @ part for codes, part in parts]
    )

    square, solution = triangle[:, kept], np.zeros(len(gram))
    scores, covariance = solve_triangular(square, moments[kept], trans="T"), np.zeros((0, 0))
    if len(kept):
        solved = OLS(scores, square, hasconst=False).fit(method="qr")
        solution[kept], covariance = solved.params, solved.normalized_cov_params
    pieces = np.split(solution, np.cumsum([part.shape[1] for _, part in parts])[:-1])
    fitted = np.sum(
        [(part @ piece)[codes] for (codes, part), piece in zip(parts, pieces, strict=True)], axis=0
    )
    own = kept >= extra
    return Fit(
        kept=kept[own] - extra,
        coefficients=solution[kept[own]],
        covariance=covariance[np.ix_(own, own)],
        scores=scores[own],
        explained_by=solve_triangular(square, triangle[:, extra:])[own],
        residuals=centred - within(fitted),
        residual_df=len(setting) - len(size) - len(kept),
    )
