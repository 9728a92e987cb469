"""What the runs so far say of each setting: the surrogate, and the order that it gives."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.for_studies import (
    MOST_LEVELS,
    GaussianProcess,
    Results,
    fit_surrogate,
    group_means,
    warped,
)
from doe.search.constants import CONSTANTS
from doe.search.encoding import Encoding
from doe.search.history import History
from doe.search.proposals import Proposal

WarmStart = dict[str, Any]  # "sizes" are the log hyperparameters, fitted to so many "runs"


def warm_start_of(done: Sequence[Proposal]) -> WarmStart:
    return next((each.memory for each in reversed(done) if each.memory), {})


class Posterior(NamedTuple):
    results: Results
    surrogate: GaussianProcess | None  # none while all runs of a block tie
    warm_start: WarmStart
    expected: np.ndarray  # the score of each of the history's settings; lower is better
    residual: np.ndarray  # how far each setting's own runs lie above that
    always_fails: np.ndarray

    @property
    def ranked(self) -> list[int]:
        """The history's settings, the incumbent first."""
        return np.lexsort((self.expected, self.always_fails)).tolist()


class Model:
    """The surrogate of a race or a search, kept up with its history."""

    late_width = CONSTANTS.late_width

    def __init__(self, history: History) -> None:
        self.history = history
        self.width = 1.0  # of the warp, until a search sets it to ``late_width``
        self.encoding = Encoding(history.study.space)
        self._rows = np.zeros((0, len(self.encoding.factors)))

    @property
    def rows(self) -> np.ndarray:
        """The history's settings, encoded."""
        new = self.history.settings[len(self._rows) :]
        self._rows = np.vstack([self._rows, self.encoding.rows(new)])
        return self._rows

    def _surrogate(
        self, means: pd.DataFrame, runs: int, start: WarmStart
    ) -> tuple[GaussianProcess | None, WarmStart]:
        layout = self.encoding.layout
        if not means["score"].std() > 0:
            return None, start
        is_stale = runs >= CONSTANTS.refit_growth * start.get("runs", 0)
        if "sizes" not in start:
            surrogate = fit_surrogate(layout, self.rows, means, steps=CONSTANTS.first_fit_steps)
        elif is_stale or self.width != start.get("width", 1):
            surrogate = fit_surrogate(
                layout, self.rows, means, start["sizes"], CONSTANTS.refit_steps
            )
        else:
            return fit_surrogate(layout, self.rows, means, start["sizes"], steps=0), start
        return surrogate, start | {
            "runs": runs,
            "width": self.width,
            "sizes": surrogate.logs.tolist(),
        }

    def to_learn_from(self, results: Results) -> Results:
        """The runs as the surrogate is to see them. A search for speed has its own way."""
        return results

    def posterior(self, done: Sequence[Proposal]) -> Posterior:
        """Without a surrogate, a setting is judged by its own runs alone."""
        results, size = self.history.results(), len(self.history.settings)
        start = warm_start_of(done)
        surrogate, means = None, group_means(self.to_learn_from(results), self.width)
        if self.history.study.search or self.encoding.levels.sum() <= MOST_LEVELS:
            surrogate, start = self._surrogate(means, len(results.cost), start)
        runs = np.maximum(np.bincount(results.setting, minlength=size), 1)
        failures = np.bincount(results.setting, results.failed, size) / runs
        if surrogate:
            expected = surrogate.mean(self.encoding.layout.points(self.rows))
        else:
            expected = failures + np.bincount(results.setting, warped(results), size) / runs
        apart = means["score"] - expected[means["setting"]]
        apart -= apart.groupby(means["group"]).transform("mean")
        residual = np.bincount(means["setting"], apart * means["runs"], size) / runs
        return Posterior(results, surrogate, start, expected, residual, failures == 1)
