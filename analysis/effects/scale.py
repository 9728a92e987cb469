"""The rule by which ``scale: auto`` picks a scale.

It looks at residuals, never at which effects they give.
"""

from typing import NamedTuple

import numpy as np

from analysis.data.risk import ALPHA
from analysis.data.runs import Runs
from analysis.data.scales import has_logarithm, is_flat, rescaled, standard_costs
from analysis.effects.diagnostics import DWARFING, PILED_UP, diagnose, dwarfing
from analysis.effects.errors import lack_of_fit
from analysis.effects.model import Model

BETTER_FIT = 4  # times less of the settings' differences that a quadratic must miss in logarithms


class Choice(NamedTuple):
    runs: Runs  # on the chosen scale
    model: Model
    concerns: list[str]  # why the costs were not taken as they are


def response_of(runs: Runs) -> np.ndarray:
    """Several problems' costs are standardised; one problem's are left in their own units."""
    if len(runs.problems) > 1:
        return standard_costs(runs)
    return np.full_like(runs.cost, runs.cost[0]) if is_flat(runs)[0] else runs.cost


def _concerns(model: Model, runs: Runs) -> list[str]:
    if dwarfing(runs) > DWARFING:
        return ["a few costs that dwarf the rest"]
    found = diagnose(model.of(response_of(runs)), runs)["concern"]
    return [concern for concern in found if concern and concern != PILED_UP]


def _quadratic_needs_logarithms(model: Model, runs: Runs) -> bool:
    """Whether a response surface misses the results, and fits their logarithms far better."""
    if not (model.coding.curved and has_logarithm(runs)):
        return False
    logs = rescaled(runs, "log")
    of_raw, of_logs = (lack_of_fit(model.of(response_of(own))) for own in (runs, logs))
    if not (of_raw and of_logs and of_raw.p < ALPHA):
        return False
    return of_raw.share > BETTER_FIT * of_logs.share and not _concerns(model, logs)


def chosen_scale(model: Model, runs: Runs, asked: str) -> Choice:
    """Raw if the diagnostics pass; else logarithms, if there are any and they pass; else ranks."""
    concerns = _concerns(model, runs) if asked == "auto" else []
    if concerns:
        logs_pass = has_logarithm(runs) and not _concerns(model, rescaled(runs, "log"))
        asked = "log" if logs_pass else "rank"
    elif asked == "auto" and _quadratic_needs_logarithms(model, runs):
        asked, concerns = "log", ["a shape that no quadratic fits"]
    scaled = rescaled(runs, asked)
    return Choice(scaled, model.of(response_of(scaled)), concerns)
