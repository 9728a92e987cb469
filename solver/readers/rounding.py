"""Rounding distances, and telling the user about it."""

from typing import Any

import numpy as np

from solver.distances import nearest, tsplib

_RULES = {"CEIL_2D": "up", "ATT": "up", "GEO": "up", "FLOOR_2D": "down"}
DISTORTION = 0.05  # of the distances between nearest neighbours, which is what routes are made of


def _distortion_warning(exact: np.ndarray, rounded: np.ndarray) -> list[str]:
    apart = np.where(exact > 0, exact, np.inf)
    nodes = np.flatnonzero(np.isfinite(apart).any(axis=1))
    legs = nodes, apart.argmin(axis=1)[nodes]
    error, length = np.abs(rounded[legs] - exact[legs]).sum(), exact[legs].sum()
    if error <= DISTORTION * length:
        return []
    return [
        f"Warning: rounding distorts short distances by {error / length:.0%}; you probably want"
        " --rounding none."
    ]


def from_coordinates(kind: str, points: np.ndarray, rounding: str | None) -> dict[str, Any]:
    """Distances as the TSPLIB kind defines them, unless ``rounding`` is "none"."""
    exact, rounded = tsplib(kind, points)
    if rounding == "none" or kind == "EXACT_2D":
        return from_matrix(exact, rounding)
    rule = _RULES.get(kind, "to the nearest whole number")
    note = f"Distances are rounded {rule}, as {kind} defines; --rounding none turns that off."
    return {"distances": rounded, "notes": [note, *_distortion_warning(exact, rounded)]}


def from_matrix(exact: np.ndarray, rounding: str | None) -> dict[str, Any]:
    """Distances as they are, unless ``rounding`` is "nearest"."""
    if rounding != "nearest":
        return {"distances": exact, "notes": []}
    note = "Distances are rounded to the nearest whole number, as asked."
    return {
        "distances": nearest(exact),
        "notes": [note, *_distortion_warning(exact, nearest(exact))],
    }
