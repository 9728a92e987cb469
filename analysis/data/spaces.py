"""The factors of a table of runs: those of the study that made it, or else guessed from it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from agavrp.space.expressions import Value
from agavrp.space.factors import Factor
from agavrp.space.space import Space
from analysis.data.levels import coded, determines

MOST_LEVELS_COMPARED = 100
UNSTATED = Value(True)  # a condition that a table shows only by its empty cells


def looks_continuous(settings: pd.DataFrame, name: str) -> bool:
    """Whether its numbers were sampled rather than crossed, or are too many to compare in pairs."""
    given = settings[name].dropna()
    levels = given.nunique()
    sampled = settings.shape[1] > 1 and levels > max(12, len(given) / 2)
    is_number = pd.to_numeric(given, errors="coerce").notna().all()
    return bool(is_number and (sampled or levels > MOST_LEVELS_COMPARED))


def _decides(other: pd.Series, empty: np.ndarray) -> bool:
    """Whether a factor's levels, or a threshold on them, say which cells are empty."""
    codes, levels = coded(other)
    if len(levels) < len(other) and len(levels) <= MOST_LEVELS_COMPARED:
        return determines(codes, empty.astype(int))
    return bool(
        codes[empty].max() < codes[~empty].min() or codes[empty].min() > codes[~empty].max()
    )


def _guessed(settings: pd.DataFrame, name: str, is_continuous: bool) -> Factor:
    """Empty cells mean "inactive" in a continuous factor, or where another factor decides them."""
    empty = settings[name].isna().to_numpy()
    factor = Factor(name, tuple(coded(settings[name].dropna())[1].tolist()))
    if not empty.any() or empty.all():
        return factor
    others = settings.columns.drop(name)
    if is_continuous or any(_decides(settings[other], empty) for other in others):
        return replace(factor, when=UNSTATED)
    return factor


def factors_of(
    settings: pd.DataFrame, space: Space | None = None, continuous: Collection[str] = ()
) -> list[Factor]:
    """A factor for each column of the distinct settings."""
    known = space.by_name if space else {}
    return [known.get(name) or _guessed(settings, name, name in continuous) for name in settings]
