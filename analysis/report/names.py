"""What settings and columns are called where people read them."""

from analysis.advice.evidence import Evidence
from analysis.data.levels import level_text, setting_at

MOST_NAMED = 6  # factors; a setting with more goes by its rank
LONGEST_NAME = 42
_HEADINGS = {
    "anac": "ANAC",
    "value_low": "low",
    "value_high": "high",
    "anac_low": "low",
    "anac_high": "high",
    "published_anac": "published ANAC",
    "our_anac": "our ANAC",
    "p_top5": "chance of top five",
    "p_holm": "adjusted p",
    "p_rank": "p on ranks",
    "p_lenth": "Lenth's p",
    "sum_sq": "sum of squares",
    "mean_sq": "mean square",
}


def heading(column: str) -> str:
    return _HEADINGS.get(column) or column.replace("_pct", " %").replace("_", " ")


def _levels(findings: Evidence, count: int) -> list[str]:
    settings, rows = findings.runs.settings, findings.standings.order[:count]
    return [" · ".join(map(level_text, setting_at(settings, row).values())) for row in rows]


def _go_by_rank(findings: Evidence) -> bool:
    is_long = max(map(len, _levels(findings, 30))) > LONGEST_NAME
    return is_long or len(findings.experiment.factors) > MOST_NAMED


def short_names(findings: Evidence, count: int) -> list[str]:
    """Of the first settings of the ranking: their levels, or if those are too long their ranks."""
    if _go_by_rank(findings):
        return [f"rank {rank}" for rank in range(1, count + 1)]
    return _levels(findings, count)


def key_to_names(findings: Evidence) -> str:
    """The end of a caption."""
    factors = findings.experiment.factors
    if _go_by_rank(findings) or len(factors) == 1:
        return ""
    return f" Levels are of {' · '.join(map(str, factors))}."
