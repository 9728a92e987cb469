"""The front of two responses: the settings that nothing beats on both. Lower is better in each."""

import numpy as np

# In standard errors of a difference. A setting leaves the front if it is CLEARLY worse than another
# on one response, and better on the other by no more than the LUCK that the best of several has.
CLEARLY, LUCK = 4.0, 2.0
WIDE_RANGE = 8  # an axis whose ends differ by this factor is logarithmic


def unbeaten(values: np.ndarray) -> np.ndarray:
    """The places of the front among ``values`` ``[setting, 2]``, from the best on the first.

    Of equal settings the first stands for all. NaN is never on the front.
    """
    order = np.lexsort(values.T[::-1])
    order = order[~np.isnan(values[order]).any(axis=1)]
    second = values[order, 1]
    return order[second < np.minimum.accumulate(np.append(np.inf, second))[:-1]]


def _without_lucky(order: np.ndarray, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """``order`` runs from the best on the first response. Only those that stay can beat others."""
    kept: list[int] = []
    for place in order:
        behind, ahead = ((values[place] - values[kept]) * [1, -1]).T
        # Noise grows with a result, and if the two were equal it would be the better one's.
        first = np.sqrt(2) * np.minimum(errors[place, 0], errors[kept, 0])
        second = np.hypot(errors[place, 1], errors[kept, 1])
        if not ((behind > CLEARLY * first) & (ahead < LUCK * second)).any():
            kept.append(place)
    return np.array(kept, int)


def noisy_front(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """As ``unbeaten``, less those that only noise keeps from being beaten by far."""
    errors = np.nan_to_num(errors)
    order = _without_lucky(unbeaten(values), values, errors)
    return _without_lucky(order[::-1], values[:, ::-1], errors[:, ::-1])[::-1]


def is_wide(values: np.ndarray) -> bool:
    return bool(values.min() > 0 and values.max() > WIDE_RANGE * values.min())


def knee_of(front: np.ndarray, signs: tuple[int, int] = (1, 1)) -> int | None:
    """The place of the point that lies furthest below the line between the ends of a front.

    If none lies clearly below, it is the one nearest the middle. Two points have no knee.
    A response whose sign is −1 is maximised.
    """
    if len(front) < 3:
        return None
    axes = np.column_stack([np.log(own) if is_wide(own) else own for own in front.T]) * signs
    shares = ((axes - axes.min(axis=0)) / np.ptp(axes, axis=0))[1:-1]
    sums = shares.sum(axis=1)
    return 1 + int(np.argmin(sums if sums.min() < 0.9 else shares.max(axis=1)))
