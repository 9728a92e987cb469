"""Model terms and their columns. No formula is ever parsed, so a factor may have any name."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from agavrp.errors import InputError
from analysis.data.experiment import Ranges
from analysis.data.levels import coded

MAX_COLUMNS = 3000
MAX_CELLS = 50_000_000  # settings × columns

Term = tuple[int, ...]  # places of factors; a place given twice is a square


@dataclass(frozen=True)
class Categorical:
    """A factor whose position is the number of its level."""

    name: str
    levels: pd.Index

    @property
    def width(self) -> int:
        return len(self.levels) - 1

    def columns(self, positions: np.ndarray) -> np.ndarray:
        """Orthogonal contrasts that sum to zero; −1 and 1 for two levels."""
        return -(helmert(len(self.levels)).T * math.sqrt(len(self.levels)))[positions.astype(int)]

    def level(self, position: float) -> Any:
        return self.levels[[int(position)]].tolist()[0]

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
    width = 1

    def columns(self, positions: np.ndarray) -> np.ndarray:
        return positions[:, None]

    def position(self, values: Any) -> np.ndarray:
        values, low, high = (
            np.log(x) if self.log else x for x in (np.asarray(values, float), self.low, self.high)
        )
        return 2 * (values - low) / (high - low) - 1

    def values(self, positions: Any) -> np.ndarray:
        share = (np.asarray(positions) + 1) / 2
        return (
            self.low * (self.high / self.low) ** share
            if self.log
            else self.low + (self.high - self.low) * share
        )

    def level(self, position: float) -> float:
        value = float(self.values(position))
        digits = 3 - math.floor(
            math.log10(min(value, self.high - self.low) if self.log else self.high - self.low)
        )
        return round(value) if self.integer else min(max(round(value, digits), self.low), self.high)

    def choices(self) -> np.ndarray:
        grid = np.linspace(-1, 1, 2001)
        return self.position(np.unique(self.values(grid).round())) if self.integer else grid


Factor = Categorical | Continuous


def _encoded(
    name: str, column: pd.Series, given: Mapping[str, Any] | None
) -> tuple[Factor, np.ndarray]:
    if given is None or column.nunique() < 2:
        codes, levels = coded(column)
        return Categorical(name, levels), codes
    values = pd.to_numeric(column, errors="coerce").to_numpy(float)
    if not np.isfinite(values).all():
        raise InputError(f"factor {name!r} cannot be continuous: not all its levels are numbers")
    observed = {
        "low": float(values.min()),
        "high": float(values.max()),
        "integer": bool((values % 1 == 0).all()),
    }
    factor = Continuous(name, **observed | dict(given))  # type: ignore[arg-type]
    return factor, factor.position(values)


class Space:
    """The factors, and each setting's position on them."""

    def __init__(self, settings: pd.DataFrame, continuous: Ranges) -> None:
        encoded = [
            _encoded(name, settings[name], continuous.get(name)) for name in settings.columns
        ]
        self.factors = [factor for factor, _ in encoded]
        self.positions = np.column_stack([positions for _, positions in encoded]).astype(float)
        self.curved = [
            place for place, factor in enumerate(self.factors) if isinstance(factor, Continuous)
        ]

    def terms(self, order: int) -> list[Term]:
        """Main effects, the squares of continuous factors, and interactions up to ``order``."""
        varied = [place for place, factor in enumerate(self.factors) if factor.width]
        sizes = range(2, min(order, len(varied)) + 1)
        if sum(math.comb(len(varied), size) for size in sizes) > 10 * MAX_COLUMNS:
            raise InputError(
                f"order {order} gives far more terms than the limit of {MAX_COLUMNS:,}"
            )
        terms: list[Term] = [(place,) for place in range(len(self.factors))]
        terms += [(place, place) for place in self.curved]
        return terms + [term for size in sizes for term in combinations(varied, size)]

    def width(self, term: Term) -> int:
        return math.prod(self.factors[place].width for place in term)

    def fits(self, terms: Sequence[Term]) -> bool:
        columns = sum(map(self.width, terms))
        return columns <= MAX_COLUMNS and columns * len(self.positions) <= MAX_CELLS

    def label(self, term: Term) -> str:
        names = [str(self.factors[place].name) for place in term]
        return f"{names[0]}^2" if len(set(term)) < len(term) else ":".join(names)

    def matrix(self, terms: Sequence[Term], positions: np.ndarray | None = None) -> np.ndarray:
        if positions is None and not self.fits(terms):
            raise InputError(
                f"the model is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells:"
                " lower its order, or treat factors with many levels as continuous"
            )
        positions = self.positions if positions is None else positions
        own = [factor.columns(positions[:, place]) for place, factor in enumerate(self.factors)]
        parts = [np.zeros((len(positions), 0))]
        for term in terms:
            part = own[term[0]]
            for place in term[1:]:
                part = (part[:, :, None] * own[place][:, None, :]).reshape(len(positions), -1)
            parts.append(part)
        return np.hstack(parts)

    def owners(self, terms: Sequence[Term]) -> np.ndarray:
        """For each column of the matrix, the place of its term."""
        return np.repeat(np.arange(len(terms)), [self.width(term) for term in terms])


def contains(term: Term, part: Term) -> bool:
    """Whether ``part`` is a lower-order piece of ``term``."""
    return len(term) > len(part) and Counter(part) <= Counter(term)
