"""From a table of runs to which factors matter, what to set, and how sure that is."""

from typing import TYPE_CHECKING

from agavrp.lazy import lazy_exports

if TYPE_CHECKING:
    from analysis.exporting import export
    from analysis.findings import Findings, analyse
    from analysis.plots import (
        plot_contours,
        plot_effect_sizes,
        plot_half_normal,
        plot_interaction,
        plot_main_effect,
        plot_nac,
        plot_race,
        plot_ranking,
        plot_residuals,
    )
    from analysis.ranking import anac, best_per_problem, nac, top
    from analysis.report import write_report
    from analysis.runs import standardise
    from analysis.variance import anova

__all__ = [
    "Findings", "anac", "analyse", "anova", "best_per_problem", "export", "nac", "plot_contours", "plot_effect_sizes",
    "plot_half_normal", "plot_interaction", "plot_main_effect", "plot_nac", "plot_race", "plot_ranking",
    "plot_residuals", "standardise", "top", "write_report",
]  # fmt: skip
__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "exporting": "export",
        "findings": "Findings analyse",
        "plots": " ".join(name for name in __all__ if name.startswith("plot_")),
        "ranking": "anac best_per_problem nac top",
        "report": "write_report",
        "runs": "standardise",
        "variance": "anova",
    },
)
