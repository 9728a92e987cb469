"""The whole analysis of an experiment, each part worked out when it is first asked for."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from agavrp.errors import InputError
from analysis.advice.recommendation import Recommendation, recommend
from analysis.data.experiment import Experiment
from analysis.data.runs import checked, with_shared_seed
from analysis.data.scales import rescaled
from analysis.effects import means, significance
from analysis.effects.diagnostics import diagnose
from analysis.effects.estimability import chosen_terms
from analysis.effects.terms import Space
from analysis.ranking import confirmation, nac
from analysis.ranking.uncertainty import Repeatability, ranking_uncertainty, repeatability


def _looks_continuous(settings: pd.DataFrame, name: str) -> bool:
    """Numbers that were sampled rather than crossed with the other factors, or too many to compare
    in pairs.
    """
    levels = settings[name].nunique()
    sampled = settings.shape[1] > 1 and levels > max(12, len(settings) / 2)
    is_number = pd.to_numeric(settings[name], errors="coerce").notna().all()
    return bool(is_number and (sampled or levels > means.MOST_LEVELS_COMPARED))


class Evidence:
    """The tables and fits that claims are decided on."""

    def __init__(self, experiment: Experiment, order: int | None = None, ss_type: int = 2) -> None:
        given = self.experiment = experiment
        if not given.factors or (order is not None and order < 1):
            raise InputError("an analysis needs a factor and an order of 1 or more")
        blocks = [block for block in given.blocks if block != given.problem]
        runs = checked(
            given.table,
            given.factors,
            given.response,
            given.problem,
            blocks,
            given.goal,
            given.failures,
        )
        self.raw, self.ss_type = with_shared_seed(runs), ss_type
        runs = self.runs = rescaled(self.raw, given.scale or "auto")
        self.cells = nac.cells_of(self.runs)
        rounds = runs.race_round
        # Later rounds of a race hold only good settings, which would bias the effects.
        self.sample = (
            self.runs if rounds is None else with_shared_seed(runs.only(rounds == rounds.min()))
        )
        if unknown := set(given.continuous) - set(given.factors):
            raise InputError(f"{min(unknown)!r} is to be continuous but is not a factor")
        guessed = [name for name in given.factors if _looks_continuous(runs.settings, name)]
        space = Space(self.sample.settings, {name: {} for name in guessed} | dict(given.continuous))
        terms, left_out = (space.terms(order), []) if order else chosen_terms(space)
        self.model = significance.model_of(self.sample, space, terms, left_out)

    @cached_property
    def anova(self) -> pd.DataFrame:
        return significance.study_anova(self.model, self.sample, self.ss_type)

    @property
    def tests(self) -> pd.DataFrame:
        """The rows of ``anova`` for the model's terms."""
        return self.anova.iloc[len(self.model.blocks) : -1]

    @cached_property
    def uncertainty(self) -> dict[str, np.ndarray]:
        return ranking_uncertainty(self.runs, self.cells)

    @cached_property
    def order(self) -> np.ndarray:
        return nac.best_first(self.runs, self.cells)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        counts = {
            "problems": (self.cells.count > 0).sum(axis=1),
            "runs": self.cells.count.sum(axis=1).astype(int),
            "failed": nac.failures_by_setting(self.runs),
        }
        return nac.ranking_table(self.runs, self.cells, self.uncertainty | counts)

    @cached_property
    def best_per_problem(self) -> pd.DataFrame:
        return nac.best_table(self.raw, self.order)

    @cached_property
    def nac(self) -> pd.DataFrame:
        return nac.nac_table(self.runs, self.cells)

    @cached_property
    def level_means(self) -> pd.DataFrame:
        return means.level_means(self.model)

    @cached_property
    def tukey(self) -> pd.DataFrame:
        return means.tukey(self.model)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return diagnose(self.model, self.sample)

    @cached_property
    def repeatability(self) -> Repeatability | None:
        return repeatability(self.runs, self.cells)

    @cached_property
    def lenth(self) -> pd.DataFrame | None:
        return significance.lenth(self.model)

    @cached_property
    def lack_of_fit(self) -> significance.LackOfFit | None:
        return significance.lack_of_fit(self.model) if self.model.space.curved else None

    @cached_property
    def recommendation(self) -> Recommendation:
        return recommend(self.model, self.tests["p_holm"].to_numpy(), self.runs.sign)

    @property
    def recommended(self) -> dict[str, Any]:
        return self.recommendation.setting

    @cached_property
    def confirmed(self) -> confirmation.Gains | None:
        given = self.experiment
        if given.confirmation is None or given.response not in given.confirmation:
            return None
        return confirmation.gains(
            given.confirmation,
            given.factors,
            given.response,
            goal=given.goal,
            failures=given.failures,
        )

    @property
    def gains(self) -> pd.DataFrame | None:
        return self.confirmed.table if self.confirmed else None
