"""A linear model of the runs: terms of the factors, fitted after blocks."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.effects.least_squares import fit
from analysis.effects.terms import Space, Term


class Model:
    """Terms fitted to a response, after blocks.

    Those ``left_out`` are only looked at as aliases.
    """

    def __init__(
        self,
        space: Space,
        terms: list[Term],
        setting: np.ndarray,
        blocks: Mapping[str, np.ndarray],
        response: np.ndarray,
        left_out: Sequence[Term] = (),
    ) -> None:
        self.left_out = left_out
        self.space = space
        self.terms = terms
        self.setting = setting
        self.blocks = blocks
        self.response = response
        self.matrix, self.owners = space.matrix(terms), space.owners(terms)
        self.fit = fit(self.matrix, setting, list(blocks.values()), response)
        self.kept_owners = self.owners[self.fit.kept]

    @property
    def residual_variance(self) -> float:
        return self.fit.residual_ss / self.fit.residual_df if self.fit.residual_df else np.nan

    def rows(self, positions: np.ndarray) -> np.ndarray:
        """The kept columns at some positions."""
        return self.space.matrix(self.terms, positions)[:, self.fit.kept]

    def mean_row(self) -> np.ndarray:
        return (
            np.bincount(self.setting, minlength=len(self.matrix))
            @ self.matrix[:, self.fit.kept]
            / len(self.setting)
        )

    def predict(self, positions: np.ndarray) -> np.ndarray:
        """The response in an average block."""
        return (
            self.response.mean() + (self.rows(positions) - self.mean_row()) @ self.fit.coefficients
        )

    def confounded(self) -> dict[int, list[int]]:
        """For each term that lost columns, the other terms that explain them."""
        lost = np.setdiff1d(np.arange(len(self.owners)), self.fit.kept)
        found = {}
        for term in np.unique(self.owners[lost]).tolist():
            involved = (
                np.abs(self.fit.explained_by[:, lost[self.owners[lost] == term]]) > 1e-6
            ).any(axis=1)
            found[term] = [
                other for other in np.unique(self.kept_owners[involved]).tolist() if other != term
            ]
        return found
