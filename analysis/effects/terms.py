"""Model terms and their columns. No formula is ever parsed, so a factor may have any name."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from agavrp.space.space import Space
from analysis.data.spaces import factors_of
from analysis.effects.axes import Continuous, axis_of
from analysis.effects.structure import nesting

MAX_COLUMNS = 3000
MAX_CELLS = 50_000_000  # settings × columns

Term = tuple[int, ...]  # places of factors; a place given twice is a square
Pieces = dict[Term, np.ndarray]  # the columns of main effects and squares


def is_own(term: Term) -> bool:
    """Whether it is a single factor's, and no interaction."""
    return len(set(term)) == 1


class Coding:
    """The factors as a model's axes, and each setting's position on them.

    A conditional factor's columns are 0 where it is inactive and centred where it is active, so it
    is judged only there, and takes nothing from the factor that switches it on.
    """

    def __init__(
        self, settings: pd.DataFrame, space: Space | None = None, continuous: Collection[str] = ()
    ) -> None:
        pairs = [
            axis_of(factor, settings[factor.name], factor.name in continuous)
            for factor in factors_of(settings, space, continuous)
        ]
        self.axes = [axis for axis, _ in pairs]
        self.positions = np.column_stack([positions for _, positions in pairs])
        self.active = ~np.isnan(self.positions)
        self.conditional = np.flatnonzero(~self.active.all(axis=0)).tolist()
        self.curved = [
            place for place, factor in enumerate(self.axes) if isinstance(factor, Continuous)
        ]
        plain = set(range(len(pairs))) - {*self.curved, *self.conditional}
        self.nested = nesting({place: self.positions[:, place].astype(int) for place in plain})
        self._centres = {
            term: piece[self.active[:, place]].mean(axis=0)
            for place in self.conditional
            for term, piece in self._bare(place, self.positions[:, place]).items()
        }

    def position_of(self, setting: Mapping[str, Any]) -> np.ndarray | None:
        """The position of a setting, which lacks its inactive factors; None if it lies outside."""
        found = [
            axis.position_of(setting[axis.name]) if axis.name in setting else math.nan
            for axis in self.axes
        ]
        return None if None in found else np.array(found)

    def _bare(self, place: int, positions: np.ndarray) -> Pieces:
        columns = self.axes[place].columns(np.nan_to_num(positions))
        return (
            {(place,): columns, (place, place): columns**2}
            if place in self.curved
            else {(place,): columns}
        )

    def pieces_of(self, place: int, positions: np.ndarray) -> Pieces:
        return {
            term: np.where(np.isnan(positions)[:, None], 0, piece - self._centres.get(term, 0))
            for term, piece in self._bare(place, positions).items()
        }

    def _can_interact(self, one: int, other: int) -> bool:
        """Not if one is nested in the other, or if either is constant where both are active."""
        if {(one, other), (other, one)} & self.nested:
            return False
        both = self.positions[self.active[:, one] & self.active[:, other]][:, [one, other]]
        return bool(len(both) and np.ptp(both, axis=0).all())

    def terms(self, order: int) -> list[Term]:
        """Main effects (outer before nested), the squares of continuous factors, and interactions
        up to ``order``.
        """
        varied = [place for place, factor in enumerate(self.axes) if factor.width]
        sizes = range(2, min(order, len(varied)) + 1)
        if sum(math.comb(len(varied), size) for size in sizes) > 10 * MAX_COLUMNS:
            raise InputError(
                f"order {order} gives far more terms than the limit of {MAX_COLUMNS:,}"
            )
        depth = Counter(inner for inner, _ in self.nested)
        terms: list[Term] = [
            (place,) for place in sorted(range(len(self.axes)), key=depth.__getitem__)
        ]
        terms += [(place, place) for place in self.curved]
        pairs = {pair for pair in combinations(varied, 2) if sizes and self._can_interact(*pair)}
        joint = (term for size in sizes for term in combinations(varied, size))
        return terms + [term for term in joint if pairs.issuperset(combinations(term, 2))]

    def contains(self, term: Term, part: Term) -> bool:
        """Whether ``part`` is a lower-order piece of ``term``.

        A nested factor holds its outer one.
        """
        whole = (
            Counter(term) | Counter(outer for inner, outer in self.nested if inner in term)
            if self.nested
            else None
        )
        if whole is None:
            return len(term) > len(part) and part[0] in term and Counter(part) <= Counter(term)
        return term != part and Counter(part) <= whole

    def width(self, term: Term) -> int:
        return math.prod(self.axes[place].width for place in term)

    def fits(self, terms: Sequence[Term], most: int = MAX_COLUMNS) -> bool:
        columns = sum(map(self.width, terms))
        return columns <= most and columns * len(self.positions) <= MAX_CELLS

    def label(self, term: Term) -> str:
        names = [str(self.axes[place].name) for place in term]
        return f"{names[0]}^2" if len(set(term)) < len(term) else ":".join(names)

    def matrix(self, terms: Sequence[Term], positions: np.ndarray | None = None) -> np.ndarray:
        if positions is None and not self.fits(terms):
            raise InputError(
                f"the model is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells:"
                " lower its order, or treat factors with many levels as continuous"
            )
        positions = self.positions if positions is None else positions
        pieces: Pieces = {}
        for place in range(len(self.axes)):
            pieces |= self.pieces_of(place, positions[:, place])
        return products(terms, pieces)

    def owners(self, terms: Sequence[Term]) -> np.ndarray:
        """For each column of the matrix, the place of its term."""
        return np.repeat(np.arange(len(terms)), [self.width(term) for term in terms])


def products(terms: Sequence[Term], pieces: Mapping[Term, np.ndarray]) -> np.ndarray:
    """The model's columns: an interaction has every product of its factors' columns."""
    rows = len(pieces[0,])
    parts = [np.zeros((rows, 0))]
    for term in terms:
        part = pieces[term if is_own(term) else term[:1]]
        for place in () if is_own(term) else term[1:]:
            part = (part[:, :, None] * pieces[place,][:, None, :]).reshape(rows, -1)
        parts.append(part)
    return np.hstack(parts)
