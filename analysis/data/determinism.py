"""Whether a target gives the same result on every seed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.data.levels import combined
from analysis.data.scoring import ties

# How many repeats must tie. Whole numbers tie by chance, and a few values such as 0 and 1 often do.
REPEATS_OF_FRACTIONS, REPEATS_OF_MANY_VALUES, REPEATS_OF_FEW_VALUES = 2, 4, 20


class Repeats(NamedTuple):
    differ: bool  # whether a setting gave two results on one problem
    suffice: bool  # whether they are enough to show noise, if there is any

    @property
    def are_exact(self) -> bool:
        return self.suffice and not self.differ


def repeats_in(setting: np.ndarray, problem: np.ndarray, cost: np.ndarray) -> Repeats:
    cells = pd.Series(cost).groupby(combined([setting, problem])[0])
    with np.errstate(over="ignore"):
        differ = not ties(cells.min().to_numpy(), cells.max().to_numpy()).all()
    values = pd.Series(cost).groupby(problem).nunique().max()
    needed = REPEATS_OF_MANY_VALUES if values > 3 else REPEATS_OF_FEW_VALUES
    if values > 1 and (cost % 1).any():
        needed = REPEATS_OF_FRACTIONS
    return Repeats(differ, len(cost) - cells.ngroups >= needed)
