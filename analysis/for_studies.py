"""All that ``doe`` takes from the analysis. These names are not public.

Each is imported on first use, so that a study begins without waiting for SciPy or Matplotlib.
"""

from typing import TYPE_CHECKING

from agavrp.base.lazy import lazy_exports

if TYPE_CHECKING:
    from analysis.advice.next_study import Plan, Step, plan
    from analysis.data.columns import ABLATION, BASELINE, HOLDOUT, RACE_ROUND, ROLE, SCOPE, STUDY
    from analysis.data.experiment import FORMAT
    from analysis.data.folders import attributes_of, read_folder, read_record, read_runs
    from analysis.data.levels import coded, setting_text
    from analysis.data.scoring import NOISE, Penalty, penalty_of, scored
    from analysis.effects.estimability import describe
    from analysis.effects.gaussian_process import Layout, Observations, Process, fitted
    from analysis.effects.terms import Space
    from analysis.effects.warping import Results, group_means, scores, yardstick
    from analysis.findings import Findings
    from analysis.report.files import REPORT_FILES
    from analysis.report.terminal import as_terminal_text
    from analysis.report.writing import write_report

__all__ = [
    "ABLATION",
    "BASELINE",
    "FORMAT",
    "HOLDOUT",
    "NOISE",
    "RACE_ROUND",
    "REPORT_FILES",
    "ROLE",
    "SCOPE",
    "STUDY",
    "Findings",
    "Layout",
    "Observations",
    "Penalty",
    "Plan",
    "Process",
    "Results",
    "Space",
    "Step",
    "as_terminal_text",
    "attributes_of",
    "coded",
    "describe",
    "fitted",
    "group_means",
    "penalty_of",
    "plan",
    "read_folder",
    "read_record",
    "read_runs",
    "scored",
    "scores",
    "setting_text",
    "write_report",
    "yardstick",
]
__getattr__, __dir__ = lazy_exports(
    "analysis",
    {
        "advice.next_study": "Plan Step plan",
        "data.columns": "ABLATION BASELINE HOLDOUT RACE_ROUND ROLE SCOPE STUDY",
        "data.experiment": "FORMAT",
        "data.folders": "attributes_of read_folder read_record read_runs",
        "data.levels": "coded setting_text",
        "data.scoring": "NOISE Penalty penalty_of scored",
        "effects.estimability": "describe",
        "effects.gaussian_process": "Layout Observations Process fitted",
        "effects.terms": "Space",
        "effects.warping": "Results group_means scores yardstick",
        "findings": "Findings",
        "report.terminal": "as_terminal_text",
        "report.files": "REPORT_FILES",
        "report.writing": "write_report",
    },
)
