"""All that a verdict claims."""

from analysis.advice.claims import Claim
from analysis.advice.evidence import Evidence
from analysis.advice.gaps import gaps
from analysis.advice.goal_claims import goals
from analysis.advice.how_sure import confirmation, how_sure
from analysis.advice.next_study import what_next
from analysis.advice.what_matters import what_matters
from analysis.advice.what_to_set import what_to_set

QUESTIONS = (gaps, what_matters, what_to_set, goals, how_sure, confirmation, what_next)


def claims_by_question(found: Evidence) -> list[list[Claim]]:
    """Questions on which there is nothing to say are left out."""
    return [claims for question in QUESTIONS if (claims := list(question(found)))]
