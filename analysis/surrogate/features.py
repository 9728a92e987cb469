"""From settings, as rows of numbers, to what the Gaussian process's kernels read.

``coordinates`` [n, column] are numbers from 0 to 1 and one-hot levels, for the Matérn kernel.
``basis`` [n, column] spans each factor's additive effect. ``*_owner`` [column] give each column's
factor.
"""

from typing import NamedTuple

import numpy as np

WAVES = np.arange(1, 6)  # the cosines that a number's additive effect is made of
LEVEL_STEP = 0.5  # the length of a one-hot coordinate, where a range has 1
MOST_LEVELS = 300  # of all categorical factors together; with more there is no surrogate


class Points(NamedTuple):
    coordinates: np.ndarray
    basis: np.ndarray

    def take(self, rows: np.ndarray) -> "Points":
        return Points(self.coordinates[rows], self.basis[rows])


class Layout:
    """Turns settings into points.

    ``levels`` has each factor's number of levels, or 0 for a number.
    """

    def __init__(self, levels: list[int]) -> None:
        self.levels = levels
        places = np.arange(len(levels))
        self.coordinate_owner = np.repeat(places, [count or 1 for count in levels])
        self.basis_owner = np.repeat(places, [count or len(WAVES) + 1 for count in levels])

    def points(self, values: np.ndarray) -> Points:
        """The points of rows ``[n, factor]``, which hold a share of a range or a level's number.

        An inactive factor (NaN) is mid-way.
        """
        coordinates, basis = [], []
        for count, column in zip(self.levels, values.T, strict=True):
            active = ~np.isnan(column)[:, None]
            if count:
                centred = np.where(active, (column[:, None] == np.arange(count)) - 1 / count, 0)
                coordinates.append(centred * LEVEL_STEP)
                basis.append(centred)
            else:
                centred = np.where(active, column[:, None] - 0.5, 0)
                waves = np.where(active, np.cos(np.pi * (centred + 0.5) * WAVES) / WAVES**1.5, 0)
                coordinates.append(centred)
                basis.append(np.hstack([waves, 2 * centred**2 - active / 6]))
        return Points(np.hstack(coordinates), np.hstack(basis))
