"""Which settings keep the limits of ``subject_to``, and which to try on fresh seeds.

A setting *keeps* a limit if its mean is within it, and there is little risk that its true mean
breaks it by more than ``TOLERANCE``. A mean that lies within by less than that is *in doubt*.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.data.goals import Limit
from analysis.ranking.measures import Measures

TOLERANCE = 0.02  # as a share of the bound
# A study's runs choose among many settings near the limit, and fresh ones judge a few.
RISK_IN_A_STUDY, RISK_ON_FRESH_SEEDS = 0.05, 0.1
SAFE_ERRORS = 2.5  # standard errors within the limit, at which a candidate should pass its check
USUAL_BLOCKS = 25  # of a confirmation


class Reading(NamedTuple):
    """A setting's mean of a limit's response, with its 95% interval or NaN."""

    limit: Limit
    value: float
    low: float
    high: float
    is_within: bool
    is_kept: bool
    has_noise: bool | None  # None if that is not known


class Limited:
    """How the settings of some runs stand to the limits."""

    def __init__(self, limits: Sequence[Limit], measures: Measures, risk: float) -> None:
        self.limits = limits
        self.estimates = [measures.of(limit.response, limit.sign) for limit in limits]
        sign, bound = (np.array([[own[at]] for own in limits], float) for at in (1, 2))
        values = np.array([own.value for own in self.estimates])
        # All of these are [limit, setting]. A rounding error breaks no limit.
        self._excess = np.nan_to_num(sign * (values - bound), nan=np.inf) - 1e-12 * np.abs(bound)
        self._errors = np.nan_to_num([own.error for own in self.estimates])
        self._deviations = np.nan_to_num([own.deviation for own in self.estimates])
        self._size = np.abs(bound)
        self._sizes = np.where(bound, np.abs(bound), np.abs(np.nan_to_num(values)).mean() or 1)
        margins = np.nan_to_num([own.margin(risk) for own in self.estimates])
        self._within = self._excess <= 0
        self._kept = self._within & (self._excess + margins <= TOLERANCE * self._size)
        self.is_within = self._within.all(axis=0)
        self.is_kept = self._kept.all(axis=0)

    @cached_property
    def overrun(self) -> np.ndarray:
        """For each setting, its worst excess as a share of the bound. It is negative within."""
        with np.errstate(over="ignore"):
            return (self._excess / self._sizes).max(axis=0)

    @cached_property
    def eligible(self) -> np.ndarray:
        """Those that keep the limits. If none does, it is the safest or the nearest."""
        if self.is_kept.any():
            return self.is_kept
        return self.overrun <= self.overrun.min()

    @property
    def may_be_within(self) -> np.ndarray:
        """Those that are no further beyond the limits than noise often takes a mean."""
        return (self._excess <= self._errors).all(axis=0)

    def safe(self, drift: np.ndarray | float = 0.0) -> np.ndarray:
        """Those that would very likely pass a check, if each limit's mean rose by ``drift``."""
        doubt = np.hypot(self._errors, self._deviations / math.sqrt(USUAL_BLOCKS))
        return (self._excess + drift + SAFE_ERRORS * doubt <= 0).all(axis=0)

    def drift_to(self, fresh: "Limited", rows: Sequence[int], places: Sequence[int]) -> np.ndarray:
        """By how much more these settings exceed each limit on fresh seeds, if at all."""
        with np.errstate(invalid="ignore"):
            apart = fresh._excess[:, places] - self._excess[:, rows]
        return np.where(np.isfinite(apart), apart, 0).mean(axis=1, keepdims=True).clip(0)

    def blocks_to_check(self, setting: int) -> float:
        """How many fresh blocks would likely tell whether this setting keeps the limits."""
        room = np.maximum(np.abs(self._excess[:, [setting]]), TOLERANCE * self._sizes / 2)
        return float(((2 * SAFE_ERRORS * self._deviations[:, [setting]] / room) ** 2).max())

    def readings(self, setting: int) -> list[Reading]:
        return [
            Reading(
                limit,
                float(own.value[setting]),
                *own.interval(setting),
                bool(self._within[place, setting]),
                bool(self._kept[place, setting]),
                None if np.isnan(own.error[setting]) else bool(own.error[setting]),
            )
            for place, (limit, own) in enumerate(zip(self.limits, self.estimates, strict=True))
        ]
