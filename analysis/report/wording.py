"""Claims in plain sentences. Nothing is decided here."""

from collections.abc import Iterable

from agavrp.base.text import listed
from analysis.advice.claims import Claim
from analysis.advice.deciding import claims_by_question
from analysis.advice.evidence import Evidence
from analysis.report.words import factors, goals, next_steps, settings
from analysis.report.words.units import units_of

_WORDS = factors.WORDS | settings.WORDS | next_steps.WORDS


def sentence(claim: Claim, found: Evidence) -> str:
    if claim.kind in goals.WORDS:
        return goals.WORDS[claim.kind](claim, found)
    if "unit" in claim.evidence:
        unit = units_of(found).of_gain(claim.evidence["unit"], found.runs.response)
        claim = claim._replace(evidence={**claim.evidence, "unit": unit})
    words = _WORDS[claim.kind]
    if callable(words):
        return words(claim.subject, claim.evidence)
    if isinstance(claim.subject, list):
        return words.format(names=listed(claim.subject), **claim.evidence)
    return words.format(text=claim.subject, **claim.evidence)


def paragraph(claims: Iterable[Claim], found: Evidence) -> str:
    return " ".join(sentence(claim, found) for claim in claims)


def verdict(found: Evidence) -> list[str]:
    """A paragraph for each question that there is something to say on."""
    return [paragraph(claims, found) for claims in claims_by_question(found)]
