"""All that ``doe`` takes from the analysis. These names are not public."""

from analysis.data.columns import BASELINE, HOLDOUT, RACE_ROUND, ROLE, SCOPE, STUDY
from analysis.data.experiment import FORMAT
from analysis.data.folders import attributes_of, read_folder, read_record
from analysis.data.levels import as_numbers, coded, setting_text
from analysis.data.scoring import NOISE, Penalty, penalty_of, scored
from analysis.effects.estimability import describe
from analysis.effects.terms import Space
from analysis.findings import Findings
from analysis.report.writing import REPORT_FILES, as_terminal_text, write_report

__all__ = [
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
    "Penalty",
    "Space",
    "as_numbers",
    "as_terminal_text",
    "attributes_of",
    "coded",
    "describe",
    "penalty_of",
    "read_folder",
    "read_record",
    "scored",
    "setting_text",
    "write_report",
]
