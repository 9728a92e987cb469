"""A linear model of the runs: terms of the factors, fitted after blocks."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from analysis.effects.least_squares import fit
from analysis.effects.terms import Coding, Pieces, Term, products


class Model:
    """Terms fitted to a response, after blocks.

    Those ``left_out`` are only looked at as aliases.
    """

    def __init__(
        self,
        coding: Coding,
        terms: list[Term],
        setting: np.ndarray,
        blocks: Mapping[str, np.ndarray],
        response: np.ndarray,
        left_out: Sequence[Term] = (),
    ) -> None:
        self.coding, self.terms, self.left_out = coding, terms, left_out
        self.setting, self.blocks, self.response = setting, blocks, response
        self.matrix, self.owners = coding.matrix(terms), coding.owners(terms)
        self.fit = fit(self.matrix, setting, list(blocks.values()), response)
        self._turns = self._turns_to_what_is_estimable()
        if self._turns:
            self.matrix = self._turned(self.matrix)
            self.fit = fit(self.matrix, setting, list(blocks.values()), response)
        self.kept_owners = self.owners[self.fit.kept]

    @property
    def lost(self) -> np.ndarray:
        return np.setdiff1d(np.arange(len(self.owners)), self.fit.kept)

    def _turns_to_what_is_estimable(self) -> dict[int, np.ndarray]:
        """For each term that is partly estimable, a rotation of its columns that puts the lost
        directions last.

        Which of its columns come first depends on how levels are named; the directions that are
        lost do not.
        """
        turns, lost, kept_owners = {}, self.lost, self.owners[self.fit.kept]
        for term in np.intersect1d(self.owners[lost], kept_owners).tolist():
            own, gone = np.flatnonzero(self.owners == term), lost[self.owners[lost] == term]
            is_kept = np.isin(own, self.fit.kept)
            directions = np.zeros((len(own), len(gone)))
            directions[is_kept] = -self.fit.explained_by[np.ix_(kept_owners == term, gone)]
            directions[~is_kept] = np.eye(len(gone))
            turns[term] = qr(directions)[0][:, ::-1]
        return turns

    def _turned(self, matrix: np.ndarray) -> np.ndarray:
        for term, turn in self._turns.items():
            own = self.owners == term
            turned = matrix[:, own] @ turn
            matrix[:, own] = np.where(np.abs(turned) < 1e-10, 0, turned)
        return matrix

    def of(self, response: np.ndarray) -> "Model":
        """The same model of another response."""
        other = copy(self)
        other.response = response
        other.fit = fit(self.matrix, self.setting, list(self.blocks.values()), response)
        return other

    @property
    def residual_variance(self) -> float:
        return self.fit.residual_ss / self.fit.residual_df if self.fit.residual_df else np.nan

    @property
    def total_ss(self) -> float:
        return float(np.var(self.response - self.response[0]) * len(self.response))

    @cached_property
    def kept_matrix(self) -> np.ndarray:
        return self.matrix[:, self.fit.kept]

    @cached_property
    def mean_row(self) -> np.ndarray:
        """Of all columns, over the runs."""
        return (
            np.bincount(self.setting, minlength=len(self.matrix)) @ self.matrix / len(self.setting)
        )

    def rows(self, positions: np.ndarray) -> np.ndarray:
        """The kept columns at some positions, less the mean run's."""
        return (self._turned(self.coding.matrix(self.terms, positions)) - self.mean_row)[
            :, self.fit.kept
        ]

    def estimable_rows(self, pieces: Pieces) -> np.ndarray:
        """As ``rows``, but NaN where the value would depend on a combination of levels that was not
        run.

        A row l is estimable if its lost columns are the same blend of its kept ones as the design's
        are (Searle's l = lH). An interaction that is lost altogether, as in a fraction, is taken to
        be absent.
        """
        rows = self._turned(products(self.terms, pieces)) - self.mean_row
        lost = self.lost[np.isin(self.owners[self.lost], self.kept_owners)]
        kept = rows[:, self.fit.kept]
        mismatch = np.abs(rows[:, lost] - kept @ self.fit.explained_by[:, lost]).max(
            axis=1, initial=0
        )
        return np.where(mismatch[:, None] > 1e-6, np.nan, kept)

    def predict(self, positions: np.ndarray) -> np.ndarray:
        """The response in an average block."""
        return self.response.mean() + self.rows(positions) @ self.fit.coefficients

    @cached_property
    def confounded(self) -> dict[int, list[int]]:
        """For each term that lost columns, the other terms that explain them."""
        lost, found = self.lost, {}
        for term in np.unique(self.owners[lost]).tolist():
            involved = (
                np.abs(self.fit.explained_by[:, lost[self.owners[lost] == term]]) > 1e-6
            ).any(axis=1)
            found[term] = [
                other for other in np.unique(self.kept_owners[involved]).tolist() if other != term
            ]
        return found

    def hypothesis(self, places: Sequence[int], ss_type: int) -> np.ndarray:
        """Rows L, with L Cov L' = I, such that |Lb|² is the sum of squares of the terms at
        ``places``.

        It is what they add to the earlier terms (type I), to all that do not contain them (II), or
        to all others (III). Leaving terms h out turns their coefficients b into b − Cov_bh Cov_hh⁻¹
        b_h.
        """
        own, covariance = np.isin(self.kept_owners, places), self.fit.covariance
        if ss_type == 1:
            omitted = self.kept_owners > max(places)
        elif ss_type == 2:
            omitted = np.isin(self.kept_owners, self.above(places)) & ~own
        else:
            omitted = np.zeros(len(own), bool)
        rows = np.zeros((own.sum(), len(own)))
        rows[:, own] = np.eye(own.sum())
        rows[:, omitted] = -np.linalg.solve(
            covariance[np.ix_(omitted, omitted)], covariance[np.ix_(omitted, own)]
        ).T
        used = own | omitted
        variance = rows[:, used] @ covariance[np.ix_(used, used)] @ rows[:, used].T
        return np.linalg.solve(np.linalg.cholesky(variance), rows)

    def above(self, places: Sequence[int]) -> list[int]:
        """The terms that contain any of these."""
        parts = [self.terms[place] for place in places]
        return [
            other
            for other, term in enumerate(self.terms)
            if any(self.coding.contains(term, part) for part in parts)
        ]

    def own_terms(self, factor: int) -> list[int]:
        """The places of a factor's main effect and its square."""
        return [place for place, term in enumerate(self.terms) if set(term) == {factor}]
