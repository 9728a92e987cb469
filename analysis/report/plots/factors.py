"""Figures of what the factors do."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter, PercentFormatter
from scipy import stats

from agavrp.base.errors import InputError, suggestion
from agavrp.base.figures import axes_or_new, literal
from analysis.advice.evidence import Evidence
from analysis.data.risk import ALPHA
from analysis.effects.anova import aliased_terms
from analysis.effects.axes import Axis, Continuous
from analysis.effects.model import Model
from analysis.report.plots.colours import FAINT, MARK, STRONG
from analysis.report.tables.section import response_name


def _factor(findings: Evidence, name: str) -> tuple[int, Axis]:
    names = [factor.name for factor in findings.surface.coding.axes]
    if name not in names:
        raise InputError(f"there is no factor {name!r}; {suggestion(name, map(str, names))}")
    return names.index(name), findings.surface.coding.axes[names.index(name)]


def _factor_axis(ax: Axes, factor: Axis) -> tuple[np.ndarray, np.ndarray]:
    """Set the x axis up for a factor, and return positions along it and where to draw them."""
    ax.set_xlabel(literal(factor.name))
    if isinstance(factor, Continuous):
        if factor.span.log:
            ax.set_xscale("log")
            if factor.span.high > 10 * factor.span.low:
                ax.xaxis.set_minor_formatter(NullFormatter())
        positions = np.linspace(-1, 1, 41)
        return positions, factor.values(positions)
    step = 1 + len(factor.levels) // 15
    labels = [literal(level, 18) for level in factor.levels[::step]]
    slanted = {"rotation": 40, "ha": "right"} if sum(map(len, labels)) > 28 else {}
    ax.set_xticks(factor.choices()[::step], labels, **slanted)  # type: ignore[arg-type]
    ax.set_xlim(-0.4, factor.width + 0.4)
    return factor.choices(), factor.choices()


def plot_main_effect(findings: Evidence, factor: str, ax: Axes | None = None) -> Axes:
    """Plot the fitted mean at each level of a factor, with 95% intervals.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    factor
        The factor's name.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"x": [1, 2, 3] * 6, "y": [1] * 6 + [2] * 6 + [3] * 6})
    >>> runs["cost"] = 10 + (runs["x"] - 2) ** 2 + runs["y"] + runs.index % 2 / 10
    >>> findings = analysis.analyse(runs, ["x", "y"])
    >>> ax = analysis.plot_main_effect(findings, "x")
    """
    ax, (place, found) = axes_or_new(ax), _factor(findings, factor)
    positions, x = _factor_axis(ax, found)
    means, margins = findings.surface.means_at({place: positions})
    if isinstance(found, Continuous):
        ax.plot(x, means, color=STRONG)
        ax.fill_between(x, means - margins, means + margins, color=STRONG, alpha=0.2, linewidth=0)
    else:
        ax.errorbar(
            x,
            means,
            margins if np.isfinite(margins).all() else None,
            fmt="o-",
            color=STRONG,
            capsize=3,
        )
    if np.isfinite(chosen := _recommended_position(findings)[place]):
        at = found.values(chosen) if isinstance(found, Continuous) else chosen
        ax.axvline(float(at), color=MARK, linestyle=":", linewidth=1)
    ax.set_ylabel(literal(response_name(findings)))
    return ax


def _is_aliased(model: Model, one: int, other: int) -> bool:
    pair = (min(one, other), max(one, other))
    doubtful = {*aliased_terms(model), *set(model.confounded) - set(model.kept_owners)}
    return pair in model.terms and model.terms.index(pair) in doubtful


def plot_interaction(findings: Evidence, factor: str, by: str, ax: Axes | None = None) -> Axes:
    """Plot the fitted effect of one factor at each level of another.

    Parallel lines mean no interaction.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    factor
        The factor along the axis.
    by
        The factor that gets a line for each level.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"x": [1, 2, 3] * 6, "y": [1] * 6 + [2] * 6 + [3] * 6})
    >>> runs["cost"] = 10 + (runs["x"] - 2) ** 2 + runs["y"] + runs.index % 2 / 10
    >>> findings = analysis.analyse(runs, ["x", "y"])
    >>> ax = analysis.plot_interaction(findings, "x", "y")
    """
    ax = axes_or_new(ax)
    (place, found) = _factor(findings, factor)
    (other_place, other) = _factor(findings, by)
    if not findings.searched and _is_aliased(findings.effects.model, place, other_place):
        ax.set_title("aliased: this may be another interaction", fontsize="small", color=MARK)
    positions, x = _factor_axis(ax, found)
    for level in (-1, 0, 1) if isinstance(other, Continuous) else other.choices()[:10]:
        means, _ = findings.surface.means_at(
            {place: positions, other_place: np.full(len(x), level)}
        )
        ax.plot(
            x,
            means,
            "-" if isinstance(found, Continuous) else "o-",
            label=literal(other.level(level), 18),
        )
    ax.legend(title=literal(by, 22), fontsize="small", title_fontsize="small", framealpha=0.6)
    ax.set_ylabel(literal(response_name(findings)))
    return ax


def _recommended_position(findings: Evidence) -> np.ndarray:
    setting = findings.recommendation.setting
    factors = findings.surface.coding.axes
    return np.array(
        [
            factor.position_of(setting[factor.name]) if factor.name in setting else None
            for factor in factors
        ],
        float,
    )


def plot_contours(findings: Evidence, x: str, y: str, ax: Axes | None = None) -> Axes:
    """Plot the fitted surface over two continuous factors, with the others as recommended.

    A star marks its best point.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    x, y
        The two factors.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"x": [1, 2, 3] * 6, "y": [1] * 6 + [2] * 6 + [3] * 6})
    >>> runs["cost"] = 10 + (runs["x"] - 2) ** 2 + runs["y"] + runs.index % 2 / 10
    >>> findings = analysis.analyse(runs, ["x", "y"], continuous=["x", "y"])
    >>> ax = analysis.plot_contours(findings, "x", "y")
    """
    ax, (across, first), (up, second) = axes_or_new(ax), _factor(findings, x), _factor(findings, y)
    if not (isinstance(first, Continuous) and isinstance(second, Continuous)):
        raise InputError(f"contours need two continuous factors, and {x!r} and {y!r} are not")
    (steps, values), best = _factor_axis(ax, first), _recommended_position(findings)
    grid = np.tile(best, (len(steps) ** 2, 1))
    grid[:, across], grid[:, up] = (axis.ravel() for axis in np.meshgrid(steps, steps))
    heights = findings.surface.predict(grid).reshape(len(steps), -1)
    if np.ptp(heights):
        ax.clabel(
            ax.contour(values, second.values(steps), heights, 9, cmap="viridis", linewidths=1),
            fontsize=7,
        )
    run = findings.surface.coding.positions[:500]
    ax.plot(
        first.values(run[:, across]), second.values(run[:, up]), ".", color=FAINT, clip_on=False
    )
    ax.plot(
        first.values(best[across]),
        second.values(best[up]),
        "*",
        color=MARK,
        markersize=13,
        clip_on=False,
    )
    ax.set(ylabel=literal(y), yscale="log" if second.span.log else "linear")
    return ax


def _shares(ax: Axes, shares: pd.Series, is_dark: pd.Series, n: int) -> Axes:
    largest = shares.dropna().nlargest(n)[::-1]
    ax.barh(range(len(largest)), largest, color=np.where(is_dark[largest.index], STRONG, FAINT))
    ax.set_yticks(range(len(largest)), [literal(term, 34) for term in largest.index])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.set_xlabel("share of the variance")
    return ax


def plot_effect_sizes(findings: Evidence, ax: Axes | None = None, n: int = 15) -> Axes:
    """Plot the largest shares of the variance. Significant terms are dark.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    ax
        The axes to draw on. By default a new figure is made.
    n
        How many terms to show.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"x": [1, 2, 3] * 6, "y": [1] * 6 + [2] * 6 + [3] * 6})
    >>> runs["cost"] = 10 + (runs["x"] - 2) ** 2 + runs["y"] + runs.index % 2 / 10
    >>> findings = analysis.analyse(runs, ["x", "y"])
    >>> ax = analysis.plot_effect_sizes(findings)
    """
    if findings.searched:
        return plot_importance(findings, ax, n)
    tests = findings.effects.tests
    return _shares(axes_or_new(ax), tests["share"], tests["p_holm"] < ALPHA, n)


def plot_importance(findings: Evidence, ax: Axes | None = None, n: int = 15) -> Axes:
    judged = findings.judged.set_index("factor")
    return _shares(axes_or_new(ax), judged["share"], judged["matters"], n)


def plot_residuals(findings: Evidence, ax: Axes | None = None) -> Axes:
    """Plot the residuals against normal quantiles. On the line, the F tests' assumption holds.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"x": [1, 2, 3] * 6, "y": [1] * 6 + [2] * 6 + [3] * 6})
    >>> runs["cost"] = 10 + (runs["x"] - 2) ** 2 + runs["y"] + runs.index % 2 / 10
    >>> findings = analysis.analyse(runs, ["x", "y"])
    >>> ax = analysis.plot_residuals(findings)
    """
    ax, residuals = axes_or_new(ax), np.sort(findings.effects.model.fit.residuals)
    normal = stats.norm.ppf((np.arange(len(residuals)) + 0.5) / len(residuals))
    shown = np.unique(
        np.searchsorted(normal, np.linspace(normal[0], normal[-1], 300)).clip(max=len(normal) - 1)
    )
    ax.plot(normal[shown], residuals[shown], ".", color=STRONG)
    ax.axline((0, 0), slope=residuals.std(), color=FAINT)
    ax.set(xlabel="normal quantile", ylabel="residual")
    return ax


def plot_half_normal(findings: Evidence, ax: Axes | None = None) -> Axes:
    """Plot the sizes of the effects against half-normal quantiles.

    This is for a design that leaves nothing to estimate the error from. Real effects stand off the
    line.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> import itertools
    >>> runs = pd.DataFrame(itertools.product([0, 1], repeat=3), columns=["a", "b", "c"])
    >>> runs["cost"] = [10.1, 10.3, 9.8, 10.2, 15.1, 14.7, 15.3, 15.0]
    >>> findings = analysis.analyse(runs, ["a", "b", "c"], order=3)
    >>> ax = analysis.plot_half_normal(findings)
    """
    if findings.effects.lenth is None:
        raise InputError(
            "a half-normal plot is for seven or more effects with no residual degrees of freedom"
        )
    ax, table = axes_or_new(ax), findings.effects.lenth.sort_values("effect", key=abs)
    quantiles = stats.halfnorm.ppf((np.arange(len(table)) + 0.5) / len(table))
    sizes = table["effect"].abs()
    ax.scatter(quantiles, sizes, color=np.where(table["p"] < ALPHA, STRONG, FAINT))
    ax.axhline(table["margin"].iloc[0], color=MARK, linestyle=":", label="margin of error")
    ax.axhline(table["joint_margin"].iloc[0], color=MARK, linestyle="--", label="joint margin")
    for x, y, term, p in zip(quantiles, sizes, table["term"], table["p"], strict=True):
        if p < ALPHA:
            ax.annotate(
                literal(term),
                (x, y),
                xytext=(-6, 0),
                textcoords="offset points",
                ha="right",
                va="center",
            )
    ax.set(xlabel="half-normal quantile", ylabel="size of effect")
    ax.legend(frameon=False)
    return ax
