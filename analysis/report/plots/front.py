"""The figure of a trade-off's front."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from agavrp.base.errors import InputError
from agavrp.base.figures import axes_or_new, literal
from analysis.advice.evidence import Evidence
from analysis.ranking.front import is_wide
from analysis.report.plots.colours import FAINT, MARK, STRONG
from analysis.report.words.goals import option_name, units_for
from analysis.report.words.units import Units, units_of

MARGINS = np.array([-0.3, 0.2])  # as shares of the extent, with the labels on the better side


def _ends(values: np.ndarray, sign: int, is_log: bool) -> np.ndarray:
    own = np.log(values) if is_log else values
    extent = np.ptp(own) or abs(own[0]) / 10 or 1
    ends = np.array([own.min(), own.max()]) + extent * sign * MARGINS[::sign]
    return np.exp(ends) if is_log else ends


def _label(units: Units, sign: int) -> str:
    unit = units.suffix and f" in{units.suffix}"
    return literal(f"{units.measure}{unit} ({'lower' if sign > 0 else 'higher'} is better)", 60)


def plot_front(findings: Evidence, ax: Axes | None = None) -> Axes:
    """The front of the objective against the second response, with the menu's options named."""
    menu, second, measures = findings.aims.menu, findings.aims.goals.second, findings.aims.measures
    if not (menu and second):
        raise InputError("these findings have no tradeoff")
    ax, signs = axes_or_new(ax), (second.sign, findings.runs.sign)
    units = units_for(second.response), units_of(findings)
    points = np.column_stack([measures.of(*second).value, measures.of_objective.value])
    others = np.delete(points, menu.front, axis=0)[:3000]
    ax.plot(*others.T, ".", color=FAINT, markersize=3, label="other settings")
    ax.plot(*points[menu.front].T, "o-", color=STRONG, markersize=3, linewidth=1, label="the front")
    chosen = np.array([option.values[::-1] for option in menu.options])
    label = "on fresh seeds" if menu.is_fresh else "the menu"
    ax.plot(*chosen.T, "D", color=MARK, markersize=5, label=label)
    for option, (x, y) in zip(menu.options, chosen, strict=True):
        ax.plot([x, x], option.intervals[0], option.intervals[1], [y, y], color=MARK, linewidth=1)
        ax.plot(*np.transpose([points[option.row], (x, y)]), ":", color=MARK, linewidth=0.8)
        name = "\n".join(map(literal, option_name(option, findings).split(" ", 1)))
        ax.annotate(
            f"{name}\n{units[1].value(y)}\n{units[0].value(x)}",
            (x, y),
            xytext=(-5 * signs[0], -4 * signs[1]),
            textcoords="offset points",
            ha="right" if signs[0] > 0 else "left",
            va="top" if signs[1] > 0 else "bottom",
            fontsize="small",
        )
    shown = np.vstack([points[menu.front], chosen]) if len(menu.front) > 1 else points
    for name, axis, own, unit, sign in zip(
        "xy", (ax.xaxis, ax.yaxis), shown.T, units, signs, strict=True
    ):
        own = own[np.isfinite(own)]
        if is_wide(own):
            ax.set(**{f"{name}scale": "log"})
            if own.max() < 300 * own.min():
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        ax.set(**{f"{name}lim": _ends(own, sign, is_wide(own)), f"{name}label": _label(unit, sign)})
    corner = f"{'upper' if signs[1] > 0 else 'lower'} {'right' if signs[0] > 0 else 'left'}"
    ax.legend(fontsize="small", framealpha=0.8, loc=corner)  # type: ignore[call-overload,unused-ignore]
    return ax
