"""Claims in plain sentences. Nothing is decided here."""

from agavrp.base.text import listed
from analysis.advice.claims import Claim
from analysis.advice.deciding import claims_by_question
from analysis.advice.evidence import Evidence
from analysis.report.words import factors, next_steps, settings

_WORDS = factors.WORDS | settings.WORDS | next_steps.WORDS


def sentence(claim: Claim) -> str:
    words = _WORDS[claim.kind]
    if callable(words):
        return words(claim.subject, claim.evidence)
    if isinstance(claim.subject, list):
        return words.format(names=listed(claim.subject), **claim.evidence)
    return words.format(text=claim.subject, **claim.evidence)


def verdict(found: Evidence) -> list[str]:
    """A paragraph for each question that there is something to say on."""
    return [" ".join(map(sentence, claims)) for claims in claims_by_question(found)]
