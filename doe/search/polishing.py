"""Choosing settings when one run on each problem tells all there is to know of a setting.

Two surrogates take turns. The global one has all settings, and finds the valley and the factors
that matter. The local one has only the incumbent's neighbours, in coordinates that are turned and
stretched to fit them, so it follows a narrow ridge and resolves differences that are a millionth of
those across the space. Its trust region is as large as the neighbours lie apart, so it narrows by
itself as runs gather.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from analysis.for_studies import GaussianProcess, fit_surrogate
from doe.search import acquisition, candidates
from doe.search.constants import CONSTANTS
from doe.search.encoding import Encoding
from doe.search.model import WarmStart

Rng = np.random.Generator


@dataclass(frozen=True)
class Frame:
    """Coordinates for the columns at ``places``, from ``centre`` and along ``axes``."""

    places: np.ndarray
    centre: np.ndarray  # a whole row
    axes: np.ndarray  # [axis, place]
    inverse: np.ndarray

    def coordinates(self, rows: np.ndarray) -> np.ndarray:
        return np.nan_to_num(rows - self.centre)[:, self.places] @ self.inverse

    def turned(self, rows: np.ndarray) -> np.ndarray:
        """The rows as the local surrogate takes them, with the neighbours between 0 and 1."""
        turned = rows.copy()
        turned[:, self.places] = (1 + self.coordinates(rows)) / 2
        return turned

    def rows(self, coordinates: np.ndarray) -> np.ndarray:
        rows = np.tile(self.centre, (len(coordinates), 1))
        rows[:, self.places] = (rows[:, self.places] + coordinates @ self.axes).clip(0, 1)
        return rows


def frame_of(ranked: np.ndarray, places: np.ndarray, scales: np.ndarray) -> Frame:
    """The principal axes of rows about the first, each as long as the rows reach along it.

    Better rows count for more, as in CMA-ES. ``scales`` make the columns comparable.
    """
    apart = np.nan_to_num(ranked[1:] - ranked[0])[:, places] * scales
    weights = np.log(len(ranked) / np.arange(1, len(ranked))) ** 2
    directions = np.linalg.eigh((apart.T * weights) @ apart)[1]
    reach = np.abs(apart @ directions).max(axis=0)
    reach = np.maximum(reach, reach.max() * 1e-3 + 1e-9)
    axes = reach[:, None] * directions.T / scales
    return Frame(places, ranked[0], axes, scales[:, None] * directions / reach)


def compressed(values: np.ndarray, width: float) -> np.ndarray:
    """Standard scores, with what lies over ``width`` median gaps from the best shrunk."""
    gaps = values - values.min()
    scores = np.log1p((gaps / (width * np.median(gaps[gaps > 0]))).clip(max=1e3))
    return (scores - scores.mean()) / scores.std()


class Polisher:
    """One round's choice.

    ``rows`` are the settings that have ``values``, of which lower is better. ``pending`` are still
    running.
    """

    def __init__(
        self,
        encoding: Encoding,
        rows: np.ndarray,
        values: np.ndarray,
        pending: np.ndarray,
        start: WarmStart,
        rng: Rng,
    ) -> None:
        order = np.argsort(values, kind="stable")
        self.encoding = encoding
        self.ranked = rows[order]
        self.values = values[order]
        self.pending = pending
        self.rng = rng
        kept = self._best_and_some_others(CONSTANTS.most_fitted)
        is_due = len(rows) >= CONSTANTS.exact_refit_growth * start.get("settings", 0)
        self.surrogate = self._fitted(
            self.ranked[kept],
            compressed(self.values[kept], CONSTANTS.global_width),
            start.get("noiseless"),
            CONSTANTS.refit_steps if is_due else 0,
        )
        refitted = {"settings": len(rows), "noiseless": self.surrogate.logs.round(3).tolist()}
        self.warm_start = start | refitted if is_due else start

    @property
    def is_rough(self) -> bool:
        """Whether near settings differ as they would with noise."""
        return self.surrogate.noise > CONSTANTS.rough_noise

    def _best_and_some_others(self, most: int) -> np.ndarray:
        others = np.linspace(0, len(self.values) - 1, most - most // 4).round().astype(int)
        return np.union1d(np.arange(min(most // 4, len(self.values))), others)

    def _fitted(
        self, rows: np.ndarray, scores: np.ndarray, start: np.ndarray | None, steps: int
    ) -> GaussianProcess:
        means = pd.DataFrame(
            {"setting": np.arange(len(rows)), "score": scores, "group": 0, "runs": 1}
        )
        return fit_surrogate(self.encoding.layout, rows, means, start, steps, is_noiseless=True)

    def _batch(
        self,
        surrogate: GaussianProcess,
        seen_as: Callable[[np.ndarray], np.ndarray],
        first: np.ndarray,
        varied: Callable[[np.ndarray, float], np.ndarray],
        kappa: float,
        count: int,
        is_known: Callable[[Setting], bool],
    ) -> list[Setting]:
        """The lowest bounds, polished from the rows ``first`` by ever smaller steps."""
        layout = self.encoding.layout
        incumbent = layout.points(seen_as(self.ranked[:1]))
        rows, bounds, new = first[:0], np.zeros(0), first
        for step in (*CONSTANTS.polishing_steps, 0):
            mean, deviation = surrogate.against(layout.points(seen_as(new)), incumbent)
            rows = np.vstack([rows, new])
            bounds = np.append(bounds, acquisition.lower_bound(mean, deviation, kappa))
            if step and len(rows):
                parents = np.argsort(bounds)[: CONSTANTS.polished_from]
                new = varied(rows[self.rng.choice(parents, CONSTANTS.polished)], step)
        shortlist = acquisition.shortlisted(rows, bounds, max(20, 12 * count))
        shortlist = np.vstack([self.ranked[:1], shortlist])
        points = layout.points(seen_as(np.vstack([shortlist, self.pending])))
        covariance, size = surrogate.covariance(points), len(shortlist)
        # The doubt that the pending runs will clear up is no reason for another run.
        shared, own = covariance[size:, :size], covariance[size:, size:]
        own = own + (surrogate.noise + 1e-6) * np.eye(len(own))
        covariance = covariance[:size, :size] - shared.T @ np.linalg.solve(own, shared)
        mean, kappas = surrogate.mean(points)[:size], np.full(count, kappa)
        return acquisition.new_settings(
            self.encoding, shortlist, mean, covariance, surrogate.noise, kappas, is_known
        )

    def anywhere(self, count: int, is_known: Callable[[Setting], bool]) -> list[Setting]:
        """Settings by the global surrogate."""
        if count < 1:
            return []
        encoding, rng, size = self.encoding, self.rng, max(CONSTANTS.polished, 5 * count)
        near = candidates.changed(
            encoding, self.ranked[: CONSTANTS.parents], self.ranked, 2 * size, rng
        )
        first = np.vstack([near, candidates.from_anywhere(encoding, size, rng)])

        def varied(parents: np.ndarray, step: float) -> np.ndarray:
            return candidates.stepped(encoding, parents, self.ranked, step / 2, rng)

        return self._batch(
            self.surrogate,
            lambda rows: rows,
            first,
            varied,
            CONSTANTS.global_kappa,
            count,
            is_known,
        )

    def nearby(self, count: int, is_known: Callable[[Setting], bool]) -> list[Setting]:
        """Settings by the local surrogate; none without a range, or if the neighbours all tie."""
        encoding, rng, best = self.encoding, self.rng, self.ranked[0]
        places = np.flatnonzero((encoding.levels == 0) & ~np.isnan(best))
        if not (len(places) and count):
            return []
        hyper = self.surrogate.hyper
        relevance = np.sqrt(hyper.relevance * hyper.signal_variance + hyper.additive_variance)
        coordinates = encoding.layout.points(self.ranked).coordinates
        distance = (coordinates - coordinates[0]) ** 2 @ relevance[encoding.layout.coordinate_owner]
        size = min(CONSTANTS.neighbours_per_factor * len(places) + 4, CONSTANTS.most_fitted)
        near = np.sort(np.argsort(distance, kind="stable")[:size])
        if not np.ptp(self.values[near]):
            return []
        frame = frame_of(self.ranked[near], places, np.sqrt(relevance[places]))
        scores = compressed(self.values[near], CONSTANTS.local_width)
        local = self._fitted(
            frame.turned(self.ranked[near]), scores, None, CONSTANTS.local_fit_steps
        )
        radius = CONSTANTS.trust_radius

        def allowed(coordinates: np.ndarray) -> np.ndarray:
            return encoding.allowed(
                np.nan_to_num(frame.rows(coordinates.clip(-radius, radius)), nan=0.5)
            )

        def varied(parents: np.ndarray, step: float) -> np.ndarray:
            steps = step * radius * rng.normal(size=(len(parents), len(places)))
            return allowed(frame.coordinates(parents) + steps * rng.random((len(parents), 1)))

        first = varied(np.tile(best, (max(2 * CONSTANTS.polished, 10 * count), 1)), 0.7)
        return self._batch(
            local, frame.turned, first, varied, CONSTANTS.local_kappa, count, is_known
        )
