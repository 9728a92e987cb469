"""The acquisition function for two responses: what a point adds to the front's hypervolume.

Lower is better in both. The hypervolume is the area that a front beats, up to a reference point.
"""

import numpy as np

from analysis.for_studies import unbeaten

BEYOND = 0.1  # how far the reference lies past the front's worst values, as a share of its extent


def reference_for(front: np.ndarray, everything: np.ndarray) -> np.ndarray:
    """A front of one point takes its extent from all the settings."""
    extent = np.ptp(front, axis=0)
    extent = np.where(extent > 0, extent, np.ptp(everything, axis=0))
    return front.max(axis=0) + BEYOND * np.where(extent > 0, extent, 1)


def improvements(points: np.ndarray, known: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The area that each of the points would add to what the ``known`` ones beat."""
    front = np.minimum(known[unbeaten(known)], reference)
    left, right = np.append(-np.inf, front[:, 0]), np.append(front[:, 0], reference[0])
    top = np.append(reference[1], front[:, 1])
    widths = (right - np.maximum(left, points[:, :1])).clip(0)
    return (widths * (top - points[:, 1:]).clip(0)).sum(axis=1)
