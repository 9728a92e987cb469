"""Claims on which factors matter."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.data.runs import ALPHA
from analysis.effects.anova import aliased_terms


def significant(found: Evidence, column: str, own_terms: bool = True) -> list[str]:
    """The factors with a significant term of their own, or the significant interactions; the
    largest first.
    """
    space, tests = found.model.space, found.tests
    if column not in tests:
        return []
    chosen = [
        (share, space.label(term[:1] if own_terms else term))
        for term, p, share in zip(found.model.terms, tests[column], tests["share"], strict=True)
        if p < ALPHA and (len(set(term)) == 1) == own_terms
    ]
    return list(dict.fromkeys(name for _, name in sorted(chosen, reverse=True)))


def _shares(found: Evidence) -> dict[str, float]:
    shares: dict[str, float] = {}
    for term, share in zip(found.model.terms, found.tests["share"], strict=True):
        if len(set(term)) == 1 and not np.isnan(share):
            name = found.model.space.label(term[:1])
            shares[name] = shares.get(name, 0) + share
    return shares


def _on_other_problems(found: Evidence, matter: list[str]) -> Iterator[Claim]:
    tests = found.tests
    if "p_across_problems" not in tests or tests["p_across_problems"].isna().all():
        return
    general = [name for name in matter if name in significant(found, "p_across_problems")]
    if general:
        yield Claim(Kind.HOLDS_ELSEWHERE, general)
    if local := [name for name in matter if name not in general]:
        yield Claim(Kind.HOLDS_HERE_ONLY, local, {"problems": len(found.sample.problems)})


def _interactions(found: Evidence) -> Iterator[Claim]:
    if interactions := significant(found, "p_holm", own_terms=False):
        yield Claim(Kind.INTERACTS, interactions)
    with_alias = found.tests.iloc[aliased_terms(found.model)]
    if aliased := list(with_alias.index[with_alias["p_holm"] < ALPHA]):
        yield Claim(Kind.MAY_BE_ALIAS, aliased)


def what_matters(found: Evidence) -> Iterator[Claim]:
    if not np.ptp(found.model.response):
        yield Claim(Kind.ALL_THE_SAME)
        return
    if found.tests["p_holm"].isna().all():
        yield Claim(Kind.UNTESTABLE)
        return
    shares, unadjusted = _shares(found), "p_lenth" if "p_lenth" in found.tests else "p"
    matter = sorted(significant(found, "p_holm"), key=lambda name: -shares[name])
    weak = [name for name in significant(found, unadjusted) if name not in matter]
    if matter:
        yield Claim(Kind.MATTERS, matter, {"shares": shares})
    if weak:
        yield Claim(Kind.WEAK_EVIDENCE, weak)
    if rest := [name for name in shares if name not in matter + weak]:
        yield Claim(
            Kind.NO_EVIDENCE, rest, {"alone": bool(significant(found, "p_holm", own_terms=False))}
        )
    yield from _interactions(found)
    yield from _on_other_problems(found, matter)
    if concerns := [concern for concern in found.diagnostics["concern"] if concern]:
        ranked = significant(found, "p_rank")
        differ = [
            name for name in shares if name not in weak and (name in matter) != (name in ranked)
        ]
        yield Claim(Kind.APPROXIMATE, differ, {"concerns": concerns})
