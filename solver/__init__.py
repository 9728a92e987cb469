"""Vehicle routing by Shin and Kang's accelerated genetic algorithm, with single or split
deliveries.
"""

from typing import TYPE_CHECKING

from agavrp.base.lazy import lazy_exports

if TYPE_CHECKING:
    from solver.checking import check
    from solver.exact import solve_exact
    from solver.loading import load
    from solver.output.plots import plot_convergence, plot_routes
    from solver.params import Params
    from solver.problem import Problem
    from solver.result import Result, Route
    from solver.solving import solve

__all__ = [
    "Params",
    "Problem",
    "Result",
    "Route",
    "check",
    "load",
    "plot_convergence",
    "plot_routes",
    "solve",
    "solve_exact",
]
__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "checking": "check",
        "exact": "solve_exact",
        "loading": "load",
        "params": "Params",
        "output.plots": "plot_convergence plot_routes",
        "problem": "Problem",
        "result": "Result Route",
        "solving": "solve",
    },
)
