"""What the answer is worth in the response's own unit, beside the baseline."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import pandas as pd

from analysis.ranking.paired import Figures


class Source(Enum):
    FRESH = auto()  # seeds that had no part in choosing it
    OWN = auto()  # the runs that chose it


class Worth(NamedTuple):
    """NaN stands for what is not known."""

    source: Source
    value: float = math.nan
    means: pd.Series | None = None  # its mean on each problem, by name
    gain: Figures | None = None  # over the baseline

    def mean_gap(
        self, best_known: Mapping[str, float], sign: int, of_baseline: bool = False
    ) -> float:
        """In per cent of the best known results, if every problem has one."""
        means = self.gain["baseline_means"] if of_baseline and self.gain else self.means
        if means is None:
            return math.nan
        known = pd.Series(best_known, dtype=float).reindex(means.index).replace(0, math.nan)
        return float((100 * sign * (means - known) / known.abs()).mean(skipna=False))

    def summary(self, is_baseline: bool, is_noiseless: bool) -> dict[str, Any]:
        """The figures of ``best.json``, with None for what is not known."""
        names = ("baseline_value", "ratio", "ratio_low", "ratio_high")
        figures = {name: self.gain[name] if self.gain else math.nan for name in names}
        if is_baseline:
            end = math.nan if is_noiseless else 1.0
            figures = dict(zip(names, (self.value, 1.0, end, end), strict=True))
        figures = {"value": self.value} | figures
        return {name: float(own) if math.isfinite(own) else None for name, own in figures.items()}
