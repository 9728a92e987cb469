"""The answer where only some candidates may be it: those that keep the limits, or a menu's best."""

from collections.abc import Callable

import numpy as np

from agavrp.space.factors import Setting
from analysis.advice.aims import Aims
from analysis.advice.answer import CLEARLY_BETTER, Answer
from analysis.advice.recommendation import Basis, Recommendation, active_levels
from analysis.data.columns import BASELINE, STUDY
from analysis.data.levels import setting_at
from analysis.ranking.confirmation import Gains

Decide = Callable[[Recommendation, Gains], Answer]  # the usual decision, between these candidates


def _among(gains: Gains, roles: list[str]) -> Gains:
    kept = gains.figures["candidate"].isin(roles).to_numpy()
    return gains._replace(
        figures=gains.figures[kept].reset_index(drop=True),
        settings=gains.settings[kept].reset_index(drop=True),
    )


def _best_rival(gains: Gains, roles: list[str]) -> str:
    """The first of the roles, unless another is clearly better on the fresh seeds."""
    here = gains.figures[gains.figures["problems"] == STUDY].set_index("candidate").reindex(roles)
    lead = here["estimate"].fillna(-np.inf) - CLEARLY_BETTER * here["error"].fillna(0)
    return str(lead.idxmax()) if lead.max() > here["estimate"].iloc[0] else roles[0]


def eligible_answer(
    aims: Aims,
    proposed: Recommendation,
    gains: Gains,
    decide: Decide,
    conditional: list[str],
) -> Answer:
    """If the reference is not eligible, the answer need not beat it."""
    if not (fresh := aims.fresh):
        return Answer(proposed, [])
    own = fresh.place_of(proposed.setting)
    if aims.menu:
        if own is None:
            return Answer(proposed, [])
        places = [own]
    else:
        assert aims.checked
        places = np.flatnonzero(aims.checked.eligible).tolist()
        places.sort(key=lambda place: (place != own, fresh.roles[place] == BASELINE))
    roles = [fresh.roles[place] for place in places]

    def advice(role: str) -> Recommendation:
        place = fresh.roles.index(role)
        if role == BASELINE:
            return Recommendation(dict(aims.given.baseline or {}), Basis.BASELINE)
        setting: Setting = active_levels(setting_at(fresh.runs.settings, place), conditional)
        return proposed if place == own else Recommendation(setting, Basis.CONFIRMATION)

    if roles == [gains.reference]:
        return Answer(advice(roles[0]), [])
    if gains.reference in roles:
        return decide(advice(roles[0]), _among(gains, roles))
    role = _best_rival(gains, roles)
    return Answer(advice(role), _among(gains, [role]).figures.to_dict("records"))
