"""A smooth model of the settings' means, for designs where the quadratic does not fit."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.risk import ALPHA
from analysis.effects.errors import lack_of_fit
from analysis.effects.least_squares import fit
from analysis.effects.model import Model
from analysis.effects.terms import Coding
from analysis.surrogate.features import MOST_LEVELS, Layout
from analysis.surrogate.fitting import fit_surrogate, without_factor
from analysis.surrogate.gaussian_process import GaussianProcess

FEWEST_SETTINGS, MOST_SETTINGS = 16, 600
BACKGROUND = 60  # settings over which the other factors are averaged


def layout_of(coding: Coding) -> Layout:
    return Layout([axis.categories for axis in coding.axes])


def rows_at(coding: Coding, positions: np.ndarray) -> np.ndarray:
    """The positions as the surrogate takes them."""
    pairs = zip(coding.axes, positions.T, strict=True)
    return np.column_stack([axis.encoded(column) for axis, column in pairs])


class Surface(NamedTuple):
    """The surrogate as a response surface, in the units of the response."""

    coding: Coding
    process: GaussianProcess
    centre: float
    unit: float
    background: np.ndarray  # the positions of some settings that are spread over the space

    def predict(self, positions: np.ndarray) -> np.ndarray:
        layout = self.process.layout
        own = self.process.mean(layout.points(rows_at(self.coding, positions)))
        usual = self.process.mean(layout.points(rows_at(self.coding, self.background))).mean()
        return self.centre + self.unit * (own - usual)

    def _grid(self, at: dict[int, np.ndarray]) -> np.ndarray:
        """``[position, setting, factor]``: the background where these factors are active, with
        them set.
        """
        active = ~np.isnan(self.background[:, list(at)]).any(axis=1)
        rows = self.background[active | ~active.any()]
        grid = np.tile(rows, (len(next(iter(at.values()))), 1, 1))
        for place, positions in at.items():
            grid[:, :, place] = np.asarray(positions)[:, None]
        return grid

    def partial_means(self, at: dict[int, np.ndarray]) -> np.ndarray:
        """Friedman's partial dependence: the prediction with some factors set, averaged over the
        others.
        """
        grid = self._grid(at)
        return self.predict(grid.reshape(-1, grid.shape[2])).reshape(grid.shape[:2]).mean(axis=1)

    def partial_margins(self, at: dict[int, np.ndarray]) -> np.ndarray:
        """Half the width of the model's 95% interval for each of those, less their mean."""
        grid = self._grid(at)[:, :20]
        size, each = grid.shape[:2]
        points = self.process.layout.points(rows_at(self.coding, grid.reshape(size * each, -1)))
        covariance = (
            self.process.covariance(points).reshape(size, each, size, each).mean(axis=(1, 3))
        )
        variance = np.diag(covariance) - 2 * covariance.mean(axis=1) + covariance.mean()
        return self.unit * stats.norm.isf(ALPHA / 2) * np.sqrt(np.maximum(variance, 0))

    def main_variance(self, place: int) -> float:
        """The variance of a factor's partial dependence, over the part of the space where it is
        active.
        """
        factor = self.coding.axes[place]
        positions = np.linspace(-0.9, 0.9, 10) if place in self.coding.curved else factor.choices()
        active = np.mean(~np.isnan(self.background[:, place]))
        return float(active * self.partial_means({place: positions}).var())


def _setting_means(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Each setting's mean with the blocks taken out, and its number of runs."""
    counts = np.bincount(model.setting)
    straying = np.bincount(model.setting, model.fit.residuals) / counts
    return model.predict(model.coding.positions) + straying, counts


def spread_rows(means: np.ndarray, most: int) -> np.ndarray:
    """Evenly through the settings from best to worst, which does not depend on the order
    of rows.
    """
    return np.argsort(means.round(9), kind="stable")[
        np.unique(np.linspace(0, len(means) - 1, most).round().astype(int))
    ]


def surrogate_of(model: Model) -> Surface | None:
    """None if there are too few settings for one, or if the quadratic does as well.

    It does unless its lack of fit is significant. Where that cannot be tested, or interactions had
    to be left out, their errors in predicting each setting from the others decide.
    """
    coding, missed = model.coding, lack_of_fit(model)
    layout, (means, counts) = layout_of(coding), _setting_means(model)
    is_possible = (
        len(means) >= FEWEST_SETTINGS and sum(layout.levels) <= MOST_LEVELS and np.ptp(means) > 0
    )
    if not (coding.curved and is_possible) or (missed and missed.p >= ALPHA):
        return None
    rows = spread_rows(means, MOST_SETTINGS)
    scores = (means[rows] - means.mean()) / means.std()
    seen = pd.DataFrame({"setting": rows, "score": scores, "group": 0, "runs": counts[rows]})
    process = fit_surrogate(layout, rows_at(coding, coding.positions), seen)
    if missed and np.isnan(missed.p):
        of_the_quadratic = missed.mean_square / counts.mean() * len(means) / missed.df
        if of_the_quadratic * 0.8 < means.var() * np.mean(process.leave_one_out_errors() ** 2):
            return None
    background = spread_rows(means, BACKGROUND)
    return Surface(
        coding,
        process,
        float(means[background].mean()),
        float(means.std()),
        coding.positions[background],
    )


def p_given_the_others(surrogate: Surface, model: Model, place: int) -> float:
    """Whether a factor explains what a surrogate of all the other factors leaves unexplained.

    Each setting is predicted from the other settings without the factor. If the factor is never
    read and was sampled independently, it is independent of those errors, however wrong the
    surrogate is: so an F test of its own columns, and of their product with the prediction, holds
    as a permutation test would.
    """
    whole, coding = surrogate.process, surrogate.coding
    reduced = without_factor(whole, place, steps=6)
    errors = reduced.leave_one_out_errors()
    prediction = whole.seen.response - errors
    rows = spread_rows(_setting_means(model)[0], MOST_SETTINGS)
    active = coding.active[rows, place]
    own = np.hstack(list(coding.pieces_of(place, coding.positions[rows, place]).values()))[active]
    level = (prediction[active] - prediction[active].mean())[:, None]
    result = fit(
        np.hstack([level, own, own[:, :1] * level])
        if place in coding.curved
        else np.hstack([level, own]),
        np.arange(active.sum()),
        [],
        errors[active],
    )
    tested = result.kept > 0
    if not (tested.any() and result.residual_df and result.residual_ss):
        return np.nan
    ratio = result.sum_of_squares(tested) / tested.sum() / (result.residual_ss / result.residual_df)
    return float(stats.f.sf(ratio, tested.sum(), result.residual_df))
