"""Whether an effect differs between problems, and whether its average would hold on others like
them.

The model is fitted to each problem alone. With a term's estimates b_i and their precisions W_i, the
common effect is b = (ΣW_i)⁻¹ ΣW_i b_i, and the problems' disagreement is Cochran's Q = Σ(b_i −
b)'W_i(b_i − b). With equal precisions, Q is the sum of squares of term × problem.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.levels import combined
from analysis.data.risk import ALPHA
from analysis.data.runs import Runs
from analysis.effects.errors import BY_SETTING, SEEDS, STRAYING, Error, Scatter
from analysis.effects.least_squares import Fit, fit
from analysis.effects.means import marginal_rows
from analysis.effects.model import Model

POINTS = 5  # of a continuous factor, among which a problem's favourite is looked for


class Split(NamedTuple):
    common: float  # b'(ΣW_i)b
    disagreement: float  # Q
    size: int  # the term's degrees of freedom


class ByProblem:
    def __init__(self, model: Model, runs: Runs, errors: list[Error]) -> None:
        self.model, self.runs, self.errors = model, runs, errors
        self.fits: dict[int, Fit] = {}  # of the problems that can estimate the whole model
        self._residuals = np.full(len(runs.cost), np.nan)
        by_problem = (
            pd.Series(runs.problem).groupby(runs.problem).indices if len(runs.problems) > 1 else {}
        )
        for problem, rows in by_problem.items():
            if len(rows) <= len(model.fit.kept):
                continue
            blocks = [
                np.unique(codes[rows], return_inverse=True)[1] for codes in runs.blocks.values()
            ]
            own = fit(model.kept_matrix, runs.setting[rows], blocks, model.response[rows])
            if len(own.kept) == len(model.fit.kept):
                self.fits[problem], self._residuals[rows] = own, own.residuals

    def _split(self, hypothesis: np.ndarray) -> Split | None:
        if len(self.fits) < 2 or not len(hypothesis):
            return None
        used = np.flatnonzero(hypothesis.any(axis=0))
        rows, block = hypothesis[:, used], np.ix_(used, used)
        estimates = np.array([rows @ own.coefficients[used] for own in self.fits.values()])
        weights = np.linalg.inv(
            [rows @ own.covariance[block] @ rows.T for own in self.fits.values()]
        )
        common = np.linalg.solve(weights.sum(axis=0), np.einsum("pij,pj->i", weights, estimates))
        apart = estimates - common
        disagreement = np.sum(apart * np.einsum("pij,pj->pi", weights, apart))
        return Split(common @ weights.sum(axis=0) @ common, disagreement, len(rows))

    def p_across(self, hypothesis: np.ndarray) -> float:
        """The average effect against its interaction with problem, as in a model with random
        problems.
        """
        if not (split := self._split(hypothesis)):
            return np.nan
        if split.common <= 1e-13 * self.model.total_ss:
            return 1.0
        others = len(self.fits) - 1
        ratio = split.common * others / split.disagreement if split.disagreement > 0 else np.inf
        return float(stats.f.sf(ratio, split.size, split.size * others))

    def _residual(self) -> Scatter | None:
        """What the problems' own fits leave.

        Unequal variances cost degrees of freedom (Box, 1954).
        """
        df = np.array([own.residual_df for own in self.fits.values()])
        squares = np.array([own.residual_ss for own in self.fits.values()])
        if not df.all():
            return None
        variances = squares / df
        unevenness = (
            np.mean(variances**2 * df / (df + 2)) / variances.mean() ** 2 if squares.any() else 1
        )
        return Scatter(squares.sum() / df.sum(), df.sum(), 1 / max(unevenness, 1))

    def _straying(self) -> Scatter | None:
        """How the cells stray from their problem's fit, beyond how their setting strays on all
        problems.
        """
        known, runs = ~np.isnan(self._residuals), self.runs
        residuals = pd.Series(self._residuals[known])
        own = residuals - residuals.groupby(runs.setting[known]).transform("mean")
        cells = own.groupby(combined([runs.setting[known], runs.problem[known]])[0]).transform(
            "mean"
        )
        df = (len(runs.settings) - 1 - len(self.model.fit.kept)) * (len(self.fits) - 1)
        return Scatter(float(np.sum(cells**2)) / df, df) if df > 0 else None

    def _scatters(self, hypothesis: np.ndarray) -> list[Scatter]:
        """Empty where the interaction cannot be told from noise, as with one shared seed for each
        problem.
        """
        noise, residual = self.errors[0] if self.errors else None, self._residual()
        if noise and noise.name == SEEDS:
            is_replicated = len(self.runs.problems) == np.size(noise.df)
            own = noise.scatter(hypothesis)
            evenness = residual.sphericity if residual else 1
            found = [own._replace(sphericity=own.sphericity * evenness)] if is_replicated else []
        elif noise and noise.name == BY_SETTING and residual:
            own = noise.scatter(hypothesis)  # its levels may be noisier than the average run
            noisier = own.mean_square / (self.model.residual_variance or np.inf)
            df, evenness = min(own.df, residual.df), own.sphericity * residual.sphericity
            found = [Scatter(residual.mean_square * noisier, df, evenness)]
        else:
            found = [residual] if residual else []
        if (
            found
            and any(error.name == STRAYING for error in self.errors)
            and (straying := self._straying())
        ):
            found.append(straying)
        return found

    def p_varies(self, hypothesis: np.ndarray) -> float:
        """The interaction with problem against the noise."""
        if not (split := self._split(hypothesis)) or not (scatters := self._scatters(hypothesis)):
            return np.nan
        if split.disagreement <= 1e-13 * self.model.total_ss:
            return 1.0
        size, tiny = split.size * (len(self.fits) - 1), 1e-22 * self.model.total_ss
        return max(
            float(
                stats.f.sf(split.disagreement / size / max(square, tiny), max(size * even, 1), df)
            )
            for square, df, even in scatters
        )

    def favourites(self, place: int) -> dict[float, list[int]]:
        """For positions of a factor, the problems where that is the best and clearly beats
        another's favourite.
        """
        model, factor = self.model, self.model.coding.axes[place]
        positions = np.linspace(-1, 1, POINTS) if place in model.coding.curved else factor.choices()
        rows = marginal_rows(model, {place: positions})
        known = ~np.isnan(rows).any(axis=1)
        positions, rows = positions[known], rows[known]
        scatters = self._scatters(model.hypothesis(model.own_terms(place), 2))
        if len(rows) < 2 or not scatters:
            return {}
        square, df, _ = max(scatters)
        best = {
            problem: int(np.argmin(self.runs.sign * rows @ own.coefficients))
            for problem, own in self.fits.items()
        }
        rivals = sorted(set(best.values()))
        critical = stats.t.isf(ALPHA / len(best) / max(len(rivals) - 1, 1), df)
        found: dict[float, list[int]] = {}
        for problem, own in self.fits.items():
            steps = rows[rivals] - rows[best[problem]]
            margins = critical * np.sqrt(square * np.sum(steps @ own.covariance * steps, axis=1))
            if (self.runs.sign * steps @ own.coefficients > margins + 1e-9).any():
                found.setdefault(float(positions[best[problem]]), []).append(problem)
        return found
