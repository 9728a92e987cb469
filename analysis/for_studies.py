"""All that ``doe`` takes from the analysis. These names are not public.

Each is imported on first use, so that a study begins without waiting for SciPy or Matplotlib.
"""

from typing import TYPE_CHECKING

from agavrp.base.lazy import lazy_exports

if TYPE_CHECKING:
    from analysis.advice.goal_candidates import fallback_candidate, goal_candidates
    from analysis.advice.next_study import Plan, Step, plan
    from analysis.advice.power import blocks_to_confirm
    from analysis.data.columns import ABLATION, BASELINE, HOLDOUT, RACE_ROUND, ROLE, SCOPE, STUDY
    from analysis.data.determinism import Repeats, repeats_in
    from analysis.data.experiment import FORMAT, Experiment
    from analysis.data.folders import attributes_of, experiment_from, read_record, read_runs
    from analysis.data.goals import GOAL_KEYS, Goals, Limit, goals_from, named_like
    from analysis.data.groups import grouped
    from analysis.data.levels import coded, setting_text
    from analysis.data.objective import Objective, implied_objective, objective_of
    from analysis.data.scoring import Penalty, penalty_of, scored
    from analysis.data.status import is_unfinished
    from analysis.data.tables import read_table
    from analysis.data.values import failure_in
    from analysis.effects.estimability import describe
    from analysis.effects.terms import Coding
    from analysis.findings import Findings
    from analysis.ranking.front import unbeaten
    from analysis.report.files import REPORT_FILES
    from analysis.report.terminal import terminal_text
    from analysis.report.writing import write_report, write_tables
    from analysis.surrogate.by_group import Within, fit_by_group
    from analysis.surrogate.censoring import compared_efforts
    from analysis.surrogate.features import MOST_LEVELS, Layout
    from analysis.surrogate.fitting import fit_surrogate, pruned
    from analysis.surrogate.gaussian_process import GaussianProcess
    from analysis.surrogate.response import Response, Samples
    from analysis.surrogate.stalling import Risk
    from analysis.surrogate.warping import Results, group_means, warped

__getattr__, __dir__ = lazy_exports(
    "analysis",
    {
        "advice.goal_candidates": "fallback_candidate goal_candidates",
        "advice.next_study": "Plan Step plan",
        "advice.power": "blocks_to_confirm",
        "data.columns": "ABLATION BASELINE HOLDOUT RACE_ROUND ROLE SCOPE STUDY",
        "data.determinism": "Repeats repeats_in",
        "data.experiment": "Experiment FORMAT",
        "data.folders": "attributes_of experiment_from read_record read_runs",
        "data.goals": "GOAL_KEYS Goals Limit goals_from named_like",
        "data.groups": "grouped",
        "data.levels": "coded setting_text",
        "data.objective": "Objective implied_objective objective_of",
        "data.scoring": "Penalty penalty_of scored",
        "data.status": "is_unfinished",
        "data.tables": "read_table",
        "data.values": "failure_in",
        "effects.estimability": "describe",
        "effects.terms": "Coding",
        "findings": "Findings",
        "ranking.front": "unbeaten",
        "report.files": "REPORT_FILES",
        "report.terminal": "terminal_text",
        "report.writing": "write_report write_tables",
        "surrogate.censoring": "compared_efforts",
        "surrogate.by_group": "Within fit_by_group",
        "surrogate.features": "MOST_LEVELS Layout",
        "surrogate.fitting": "fit_surrogate pruned",
        "surrogate.gaussian_process": "GaussianProcess",
        "surrogate.response": "Response Samples",
        "surrogate.stalling": "Risk",
        "surrogate.warping": "Results group_means warped",
    },
)
