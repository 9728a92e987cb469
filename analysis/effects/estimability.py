"""What a set of settings can and cannot estimate, worked out from the settings themselves."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from agavrp.text import listed, plural
from analysis.data.experiment import Ranges
from analysis.data.levels import combined
from analysis.effects.anova import anova_table
from analysis.effects.model import Model
from analysis.effects.terms import Space, Term

LEFT_OUT = (
    "The two-way interactions are too many to estimate from these settings, so the model leaves"
    " them out."
)
_ROMAN = {3: "III", 4: "IV", 5: "V", 6: "VI", 7: "VII", 8: "VIII"}


def _skeleton(space: Space, terms: list[Term], left_out: Sequence[Term] = ()) -> Model:
    size = len(space.positions)
    return Model(space, terms, np.arange(size), {}, np.zeros(size), left_out)


def chosen_terms(space: Space) -> tuple[list[Term], list[Term]]:
    """The terms to fit and those left out: two-way interactions, if an arbitrary few would blur the
    main effects.
    """
    simple, full = space.terms(1), space.terms(2)
    if simple == full or not space.fits(full):
        return simple, full[len(simple) :]
    small, large = _skeleton(space, simple), _skeleton(space, full)
    own = len(small.fit.kept)
    lost = 1 - (len(large.fit.kept) - own) / (len(large.owners) - len(small.owners))
    blurred = not np.allclose(
        np.diag(large.fit.covariance)[:own], np.diag(small.fit.covariance), rtol=0.05
    )
    return (simple, full[len(simple) :]) if blurred and lost > 0.25 else (full, [])


def resolution(space: Space) -> int:
    """One more than the largest t for which every t factors show all their combinations equally
    often.
    """
    varied = [place for place, factor in enumerate(space.factors) if factor.width]
    codes = space.positions.astype(int)
    for size in range(1, len(varied) + 1):
        for places in combinations(varied, size):
            counts = np.bincount(combined([codes[:, place] for place in places])[0])
            if np.ptp(counts) or len(counts) < math.prod(
                space.factors[place].width + 1 for place in places
            ):
                return size
    return len(varied) + 1


def describe(settings: pd.DataFrame, continuous: Ranges) -> list[str]:
    """Sentences on the resolution, the estimable terms and the aliases."""
    space = Space(settings, continuous)
    if not space.curved and len(settings) == math.prod(
        factor.width + 1 for factor in space.factors
    ):
        return [
            "Every combination of levels is run, so every effect and interaction can be estimated."
        ]
    terms, left_out = chosen_terms(space)
    lines = [LEFT_OUT] if left_out else []
    if not space.curved:
        found = resolution(space)
        lines.insert(
            0,
            (
                f"Resolution {_ROMAN.get(found, found)}."
                if found > 2
                else "The factors are not orthogonal."
            ),
        )
    table = anova_table(_skeleton(space, terms, left_out), 1).iloc[:-1]
    notes = table["note"][table["note"].str.contains("estimable|aliased")]
    clear = [
        term for term, note in zip(terms, table.index.isin(notes.index), strict=True) if not note
    ]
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
    lines += [f"{term}: {note}" for term, note in notes.items() if not note.startswith("not")][:20]
    if lost := [str(term) for term, note in notes.items() if note.startswith("not")]:
        lines.append(f"Cannot be estimated: {listed(lost, 25)}.")
    return [*lines, "Interactions of three or more factors are taken to be negligible."]
