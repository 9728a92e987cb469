"""Distance matrices from coordinates. The named kinds are TSPLIB's (Reinelt, 1995)."""

import numpy as np

EARTH_RADIUS_KM = 6371.0088
KINDS = ("EUC_2D", "CEIL_2D", "FLOOR_2D", "ATT", "GEO", "MAN_2D", "MAX_2D", "EXACT_2D")


def nearest(values: np.ndarray) -> np.ndarray:
    """Round to the nearest whole number, halves upward."""
    return np.floor(values + 0.5)


def _offsets(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.abs(points[:, None, 0] - points[:, 0]), np.abs(points[:, None, 1] - points[:, 1])


def euclidean(points: np.ndarray) -> np.ndarray:
    across, up = _offsets(points)
    return np.sqrt(across**2 + up**2)


def great_circle(
    latitude: np.ndarray, longitude: np.ndarray, radius: float = EARTH_RADIUS_KM
) -> np.ndarray:
    """By the haversine formula, from angles in radians."""
    north, east = _offsets(np.column_stack([latitude, longitude]))
    half_chord = (
        np.sin(north / 2) ** 2
        + np.outer(np.cos(latitude), np.cos(latitude)) * np.sin(east / 2) ** 2
    )
    return 2 * radius * np.arcsin(np.sqrt(np.clip(half_chord, 0, 1)))


def tsplib(kind: str, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distances of that kind before rounding, and as the format defines them."""
    if kind == "GEO":  # DDD.MM, with the format's own π and radius
        degrees = np.trunc(points)
        radians = 3.141592 * (degrees + 5 * (points - degrees) / 3) / 180
        exact = great_circle(radians[:, 0], radians[:, 1], 6378.388)
        return exact, np.floor(exact + 1) * (1 - np.eye(len(points)))
    across, up = _offsets(points)
    if kind in ("MAN_2D", "MAX_2D"):
        exact = across + up if kind == "MAN_2D" else np.maximum(across, up)
    else:
        exact = np.sqrt((across**2 + up**2) / (10 if kind == "ATT" else 1))
    rule = {"CEIL_2D": np.ceil, "ATT": np.ceil, "FLOOR_2D": np.floor, "EXACT_2D": np.asarray}.get(
        kind, nearest
    )
    return exact, rule(exact)  # type: ignore[operator]
