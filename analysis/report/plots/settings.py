"""Figures of the ranking, a race, a search and a confirmation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from agavrp.base.errors import InputError
from agavrp.base.figures import axes_or_new, literal
from analysis.advice.evidence import Evidence
from analysis.data.columns import STUDY
from analysis.data.levels import row_of
from analysis.ranking.nac import last_rounds
from analysis.report.names import LONGEST_NAME, short_names
from analysis.report.plots.colours import FAINT, MARK, STRONG
from analysis.report.words.units import objective_name, units_of


def _label_settings(findings: Evidence, ax: Axes, count: int) -> None:
    """The first of the ranking, from the top."""
    ax.set_yticks(
        range(count), [literal(name, LONGEST_NAME) for name in short_names(findings, count)]
    )
    ax.set_ylim(count - 0.5, -0.5)


def _leaders(findings: Evidence, ax: Axes, n: int) -> np.ndarray:
    """Label the y axis with the first ``n`` settings (of a race's finalists), and return them."""
    rounds = last_rounds(findings.runs)
    rows = findings.standings.order[: min(n, np.sum(rounds == rounds.max()))]
    _label_settings(findings, ax, len(rows))
    return rows


def plot_ranking(findings: Evidence, ax: Axes | None = None, n: int = 20) -> Axes:
    """Plot the values of the leading settings, with 95% intervals.

    Those that may be the best are dark.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    ax
        The axes to draw on. By default a new figure is made.
    n
        How many settings to show, from the top of the ranking.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"x": [1, 2, 3] * 6, "y": [1] * 6 + [2] * 6 + [3] * 6})
    >>> runs["cost"] = 10 + (runs["x"] - 2) ** 2 + runs["y"] + runs.index % 2 / 10
    >>> findings = analysis.analyse(runs, ["x", "y"])
    >>> ax = analysis.plot_ranking(findings)
    """
    ax, standings = axes_or_new(ax), findings.standings
    rows, values = _leaders(findings, ax, n), standings.values
    colours = np.where(standings.contenders[rows], STRONG, FAINT)
    ax.hlines(range(len(rows)), values["value_low"][rows], values["value_high"][rows], colours)  # type: ignore[arg-type]
    ax.scatter(values["value"][rows], range(len(rows)), color=colours, zorder=3)
    is_low = findings.runs.sign > 0 or findings.objective.kind in ("rank", "anac")
    unit = "" if findings.objective.kind in ("rank", "anac") else units_of(findings).suffix
    label = (
        f"{objective_name(findings)}{unit and ' in' + unit} ({'lower' if is_low else 'higher'} is"
        " better)"
    )
    ax.set_xlabel(literal(label, 60))
    return ax


def plot_nac(findings: Evidence, ax: Axes | None = None, n: int = 20) -> Axes:
    """Plot the NAC of the leading settings on each problem.

    Parameters
    ----------
    findings
        What ``analyse`` returned.
    ax
        The axes to draw on. By default a new figure is made.
    n
        How many settings to show, from the top of the ranking.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 2, 3] * 2, "problem": list("pppqqq")})
    >>> runs["cost"] = [10, 11, 12, 300, 100, 200]
    >>> findings = analysis.analyse(runs, ["a"])
    >>> ax = analysis.plot_nac(findings)
    """
    ax, problems = axes_or_new(ax), findings.runs.problems
    scores = findings.standings.nac.loss[_leaders(findings, ax, n)]
    limit, step = max(np.nanmax(np.abs(scores)), 0.1), 1 + len(problems) // 25
    edges = np.arange(len(problems) + 1) - 0.5, np.arange(len(scores) + 1) - 0.5
    mesh = ax.pcolormesh(*edges, scores, cmap="RdBu_r", vmin=-limit, vmax=limit)
    labels = [literal(problem, 22) for problem in problems[::step]]
    ax.set_xticks(
        range(0, len(problems), step),
        labels,
        rotation=90 if sum(map(len, labels)) > 25 else 0,
        fontsize=7 if len(labels) > 15 else None,
    )
    ax.figure.colorbar(mesh, ax=ax, label="NAC (lower is better)")
    return ax


def plot_race(findings: Evidence, ax: Axes | None = None, n: int = 30) -> Axes:
    """Plot from which round to which each of the leading settings raced.

    Parameters
    ----------
    findings
        What ``analyse`` returned. Its runs are those of a race or a search.
    ax
        The axes to draw on. By default a new figure is made.
    n
        How many settings to show, from the top of the ranking.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 2, 3, 1, 2], "race_round": [1, 1, 1, 2, 2]})
    >>> findings = analysis.analyse(runs.assign(cost=[4, 5, 9, 3, 5]), ["a"])
    >>> ax = analysis.plot_race(findings)
    """
    runs = findings.runs
    if runs.race_round is None:
        raise InputError("these runs are not from a race")
    ax, rows, last = axes_or_new(ax), findings.standings.order[:n], last_rounds(runs)
    first = np.array([runs.race_round[runs.setting == row].min() for row in rows])
    colours = np.where(last[rows] == last.max(), STRONG, FAINT)
    ax.barh(range(len(rows)), last[rows] - first + 1, 0.7, first - 0.5, color=colours)
    _label_settings(findings, ax, len(rows))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel("round")
    return ax


def plot_best_so_far(findings: Evidence, ax: Axes | None = None) -> Axes:
    """A search's leader against its runs, beside the settings as they were first run."""
    searched, course, runs = findings.searched, findings.experiment.course, findings.all_runs
    assert searched and course and runs.race_round is not None
    ax, expected = axes_or_new(ax), searched.expected
    began = np.full(len(expected), runs.race_round.max())
    np.minimum.at(began, runs.setting, runs.race_round)
    spent = np.searchsorted(np.sort(runs.race_round), began, side="right")
    ax.plot(spent, expected, ".", color=FAINT, markersize=3, label="settings tried")
    leaders = [(count, row_of(runs.settings, setting)) for count, setting in course["leaders"]]
    known = [(count, expected[row]) for count, row in leaders if row is not None]
    ax.step(*np.reshape(known, (-1, 2)).T, where="post", color=STRONG, label="the leader")
    if (baseline := findings.experiment.baseline) and (
        row := row_of(runs.settings, baseline)
    ) is not None:
        ax.axhline(expected[row], color=MARK, linestyle=":", label="the baseline")
    ax.set(xlabel="runs", ylabel="loss (lower is better)", xlim=(0, None))
    ax.legend(fontsize="small", framealpha=0.8)
    return ax


def plot_gains(findings: Evidence, ax: Axes | None = None) -> Axes:
    """The candidates' gains on fresh seeds."""
    assert findings.confirmed
    ax, figures = axes_or_new(ax), findings.confirmed.figures
    figures = figures[figures["unit"] == figures["unit"][0]]  # a holdout may have another
    places, colours = range(len(figures)), np.where(figures["confirmed"], STRONG, FAINT)
    ax.hlines(places, figures["low"], figures["high"], colours)  # type: ignore[arg-type]
    ax.scatter(figures["gain"], places, color=colours, zorder=3)
    ax.axvline(0, color=MARK, linestyle=":", linewidth=1)
    labels = [
        name if scope == STUDY else f"{name}, {scope}"
        for name, scope in zip(figures["candidate"], figures["problems"], strict=True)
    ]
    ax.set_yticks(places, [literal(text) for text in labels])
    ax.set_ylim(len(figures) - 0.5, -0.5)
    rival = findings.confirmed.rival
    unit = units_of(findings).of_gain(figures["unit"][0], findings.runs.response)
    ax.set_xlabel(literal(f"gain over {rival} ({unit})", 60))
    return ax
