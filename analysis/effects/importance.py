"""One judgement of each factor: its share, whether it matters, and whether that depends on the
problem.
"""

import numpy as np
import pandas as pd

from analysis.data.risk import ALPHA, holm
from analysis.effects.anova import aliased_terms
from analysis.effects.errors import SEEDS, f_test, is_sampled
from analysis.effects.fitted import Effects
from analysis.effects.surface import p_given_the_others
from analysis.effects.terms import is_own

FOR_INTERACTIONS = 0.2  # of the risk; the rest is for the factors' own effects


def interactions(effects: Effects) -> list[int]:
    """The places of the significant ones, the largest first.

    A quadratic that does not fit shows none.
    """
    if effects.surrogate:
        return []
    tests = effects.tests.reset_index(drop=True)
    joint = tests[[not is_own(term) for term in effects.model.terms]]
    found = joint[joint["p_holm"] < FOR_INTERACTIONS * ALPHA]
    return found.sort_values("share", ascending=False, kind="stable").index.tolist()


def _own_p(effects: Effects, place: int, hypothesis: np.ndarray) -> float:
    """A factor's main effect and square are tested together."""
    model = effects.model
    if effects.surrogate and is_sampled(model):
        p = p_given_the_others(effects.surrogate, model, place)
        luck = [error for error in effects.errors if error.name == SEEDS]
        return float(np.fmax(p, f_test(model, luck, hypothesis).p))
    if effects.lenth is not None:
        each = effects.tests["p_lenth"].iloc[model.own_terms(place)]
        return float(np.minimum(each.min() * each.count(), 1))
    return f_test(model, effects.errors, hypothesis).p


def _joint_p(effects: Effects) -> np.ndarray:
    """For each factor, the least ``p_holm`` of its interactions that have no alias."""
    model, p = effects.model, np.full(len(effects.coding.axes), np.nan)
    if effects.surrogate:
        return p
    aliased = aliased_terms(model)
    for place, (term, adjusted) in enumerate(
        zip(model.terms, effects.tests["p_holm"], strict=True)
    ):
        if not is_own(term) and place not in aliased:
            p[list(term)] = np.fmin(p[list(term)], adjusted)
    return p


def _shares(effects: Effects) -> np.ndarray:
    model, places = effects.model, range(len(effects.coding.axes))
    if effects.surrogate:
        parts = np.array([effects.surrogate.main_variance(place) for place in places])
        return parts / max(model.response.var(), parts.sum())
    return np.array(
        [effects.tests["share"].iloc[model.own_terms(place)].sum(min_count=1) for place in places]
    )


def judged_factors(effects: Effects) -> pd.DataFrame:
    """A row for each factor. The chance that any factor without an effect ``matters`` is at most
    5%.

    ``p`` allows for the number of factors and interactions (weighted Bonferroni over Holm's two
    families); ``p_alone`` allows for nothing. ``p_across`` is for its average over problems like
    these.
    """
    model, by_problem = effects.model, effects.by_problem
    places = range(len(effects.coding.axes))
    hypotheses = [
        model.hypothesis(model.own_terms(place), min(effects.ss_type, 2)) for place in places
    ]
    alone = np.array([_own_p(effects, place, hypotheses[place]) for place in places])
    varies = np.array([by_problem.p_varies(hypothesis) for hypothesis in hypotheses])
    joint, shares = _joint_p(effects), _shares(effects)
    for figures in (alone, varies, joint, shares):
        figures[effects.inseparable] = np.nan
    own = holm(alone) / (1 if np.isnan(joint).all() else 1 - FOR_INTERACTIONS)
    p = np.minimum(np.fmin(own, joint / FOR_INTERACTIONS), 1)
    across = np.array([by_problem.p_across(hypothesis) for hypothesis in hypotheses])
    return pd.DataFrame(
        {
            "factor": [factor.name for factor in effects.coding.axes],
            "share": shares,
            "p": p,
            "matters": p < ALPHA,
            "varies_by_problem": holm(varies) < ALPHA,
            "p_alone": alone,
            "matters_alone": own < ALPHA,
            "p_across": holm(np.where(own < ALPHA, across, np.nan)),
        }
    )
