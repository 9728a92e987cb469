"""Figures of the findings. Each draws on the axes given, or on new ones, and returns them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter, PercentFormatter
from scipy import stats

from agavrp.errors import InputError, suggestion
from agavrp.figures import axes_or_new, literal
from analysis.advice.evidence import Evidence
from analysis.data.levels import setting_at
from analysis.data.runs import ALPHA
from analysis.effects.anova import aliased_terms
from analysis.effects.factors import Continuous, Factor
from analysis.ranking.nac import last_rounds
from analysis.report.sections import response_name

STRONG, FAINT, MARK = "#1f5fa8", "#a9b4c0", "#c2452d"


def _factor(findings: Evidence, name: str) -> tuple[int, Factor]:
    names = [factor.name for factor in findings.effects.model.space.factors]
    if name not in names:
        raise InputError(f"there is no factor {name!r}; {suggestion(name, map(str, names))}")
    return names.index(name), findings.effects.model.space.factors[names.index(name)]


def _factor_axis(ax: Axes, factor: Factor) -> tuple[np.ndarray, np.ndarray]:
    """Set the x axis up for a factor, and return positions along it and where to draw them."""
    ax.set_xlabel(literal(factor.name))
    if isinstance(factor, Continuous):
        if factor.log:
            ax.set_xscale("log")
            if factor.high > 10 * factor.low:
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
    """The fitted mean at each level of a factor, with 95% intervals."""
    ax, (place, found) = axes_or_new(ax), _factor(findings, factor)
    positions, x = _factor_axis(ax, found)
    means, margins = findings.effects.means_at({place: positions})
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
    ax.set_ylabel(literal(response_name(findings)))
    return ax


def plot_interaction(findings: Evidence, factor: str, by: str, ax: Axes | None = None) -> Axes:
    """The fitted effect of ``factor``, with a line for each level of ``by``.

    Parallel lines mean no interaction.
    """
    ax = axes_or_new(ax)
    (place, found) = _factor(findings, factor)
    (other_place, other) = _factor(findings, by)
    model = findings.effects.model
    pair = (min(place, other_place), max(place, other_place))
    if pair in model.terms and model.terms.index(pair) in {
        *aliased_terms(model),
        *set(model.confounded) - set(model.kept_owners),
    }:
        ax.set_title("aliased: this may be another interaction", fontsize="small", color=MARK)
    positions, x = _factor_axis(ax, found)
    for level in (-1, 0, 1) if isinstance(other, Continuous) else other.choices()[:10]:
        means, _ = findings.effects.means_at(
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
    factors = findings.effects.space.factors
    return np.array(
        [
            factor.position_of(setting[factor.name]) if factor.name in setting else None
            for factor in factors
        ],
        float,
    )


def plot_contours(findings: Evidence, x: str, y: str, ax: Axes | None = None) -> Axes:
    """The fitted surface over two continuous factors, with the others as recommended.

    A star marks its best point.
    """
    ax, (across, first), (up, second) = axes_or_new(ax), _factor(findings, x), _factor(findings, y)
    if not (isinstance(first, Continuous) and isinstance(second, Continuous)):
        raise InputError(f"contours need two continuous factors, and {x!r} and {y!r} are not")
    (steps, values), best = _factor_axis(ax, first), _recommended_position(findings)
    grid = np.tile(best, (len(steps) ** 2, 1))
    grid[:, across], grid[:, up] = (axis.ravel() for axis in np.meshgrid(steps, steps))
    heights = findings.effects.predict(grid).reshape(len(steps), -1)
    if np.ptp(heights):
        ax.clabel(
            ax.contour(values, second.values(steps), heights, 9, cmap="viridis", linewidths=1),
            fontsize=7,
        )
    run = findings.effects.model.space.positions[:500]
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
    ax.set(ylabel=literal(y), yscale="log" if second.log else "linear")
    return ax


def plot_effect_sizes(findings: Evidence, ax: Axes | None = None, n: int = 15) -> Axes:
    """The ``n`` largest shares of the variance. Significant terms are dark."""
    ax = axes_or_new(ax)
    largest = findings.effects.tests.dropna(subset="share").nlargest(n, "share")[::-1]
    ax.barh(
        range(len(largest)),
        largest["share"],
        color=[STRONG if p < ALPHA else FAINT for p in largest["p_holm"]],
    )
    ax.set_yticks(range(len(largest)), [literal(term) for term in largest.index])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel("share of the variance")
    return ax


def _label_settings(findings: Evidence, ax: Axes, rows: np.ndarray) -> None:
    levels = [
        " · ".join(map(str, setting_at(findings.runs.settings, row).values())) for row in rows
    ]
    ax.set_yticks(
        range(len(rows)), [f"{literal(text, 48)}  (#{rank})" for rank, text in enumerate(levels, 1)]
    )
    ax.set_ylim(len(rows) - 0.5, -0.5)


def _leaders(findings: Evidence, ax: Axes, n: int) -> np.ndarray:
    """Label the y axis with the first ``n`` settings (of a race's finalists), and return them."""
    rounds = last_rounds(findings.runs)
    rows = findings.standings.order[: min(n, np.sum(rounds == rounds.max()))]
    _label_settings(findings, ax, rows)
    return rows


def plot_ranking(findings: Evidence, ax: Axes | None = None, n: int = 20) -> Axes:
    """The ANAC of the first ``n`` settings, with 95% intervals.

    Those that may be the best are dark.
    """
    ax, columns = axes_or_new(ax), findings.standings.uncertainty
    rows = _leaders(findings, ax, n)
    colours = np.where(columns["could_be_best"][rows], STRONG, FAINT) if columns else STRONG
    if columns:
        ax.hlines(range(len(rows)), columns["anac_low"][rows], columns["anac_high"][rows], colours)  # type: ignore[arg-type]
    ax.scatter(findings.standings.cells.anac[rows], range(len(rows)), color=colours, zorder=3)
    ax.set_xlabel("ANAC (lower is better)")
    return ax


def plot_nac(findings: Evidence, ax: Axes | None = None, n: int = 20) -> Axes:
    """The NAC of the first ``n`` settings on each problem."""
    ax, problems = axes_or_new(ax), findings.runs.problems
    scores = findings.standings.cells.nac[_leaders(findings, ax, n)]
    limit, step = max(np.nanmax(np.abs(scores)), 0.1), 1 + len(problems) // 60
    edges = np.arange(len(problems) + 1) - 0.5, np.arange(len(scores) + 1) - 0.5
    mesh = ax.pcolormesh(*edges, scores, cmap="RdBu_r", vmin=-limit, vmax=limit)
    labels = [literal(problem, 22) for problem in problems[::step]]
    ax.set_xticks(
        range(0, len(problems), step),
        labels,
        rotation=90 if sum(map(len, labels)) > 60 else 0,
        fontsize=7 if len(labels) > 25 else None,
    )
    ax.figure.colorbar(mesh, ax=ax, label="NAC (lower is better)")
    return ax


def plot_residuals(findings: Evidence, ax: Axes | None = None) -> Axes:
    """The residuals against normal quantiles. On the line, the F tests' assumption holds."""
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
    """The sizes of the effects against half-normal quantiles, for a design that leaves nothing for
    error.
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


def plot_race(findings: Evidence, ax: Axes | None = None, n: int = 30) -> Axes:
    """From which round to which each of the first ``n`` settings raced."""
    runs = findings.runs
    if runs.race_round is None:
        raise InputError("these runs are not from a race")
    ax, rows, last = axes_or_new(ax), findings.standings.order[:n], last_rounds(runs)
    first = np.array([runs.race_round[runs.setting == row].min() for row in rows])
    colours = np.where(last[rows] == last.max(), STRONG, FAINT)
    ax.barh(range(len(rows)), last[rows] - first + 1, 0.7, first - 0.5, color=colours)
    _label_settings(findings, ax, rows)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel("round")
    return ax
