"""A factor as an axis of a model: each level has a position, which is NaN where it is inactive."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from agavrp.space.factors import Factor, RangeSpec, between
from agavrp.space.levels import label
from analysis.data.levels import coded, name_order


@dataclass(frozen=True)
class Categorical:
    """A factor whose position is the number of its level."""

    factor: Factor
    levels: pd.Index  # those that were run

    @property
    def name(self) -> str:
        return self.factor.name

    @property
    def categories(self) -> int:
        """How many the surrogate sees: none if neighbouring levels behave alike."""
        return 0 if self.factor.is_ordinal else len(self.levels)

    def encoded(self, positions: np.ndarray) -> np.ndarray:
        """The positions as the surrogate takes them."""
        if self.categories:
            return positions
        shares = [*map(self.factor.share_of, self.levels.tolist()), np.nan]
        return np.array(shares)[np.nan_to_num(positions, nan=-1).astype(int)]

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
    """A factor whose position runs from −1 at the low end of its range to 1 at the high end."""

    name: str
    span: RangeSpec
    width = 1
    categories = 0

    def encoded(self, positions: np.ndarray) -> np.ndarray:
        """The positions as the surrogate takes them."""
        return (positions + 1) / 2

    def columns(self, positions: np.ndarray) -> np.ndarray:
        return positions[:, None]

    def position(self, values: Any) -> np.ndarray:
        axis = np.log if self.span.log else np.asarray
        low, high = axis([self.span.low, self.span.high])
        return 2 * (axis(np.asarray(values, float)) - low) / (high - low) - 1

    def position_of(self, level: Any) -> float | None:
        is_inside = isinstance(level, int | float) and self.span.low <= level <= self.span.high
        return float(self.position(level)) if is_inside else None

    def values(self, positions: Any) -> np.ndarray:
        span = self.span
        return between(span.low, span.high, span.log, self.encoded(np.asarray(positions)))

    def level(self, position: float) -> float:
        """To four digits, since a fitted optimum is known no better."""
        return Factor(self.name, span=self.span).at(float(position + 1) / 2, digits=4)

    def choices(self) -> np.ndarray:
        grid = np.linspace(-1, 1, 2001)
        if not (self.span.step or self.span.integer):
            return grid
        factor = Factor(self.name, span=self.span)
        return self.position(factor.spaced(len(grid)))


Axis = Categorical | Continuous


def axis_of(factor: Factor, column: pd.Series, is_continuous: bool) -> tuple[Axis, np.ndarray]:
    """The factor's axis, and the position on it of each setting in the column."""
    positions = np.full(len(column), np.nan)
    has_gaps = factor.when and column.notna().any()
    active = column.notna().to_numpy() if has_gaps else np.ones(len(column), bool)
    if not is_continuous or column.nunique() < 2:
        positions[active], levels = coded(column[active])
        return Categorical(factor, levels), positions
    span = factor.as_range().span
    assert span
    axis = Continuous(factor.name, span)
    positions[active] = axis.position(pd.to_numeric(column[active], errors="coerce"))
    return axis, positions
