"""The other algorithms beside the answer, where a study compares a few."""

from agavrp.base.text import listed
from analysis.advice.evidence import Evidence
from analysis.data.levels import level_text, row_of
from analysis.report.words.units import units_of

MOST_LISTED = 6


def beside_the_others(findings: Evidence) -> str:
    """Their values, and which could be as good. Empty unless one factor has a few levels."""
    runs, standings = findings.runs, findings.standings
    if runs.settings.shape[1] > 1 or runs.race_round is not None or findings.experiment.baseline:
        return ""
    first, *others = standings.order.tolist()
    is_first = row_of(runs.settings, findings.recommendation.setting) == first
    if not (is_first and standings.differ and 0 < len(others) <= MOST_LISTED):
        return ""
    levels = runs.settings.iloc[:, 0].tolist()
    names = {row: level_text(levels[row]) for row in [first, *others]}
    values, units = standings.stated_values, units_of(findings)
    shown = [f"{units.value(values[row], values[first])} ({names[row]})" for row in others]
    text = f"The {'other has' if len(others) == 1 else 'others have'} {listed(shown)}."
    if standings.is_exact or not standings.chances:
        return text
    if close := [names[row] for row in others if not standings.is_beaten(row)]:
        return f"{text} These runs do not show that {names[first]} is better than {listed(close)}."
    return f"{text} These runs show that {names[first]} is the best."
