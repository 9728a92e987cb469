"""How far each factor of a search's answer can move alone and, by the surrogate, do as well."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from analysis.effects.axes import Continuous
from analysis.effects.searched import Searched
from analysis.effects.surface import rows_at

# In standard deviations of the scores of the settings that were run: the most that the expected
# loss plus one standard error of it may be.
TOLERANCE = 0.3
POINTS = 41  # of a range


class Leeway(NamedTuple):
    levels: list[Any]  # those that are about as good, or the two ends of such a range
    is_range: bool
    is_free: bool  # whether that is all of the factor


def _rounded_ends(axis: Continuous, positions: np.ndarray) -> list[float]:
    """To three digits, or more for a narrow range, and never beyond the factor's own ends."""
    low, high = axis.level(positions[0]), axis.level(positions[-1])
    if isinstance(low, int) or low == high:
        return [low, high]
    narrowness = max(abs(low), abs(high)) / (high - low)
    digits = 2 + int(math.log10(max(narrowness, 10)))
    ends = [float(f"{end:.{digits}g}") for end in (low, high)]
    return np.clip(ends, axis.span.low, axis.span.high).tolist()


def leeways(
    searched: Searched, setting: Mapping[str, Any], matter: Collection[str]
) -> dict[str, Leeway]:
    """For each active factor; none without a surrogate.

    One that is shown to ``matter`` is never free, however small its effect is beside the noise.
    """
    coding, surface = searched.coding, searched.surrogate
    if not surface or (position := coding.position_of(setting)) is None:
        return {}
    layout, found = surface.process.layout, {}
    own = layout.points(rows_at(coding, position[None]))
    for place, axis in enumerate(coding.axes):
        if axis.name not in setting:
            continue
        if isinstance(axis, Continuous):
            tried = np.union1d(np.linspace(-1, 1, POINTS), position[place])
        else:
            tried = axis.choices()
        moved = np.tile(position, (len(tried), 1))
        moved[:, place] = tried
        loss, error = surface.process.against(layout.points(rows_at(coding, moved)), own)
        worst = loss + error
        limit = min(TOLERANCE, worst.max() / 2) if axis.name in matter else TOLERANCE
        is_good = (worst <= limit) | (tried == position[place])
        if isinstance(axis, Continuous):  # the stretch around the answer
            stretch = np.cumsum(~is_good)
            tried = tried[is_good & (stretch == stretch[tried == position[place]])]
            found[axis.name] = Leeway(_rounded_ends(axis, tried), True, bool(is_good.all()))
        else:
            found[axis.name] = Leeway(
                list(map(axis.level, tried[is_good])), False, bool(is_good.all())
            )
    return found
