"""Settings as rows of numbers, which the model reads and candidates are made from.

A row has a column for each factor: a number's share of its range, or the place of a level. It is
NaN where the factor is inactive. A range that depends on other factors is the one of that row.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from agavrp.space.factors import Factor, Setting
from agavrp.space.space import Space
from analysis.for_studies import Layout
from doe.designs.conditional import allowed_settings
from doe.search.constants import CONSTANTS

MOST_SNAPPED = 100  # a range with no more values than this has its shares moved to theirs


def _own_shares(factor: Factor) -> np.ndarray | None:
    values = {factor.drawn(share) for share in np.linspace(0, 1, 10 * MOST_SNAPPED).tolist()}
    return (
        np.sort([factor.share_of(value) for value in values])
        if len(values) <= MOST_SNAPPED
        else None
    )


class Encoding:
    """A space as rows of numbers.

    Factors are taken by name, so that the order of a study's lists changes nothing.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.factors = sorted(space.factors, key=lambda factor: factor.name)
        self.levels = np.array(
            [0 if factor.is_ordinal else len(factor.levels) for factor in self.factors]
        )
        self._counts: list[int] = self.levels.tolist()
        self.layout = Layout(self._counts)
        self.snaps = {
            place: shares
            for place, factor in enumerate(self.factors)
            if not self.levels[place]
            and factor.name not in space.dependent
            and (shares := _own_shares(factor)) is not None
        }
        deciding = {name for parents in space.parents.values() for name in parents}
        deciding.update(name for rule in space.forbidden for name in space.factors_in(rule))
        self._deciding = [
            place for place, factor in enumerate(self.factors) if factor.name in deciding
        ]

    @cached_property
    def all_settings(self) -> list[Setting]:
        """Every allowed setting, or none if they are too many to list."""
        return allowed_settings(self.space, CONSTANTS.most_listed)

    def from_shares(self, shares: np.ndarray) -> np.ndarray:
        return np.where(
            self.levels > 0, np.minimum(np.floor(shares * self.levels), self.levels - 1), shares
        )

    def rows(self, settings: Sequence[Setting]) -> np.ndarray:
        shares = np.array(list(map(self.space.shares_of, settings))).reshape(-1, len(self.factors))
        return self.from_shares(
            shares[:, [self.space.names.index(own.name) for own in self.factors]]
        )

    def _levels(self, places: Sequence[int], values: Sequence[float]) -> Setting:
        """The setting of the factors at these places."""
        shares = {
            self.factors[place].name: (value + 0.5) / count
            if (count := self._counts[place])
            else value
            for place, value in zip(places, values, strict=True)
            if not math.isnan(value)
        }
        return self.space.at_shares(shares)

    def setting(self, row: np.ndarray) -> Setting:
        return self._levels(range(len(row)), row.tolist())

    def allowed(self, rows: np.ndarray) -> np.ndarray:
        """Of rows with a value for every factor, those that are not forbidden, with inactive
        factors cleared.
        """
        rows = rows.copy()
        for place, shares in self.snaps.items():
            rows[:, place] = shares[np.searchsorted((shares[1:] + shares[:-1]) / 2, rows[:, place])]
        if not (self._deciding or self.space.conditional or self.space.forbidden):
            return rows
        cases, case = np.unique(rows[:, self._deciding], axis=0, return_inverse=True)
        settings = [self._levels(self._deciding, each) for each in cases.tolist()]
        for place, factor in enumerate(self.factors):
            if factor.when:
                active = np.array(
                    [self.space.is_active(factor.name, setting) for setting in settings]
                )
                rows[~active[case.ravel()], place] = np.nan
        return rows[np.array([self.space.allows(setting) for setting in settings])[case.ravel()]]
