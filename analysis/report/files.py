"""The files that a report may write, and that a study removes when they go stale."""

_TABLES = (
    "best_per_problem",
    "ranking",
    "top_by_anac",
    "published_top",
    "best_runs",
    "gains",
    "race",
    "anova",
    "lenth",
    "level_means",
    "tukey",
    "nac",
    "diagnostics",
    "failures",
    "failures_by_setting",
    "failures_by_level",
    "importance",
    "comparison",
    "pairs",
    "ablation",
    "tradeoff",
)
REPORT_FILES = (
    "tables.md",
    "tables.tex",
    "report.html",
    "best.json",
    *(f"{name}.csv" for name in _TABLES),
)
