"""The best estimate of each setting's objective in a design.

The fitted effects draw on all runs, so they are steadier than one setting's few; but a setting may
truly stray from them. So its estimate lies between the two, nearer its own runs the more settings
stray beyond their noise (Fay and Herriot, 1979). Lower is better.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis.data.objective import usual_size
from analysis.effects.anova import aliased_terms
from analysis.effects.fitted import Effects
from analysis.effects.importance import interactions
from analysis.effects.model import Model
from analysis.ranking.noise import deviations, overall_noise
from analysis.ranking.standings import Standings

MOST_STEPS = 20  # of finding how much settings stray
WIDEST_GAP = 100  # between logarithms, so that no square overflows


class Difference(NamedTuple):
    """By how much one setting is better than another, in the objective's additive unit."""

    gain: float
    error: float  # its standard error
    block_deviation: float  # of the difference between their runs on one block


def _supported(effects: Effects) -> Model:
    """The main effects, the surface of ranges, and the significant interactions without aliases."""
    model = effects.model
    joint = set(interactions(effects)) - set(aliased_terms(model))
    terms = [
        term
        for place, term in enumerate(model.terms)
        if len(term) == 1 or set(term) <= set(model.coding.curved) or place in joint
    ]
    return Model(model.coding, terms, model.setting, model.blocks, model.response)


def _logarithmic_mean(one: float, other: float) -> float:
    """The difference of two sizes over the difference of their logarithms."""
    return one if math.isclose(one, other) else (one - other) / math.log(one / other)


class Estimates:
    """A setting is given by its position on the model's axes, whether it was run or not."""

    def __init__(self, effects: Effects, standings: Standings, costs: np.ndarray) -> None:
        self.coding = effects.coding
        self._standings = standings
        self._surrogate = effects.surrogate
        self._model = _supported(effects)
        self._unit = usual_size(costs) if standings.objective.kind == "mean" else 1.0
        cells = standings.cells
        self._own = cells.gaps_to(standings.first)
        self._slope = np.ones(len(self._own))  # of what is fitted, in the overall loss
        is_one_sided = (cells.overall > 0).all() or (cells.overall < 0).all()
        if standings.objective.kind == "mean" and effects.runs.scale != "raw" and is_one_sided:
            # Effects that multiply are fitted to the logarithm, which gives the same order.
            self._slope = 1 / np.abs(cells.overall)
            self._own = -np.sign(cells.overall) * np.log(self._slope / self._slope[standings.first])
        self._direction = 0  # in which the loss rises with the geometric mean, if that is fitted
        if standings.objective.kind == "relative" and effects.runs.scale == "raw":
            # Effects that add are fitted to the geometric mean itself, and not to its logarithm.
            self._direction = standings.objective.sign * standings.objective.side
            self._slope = np.exp(np.clip(self._direction * self._own, -WIDEST_GAP, WIDEST_GAP))
            self._own = self._direction * (self._slope - 1)
        self._matrix = self._columns(self.coding.positions)
        noise = overall_noise(standings.runs, cells)
        self._fit(noise.variance * self._slope**2 if noise and not standings.is_exact else None)

    def _columns(self, positions: np.ndarray) -> np.ndarray:
        """Where no quadratic fits, the surrogate's prediction is the one effect."""
        if self._surrogate:
            effects = self._surrogate.predict(positions)[:, None] / self._surrogate.unit
        else:
            effects = self._model.rows(positions)
        return np.hstack([np.ones((len(positions), 1)), effects])

    def _solve(self, variance: np.ndarray) -> np.ndarray:
        """Fit by weighted least squares, and return the residuals."""
        roots = np.sqrt(variance.min() / variance)
        self._solver = np.linalg.pinv(self._matrix * roots[:, None]) * roots
        self._coefficients = self._solver @ self._own
        return self._own - self._matrix @ self._coefficients

    def _fit(self, noise: np.ndarray | None) -> None:
        """Find the variance by which settings stray, as Paule and Mandel (1982) do."""
        df = len(self._own) - self._matrix.shape[1]
        tiny = (1e-9 * (np.median(np.abs(self._own)) or np.abs(self._own).max() or 1)) ** 2
        if noise is None:  # it is nil, or cannot be told from straying and is given half
            residuals = self._solve(np.ones(len(self._own)))
            share = 0 if self._standings.is_exact else 0.5
            noise = np.full(len(residuals), share * residuals @ residuals / max(df, 1))
        self._noise, self.straying = np.maximum(noise, tiny), 0.0
        for _ in range(MOST_STEPS):
            variance = self._noise + self.straying
            residuals = self._solve(variance)
            misfit = np.sum(residuals**2 / variance)
            if df < 1 or misfit < 1.01 * df:
                break
            self.straying += (misfit - df) * misfit / df / np.sum((residuals / variance) ** 2)
        self._trust = self.straying / (self._noise + self.straying)
        self.of_runs = self._own - (1 - self._trust) * residuals

    def fitted(self, positions: np.ndarray) -> np.ndarray:
        """What the effects alone expect."""
        return self._columns(positions) @ self._coefficients

    def row_at(self, position: np.ndarray) -> int | None:
        """The place of the setting among those that were run."""
        same = np.isclose(self.coding.positions, position, 0, 1e-9, equal_nan=True).all(axis=1)
        return int(np.argmax(same)) if same.any() else None

    def _weights(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each setting's weight in the estimate, and its weight in the truth."""
        weights, truth = self._columns(position[None])[0] @ self._solver, np.zeros(len(self._own))
        if (row := self.row_at(position)) is None:
            return weights, truth
        truth[row] = 1
        trust = 1 if self._surrogate else self._trust[row]  # that was fitted to these very runs
        return (1 - trust) * weights + trust * truth, truth

    def _shared_luck(self, weights: np.ndarray) -> float:
        """The variance of a weighted sum of the settings, from how it varies between blocks."""
        runs, cells = self._standings.runs, self._standings.cells
        if runs.seed_block is None:
            return 0
        count = cells.count[runs.setting, runs.problem]
        parts = (weights * self._slope)[runs.setting] * deviations(runs, cells) / len(runs.problems)
        parts /= np.sqrt(count * np.maximum(count - 1, 1))
        return float(np.sum(np.bincount(runs.seed_block, parts) ** 2))

    def difference(self, one: np.ndarray, other: np.ndarray) -> Difference:
        """How much better the first setting is than the second."""
        (own, own_truth), (theirs, their_truth) = self._weights(one), self._weights(other)
        weights, truth = theirs - own, their_truth - own_truth
        never_run = 2 - own_truth.sum() - their_truth.sum()
        noise = max(weights**2 @ self._noise, self._shared_luck(weights))
        variance = noise + self.straying * (np.sum((weights - truth) ** 2) + never_run)
        counts = self._standings.cells.count.sum(axis=1)
        per_run = self._noise * counts
        of_a_block = (own_truth + their_truth) @ per_run + never_run * np.median(per_run)
        rows = np.flatnonzero(own_truth + their_truth)
        slopes = self._slope[rows if len(rows) else [self._standings.first]]
        unit = self._unit / math.exp(np.log(slopes).mean())
        if self._direction:  # a fitted mean within its error of 0 gives no ratio
            sizes = 1 + self._direction * np.array([own, theirs]) @ self._own
            unit = 1 / _logarithmic_mean(*np.maximum(sizes, math.sqrt(variance) or 1e-9))
        gain = float(weights @ self._own)
        return Difference(unit * gain, unit * math.sqrt(variance), unit * math.sqrt(of_a_block))
