"""From a table of runs to which factors matter, what to set, and how sure that is."""

from typing import TYPE_CHECKING

from agavrp.base.lazy import lazy_exports

if TYPE_CHECKING:
    from analysis.data.folders import read_runs
    from analysis.data.scales import standardise
    from analysis.effects.anova import anova
    from analysis.findings import Findings, analyse
    from analysis.ranking.nac import anac, best_per_problem, nac, top
    from analysis.report.exporting import export
    from analysis.report.plots.factors import (
        plot_contours,
        plot_effect_sizes,
        plot_half_normal,
        plot_interaction,
        plot_main_effect,
        plot_residuals,
    )
    from analysis.report.plots.settings import plot_nac, plot_race, plot_ranking
    from analysis.report.writing import write_report

__all__ = [
    "Findings",
    "anac",
    "analyse",
    "anova",
    "best_per_problem",
    "export",
    "nac",
    "plot_contours",
    "plot_effect_sizes",
    "plot_half_normal",
    "plot_interaction",
    "plot_main_effect",
    "plot_nac",
    "plot_race",
    "plot_ranking",
    "plot_residuals",
    "read_runs",
    "standardise",
    "top",
    "write_report",
]
__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "report.exporting": "export",
        "findings": "Findings analyse",
        "report.plots.factors": (
            "plot_contours plot_effect_sizes plot_half_normal plot_interaction plot_main_effect"
            " plot_residuals"
        ),
        "report.plots.settings": "plot_nac plot_race plot_ranking",
        "ranking.nac": "anac best_per_problem nac top",
        "report.writing": "write_report",
        "data.folders": "read_runs",
        "data.scales": "standardise",
        "effects.anova": "anova",
    },
)
