"""Levels and settings: their order, and their place in tables and sentences."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from agavrp.space.levels import as_numbers, label, number_if_same


def coded(column: pd.Series, sort: bool = True) -> tuple[np.ndarray, pd.Index]:
    """Each row's level as a number from 0, and the levels: numbers in order, others as
    they come.
    """
    if isinstance(column.dtype, pd.CategoricalDtype) and not column.hasnans:
        column = column.cat.remove_unused_categories()
        return column.cat.codes.to_numpy(np.int64), column.cat.categories
    if column.dtype == object:
        column = pd.Series(
            [tuple(level) if isinstance(level, list) else level for level in column], dtype=object
        )
    codes, levels = pd.factorize(column, use_na_sentinel=False)
    levels = levels.to_flat_index()
    if not sort:
        return codes, levels
    keys = [
        (math.inf,) if empty else as_numbers(level)
        for level, empty in zip(levels, levels.isna(), strict=True)
    ]
    if None in keys:
        return codes, levels
    order = np.array(sorted(range(len(keys)), key=lambda place: keys[place] or ()), int)
    return np.argsort(order)[codes], levels[order]


def name_order(levels: pd.Index) -> np.ndarray:
    """Each level's place in an order that does not depend on which row came first."""
    keys = [(as_numbers(level) or (), str(level)) for level in levels]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))


def combined(codes: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's combination of codes as a number from 0, and the first row with each."""
    together = np.zeros(len(codes[0]), np.int64)
    for column in codes:
        _, first, together = np.unique(
            together * (column.max() + 1) + column, return_index=True, return_inverse=True
        )
    return together, first


def beside(
    before: Mapping[str, Any], settings: pd.DataFrame, after: Mapping[str, Any]
) -> pd.DataFrame:
    """A table with the factors in the middle.

    A factor that has one of the other columns' names is marked.
    """
    factors = {
        f"{name} (factor)" if name in before or name in after else name: column
        for name, column in settings.reset_index(drop=True).items()
    }
    return pd.DataFrame({**before, **factors, **after})


def level_text(level: Any) -> str:
    return "(empty)" if pd.isna(level) is True else str(level)


def setting_text(setting: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {level_text(level)}" for name, level in setting.items())


def setting_at(settings: pd.DataFrame, row: int) -> dict[str, Any]:
    """One row, with each level in its own column's type."""
    return settings.iloc[[row]].to_dict("records")[0]


def as_levels(texts: pd.Series) -> pd.Series:
    """Numbers where nothing is lost: ``0.5`` becomes one, while ``007``, ``1.10``, ``None`` and
    ``NA`` stay text.
    """
    levels = {text: number_if_same(text) for text in texts.unique()}
    if len(set(levels.values())) < len(levels):
        return texts
    kinds = set(map(type, levels.values()))
    column = pd.Series([levels[text] for text in texts], texts.index, object)
    return column.infer_objects() if len(kinds) == 1 else column


def row_of(settings: pd.DataFrame, setting: Mapping[str, Any]) -> int | None:
    """The place of a study's setting, which lacks its inactive factors, among those of a table."""
    same = np.ones(len(settings), bool)
    for name, column in settings.items():
        if name not in setting:
            same &= column.isna().to_numpy()
            continue
        level, (codes, levels) = setting[name], coded(column, sort=False)
        is_none = level is None
        matches = [
            label(own) == label(level) or own == level or (is_none and pd.isna(own) is True)
            for own in levels
        ]
        same &= np.array(matches, bool)[codes]
    return int(np.argmax(same)) if same.any() else None


def determines(inner: np.ndarray, outer: np.ndarray) -> bool:
    """Whether each group of ``inner`` lies within one of ``outer``. Both are codes from 0."""
    home = np.zeros(inner.max() + 1, int)
    home[inner] = outer
    return bool((home[inner] == outer).all())
