"""Figures of a result. Each draws on the axes given, or on new ones, and returns them."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from agavrp.base.errors import InputError
from agavrp.base.figures import axes_or_new, literal
from solver.output.display import figure, shared_customers
from solver.problem import Problem
from solver.result import Result

MOST_LABELS = 60


def _positions(problem: Problem) -> np.ndarray:
    """The coordinates, or without them a layout that keeps the distances roughly (classical
    scaling).
    """
    if problem.coordinates is not None:
        return problem.coordinates
    squares = ((problem.rough_distances + problem.rough_distances.T) / 2) ** 2
    values, vectors = np.linalg.eigh(
        (squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2
    )
    return vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))


def plot_routes(problem: Problem, result: Result, ax: Axes | None = None) -> Axes:
    """Draw a map of the routes, with a ring round each customer that several vehicles serve.

    Parameters
    ----------
    problem
        A problem that has coordinates.
    result
        A solution of it.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> problem = solver.load("demo-1")
    >>> result = solver.solve(problem, solver.Params(generations=20, polish=0))
    >>> solver.plot_routes(problem, result).figure.savefig("routes.png")
    """
    ax, points = axes_or_new(ax), _positions(problem)
    colours = colormaps["tab10" if len(result.routes) <= 10 else "tab20"]
    dot = 4 if problem.customers <= 200 else 1.5
    for number, route in enumerate(result.routes):
        colour, tour = colours(number % colours.N), points[list(route.customers)]
        label = f"vehicle {route.vehicle}" if len(result.routes) <= 12 else None
        ax.plot(*tour.T, "-o", color=colour, markersize=dot, linewidth=dot / 3 + 0.3, label=label)
        ax.plot(*np.array([tour[0], points[0], tour[-1]]).T, "--", color=colour, linewidth=0.7)
    if shared := sorted(shared_customers(result)):
        ax.plot(
            *points[shared].T,
            "o",
            markersize=11,
            fillstyle="none",
            color="black",
            label="split delivery",
        )
    ax.plot(*points[0], "s", markersize=8, color="black", label="depot")
    if problem.customers <= MOST_LABELS:
        for customer in range(1, problem.customers + 1):
            name = literal(problem.labels[customer]) if problem.labels else str(customer)
            ax.annotate(
                name, tuple(points[customer]), xytext=(5, 5), textcoords="offset points", fontsize=7
            )
    layout = " (positions estimated from distances)" if problem.coordinates is None else ""
    ax.set_title(f"{literal(problem.name)}: cost {figure(result.cost)}{layout}")
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return ax


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the best feasible cost by generation.

    The second stage follows, drawn as wide as the first.

    Parameters
    ----------
    result
        What ``solve`` returned.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the plot.

    Examples
    --------
    >>> result = solver.solve(solver.load("demo-1"), solver.Params(generations=20, polish=0))
    >>> solver.plot_convergence(result).figure.savefig("convergence.png")
    """
    if not result.history:
        raise InputError("this result has no history to draw")
    ax, history, last = axes_or_new(ax), np.array(result.history), result.generations
    ax.plot(history[: last + 1], drawstyle="steps-post", label="genetic algorithm")
    if len(history) > last + 1:
        steps = np.linspace(last, last + max(last, 1), len(history) - last)
        ax.plot(steps, history[last:], drawstyle="steps-post", label="second stage")
        ax.axvline(last, color="0.7", linewidth=0.8)
        ax.set_xticks(
            [0, last, steps[-1]] if last else [0, 1],
            ["0", f"{last:,}", "end"] if last else ["0", "end"],
        )
        ax.legend(frameon=False)
    ax.set(xlabel="generation", ylabel="best feasible cost")
    return ax
