"""Whether a factor is likely to be better still beyond the end of its range."""

import numbers
from typing import Any

import numpy as np
from scipy import stats

from analysis.data.risk import ALPHA
from analysis.effects.axes import Axis, Continuous
from analysis.effects.errors import widest_spread
from analysis.effects.fitted import Effects
from analysis.effects.means import marginal_rows
from analysis.effects.searched import Searched


def _quantities(factor: Axis) -> np.ndarray | None:
    """The factor's values in order, if there are three or more and they measure something.

    Whole numbers that count up from 0 or 1 may be a flag or the codes of categories, unless they
    came as a range.
    """
    if isinstance(factor, Continuous):
        return factor.values(np.linspace(-1, 1, 11))
    levels = factor.levels.tolist()
    if len(levels) < 3 or not all(
        isinstance(level, numbers.Real) and np.isfinite(float(level)) for level in levels
    ):
        return None
    values = np.array(levels, float)
    may_be_codes = values[0] in (0, 1) and (np.diff(values) == 1).all()
    return (
        None
        if (may_be_codes and not factor.factor.span) or (np.diff(values) <= 0).any()
        else values
    )


def _is_limit(values: np.ndarray, upward: bool, whole: bool) -> bool:
    """Nothing is known to lie past 0, past a rate of 1, or below a count of 1."""
    end = round(float(values[-1] if upward else values[0]), 12)
    return end == 0 or (end == 1 and (values[0] >= 0 if upward else whole))


def _slope_weights(values: np.ndarray) -> np.ndarray:
    """For the slope, at the last of three values, of the parabola through them.

    The axis is the more even one.
    """
    axes = [values, np.log(values)] if (values > 0).all() else [values]
    axis = min(axes, key=lambda each: abs((each[1] - each[0]) / (each[2] - each[0]) - 0.5))
    return np.linalg.inv(np.vander((axis - axis[2]) / (axis[2] - axis[0]), 3))[1]


def beyond(effects: Effects | Searched, place: int, level: Any) -> int:
    """1 or −1 if ``level`` is the highest or lowest, and the response is clearly still improving
    there; else 0.
    """
    factor = effects.coding.axes[place]
    values = _quantities(factor)
    if values is None or not isinstance(level, numbers.Real):
        return 0
    is_curved = isinstance(factor, Continuous)
    upward = float(level) >= (values[-2] if is_curved else values[-1])
    if not upward and float(level) > (values[1] if is_curved else values[0]):
        return 0
    if _is_limit(
        values,
        upward,
        factor.span.integer if isinstance(factor, Continuous) else not (values % 1).any(),
    ):
        return 0
    last = np.arange(len(values))[-3:] if upward else np.arange(3)[::-1]
    positions = np.linspace(-1, 1, 11)[last] if is_curved else last.astype(float)
    weights = effects.sign * _slope_weights(np.array([-2.0, -1, 0]) if is_curved else values[last])
    if isinstance(effects, Searched) or effects.surrogate:
        means, margins = effects.means_at({place: positions})
        is_clear = (
            weights @ means < 0 and effects.sign * (means[0] - means[2]) > margins[[0, 2]].sum()
        )
    else:
        model = effects.model
        row = weights @ marginal_rows(model, {place: positions})
        variance, df = widest_spread(effects.errors, np.nan_to_num(row)[None])
        is_clear = (
            row @ model.fit.coefficients
            < -stats.t.isf(ALPHA / 2, df) * np.sqrt(variance[0, 0]) - 1e-9 * model.response.std()
        )
    return (1 if upward else -1) if is_clear else 0
