"""What a set of settings can and cannot estimate, worked out from the settings themselves."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from agavrp.base.text import listed, plural
from analysis.effects.anova import alias_notes, aliased_terms
from analysis.effects.model import Model
from analysis.effects.structure import is_balanced
from analysis.effects.terms import Coding, Term

LEFT_OUT = (
    "The two-way interactions are too many to estimate from these settings, so the model leaves"
    " them out."
)
MOST_COLUMNS = 1000  # of a model that has its interactions without being asked
_ROMAN = {3: "III", 4: "IV", 5: "V", 6: "VI", 7: "VII", 8: "VIII"}


def _skeleton(coding: Coding, terms: list[Term], left_out: Sequence[Term] = ()) -> Model:
    size = len(coding.positions)
    return Model(coding, terms, np.arange(size), {}, np.zeros(size), left_out)


def chosen_terms(coding: Coding) -> tuple[list[Term], list[Term]]:
    """The terms to fit and those left out: two-way interactions, if an arbitrary few would blur the
    main effects.
    """
    simple, full = coding.terms(1), coding.terms(2)
    if simple == full or not coding.fits(full, MOST_COLUMNS):
        return simple, full[len(simple) :]
    small, large = _skeleton(coding, simple), _skeleton(coding, full)
    own = len(small.fit.kept)
    lost = 1 - (len(large.fit.kept) - own) / (len(large.owners) - len(small.owners))
    owners = small.kept_owners
    before, after = (
        np.bincount(owners, np.diag(each.fit.covariance)[:own]) for each in (small, large)
    )
    blurred = (after > 1.05 * before).any()
    return (simple, full[len(simple) :]) if blurred and lost > 0.25 else (full, [])


def resolution(coding: Coding) -> int:
    """One more than the largest t for which every t factors show all their combinations equally
    often.
    """
    codes = [column.astype(int) for column in coding.positions.T if column.any()]
    for size in range(1, len(codes) + 1):
        if not all(is_balanced(list(group)) for group in combinations(codes, size)):
            return size
    return len(codes) + 1


def describe(settings: pd.DataFrame, continuous: Collection[str]) -> list[str]:
    """Sentences on the resolution, the estimable terms and the aliases."""
    coding = Coding(settings, None, continuous)
    is_plain = not (coding.curved or coding.conditional)
    if is_plain and len(settings) == math.prod(factor.width + 1 for factor in coding.axes):
        return [
            "Every combination of levels is run, so every effect and interaction can be estimated."
        ]
    terms, left_out = chosen_terms(coding)
    lines = [LEFT_OUT] if left_out else []
    if is_plain:
        found = resolution(coding)
        lines.insert(
            0,
            (
                f"Resolution {_ROMAN.get(found, found)}."
                if found > 2
                else "The factors are not orthogonal."
            ),
        )
    model = _skeleton(coding, terms, left_out)
    estimable = set(model.kept_owners.tolist())
    doubtful = {*aliased_terms(model), *model.confounded}
    clear = [terms[place] for place in estimable - doubtful]
    notes = alias_notes(model)
    for kind, size, distinct in (
        ("main effect", 1, 1),
        ("square", 2, 1),
        ("two-way interaction", 2, 2),
    ):
        if among := [term for term in terms if (len(term), len(set(term))) == (size, distinct)]:
            lines.append(
                f"{len(set(among) & set(clear))} of {plural(len(among), kind)} can be estimated"
                " free of aliases."
            )
    lines += [
        f"{coding.label(terms[place])}: {notes[place]}"
        for place in sorted(estimable & doubtful)[:20]
    ]
    if lost := [coding.label(term) for place, term in enumerate(terms) if place not in estimable]:
        lines.append(f"Cannot be estimated: {listed(lost, 25)}.")
    return [*lines, "Interactions of three or more factors are taken to be negligible."]
