"""A factor as a model sees it: each level has a position, and NaN where the factor is inactive."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from agavrp.base.errors import InputError
from agavrp.space.levels import label
from analysis.data.levels import coded, name_order

DECADES = 2  # positive levels that span this many may be fitted on a log axis


@dataclass(frozen=True)
class Categorical:
    """A factor whose position is the number of its level."""

    name: str
    levels: pd.Index

    @property
    def width(self) -> int:
        return len(self.levels) - 1

    @cached_property
    def contrasts(self) -> np.ndarray:
        """Orthogonal, of equal size, and summing to zero; −1 and 1 for two levels."""
        size = len(self.levels)
        return -(helmert(size).T * math.sqrt(size))[name_order(self.levels)]

    def columns(self, positions: np.ndarray) -> np.ndarray:
        return self.contrasts[positions.astype(int)]

    def level(self, position: float) -> Any:
        level = self.levels[[int(position)]].tolist()[0]
        return None if pd.isna(level) is True else level

    def position_of(self, level: Any) -> float | None:
        same = [own == level or label(own) == label(level) for own in self.levels]
        return float(same.index(True)) if any(same) else None

    def choices(self) -> np.ndarray:
        return np.arange(len(self.levels), dtype=float)


@dataclass(frozen=True)
class Continuous:
    """A factor whose position runs from −1 at ``low`` to 1 at ``high``."""

    name: str
    low: float
    high: float
    log: bool = False
    integer: bool = False
    step: float | None = None
    width = 1

    def columns(self, positions: np.ndarray) -> np.ndarray:
        return positions[:, None]

    def position(self, values: Any) -> np.ndarray:
        values, low, high = np.asarray(values, float), self.low, self.high
        if self.log:
            values, low, high = np.log(values), math.log(low), math.log(high)
        return 2 * (values - low) / (high - low) - 1

    def position_of(self, level: Any) -> float | None:
        is_inside = isinstance(level, int | float) and self.low <= level <= self.high
        return float(self.position(level)) if is_inside else None

    def values(self, positions: Any) -> np.ndarray:
        share = (np.asarray(positions) + 1) / 2
        if self.log:
            return self.low * (self.high / self.low) ** share
        return self.low + (self.high - self.low) * share

    def level(self, position: float) -> float:
        value, span = float(self.values(position)), self.high - self.low
        if self.integer:
            return round(value)
        digits = (9 if self.step else 3) - math.floor(
            math.log10(min(value, span) if self.log else span)
        )
        return min(max(round(value, digits), self.low), self.high)

    def choices(self) -> np.ndarray:
        grid = np.linspace(-1, 1, 2001)
        if not (step := self.step or self.integer):
            return grid
        values = self.low + step * np.unique(((self.values(grid) - self.low) / step).round())
        return self.position(values[values <= self.high + 1e-9 * step])


Factor = Categorical | Continuous


def spans_decades(values: np.ndarray) -> bool:
    """Whether the levels cover two decades, and are spread more evenly on a log axis than on a
    straight one.
    """
    levels = np.unique(values)
    if len(levels) < 3 or levels[0] <= 0 or levels[-1] / levels[0] < 0.99 * 10**DECADES:
        return False
    even = np.linspace(0, 1, len(levels))
    straight, logged = (
        np.abs((axis - axis[0]) / np.ptp(axis) - even).mean() for axis in (levels, np.log(levels))
    )
    return bool(logged < straight)


def encoded(
    name: str, column: pd.Series, given: Mapping[str, Any] | None, conditional: bool
) -> tuple[Factor, np.ndarray]:
    """The factor and each setting's position.

    ``given`` is what is known of a continuous factor's range.
    """
    positions = np.full(len(column), np.nan)
    active = (
        column.notna().to_numpy()
        if conditional and column.notna().any()
        else np.ones(len(column), bool)
    )
    if given is None or column.nunique() < 2:
        positions[active], levels = coded(column[active])
        return Categorical(name, levels), positions
    values = pd.to_numeric(column[active], errors="coerce").to_numpy(float)
    if not np.isfinite(values).all():
        raise InputError(f"factor {name!r} cannot be continuous: not all its levels are numbers")
    low, high = given.get("low", float(values.min())), given.get("high", float(values.max()))
    factor = Continuous(
        name,
        low,
        high,
        log=given.get("log") or (low > 0 and spans_decades(values)),
        integer=given.get("integer", bool((values % 1 == 0).all())),
        step=given.get("step"),
    )
    positions[active] = factor.position(values)
    return factor, positions
