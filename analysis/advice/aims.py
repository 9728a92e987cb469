"""What the runs say of ``subject_to`` and ``tradeoff``: the allowed settings, and the front."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from analysis.advice.limits import RISK_IN_A_STUDY, RISK_ON_FRESH_SEEDS, Limited
from analysis.advice.menu import Menu, menu_of
from analysis.advice.recommendation import Basis, Recommendation
from analysis.advice.worth import Source, Worth
from analysis.data.columns import BASELINE, HOLDOUT, STUDY
from analysis.data.experiment import Experiment
from analysis.data.goals import column_for, goals_from
from analysis.data.groups import Grouping, grouped
from analysis.data.levels import row_of
from analysis.data.objective import Objective
from analysis.data.runs import Runs
from analysis.effects.surface import layout_of, rows_at
from analysis.effects.terms import Coding
from analysis.ranking.cells import expected_means
from analysis.ranking.front import noisy_front
from analysis.ranking.measures import Fresh, Measures, fresh_of
from analysis.surrogate.features import Layout


class Aims:
    """A study's goals and the estimates that they need. Goals that do not fit the runs are refused.

    ``setting`` gives the levels of a row of the runs' settings.
    """

    def __init__(
        self, given: Experiment, runs: Runs, objective: Objective, setting: Callable[[int], dict]
    ) -> None:
        self.given = given
        self.runs = runs
        self.objective = objective
        self.setting = setting
        self.goals = goals = goals_from(given.subject_to, given.tradeoff, given.groups)
        for response in goals.responses:
            column_for(response, runs.table.columns, given.factors)
        if goals.second and self.column_of(goals.second.response) == given.response:
            raise InputError(f"tradeoff names a second response, and {given.response} is the first")
        for response, sign in goals.signed_responses:
            if np.isnan(self.measures.of(response, sign).value).all():
                raise InputError(f"no run that succeeded has a value of {response!r}")
        self.grouping = self._grouping() if goals.groups else None

    def column_of(self, response: str) -> str:
        return column_for(response, self.runs.table.columns, self.given.factors)

    def _grouping(self) -> Grouping:
        """Of the runs' problems, and then of a study's others."""
        names = list(map(str, self.runs.problems))
        self.problems = list(dict.fromkeys([*names, *self.given.problems]))
        found = grouped(self.goals.groups, self.problems, self.given.holdout)
        self.problems += self.given.holdout
        return found

    @cached_property
    def encoded(self) -> tuple[Layout, np.ndarray]:
        """The settings as a surrogate takes them."""
        coding = Coding(self.runs.settings, self.given.space, self.given.continuous)
        return layout_of(coding), rows_at(coding, coding.positions)

    @cached_property
    def measures(self) -> Measures:
        return Measures(self.runs, self.objective, self.encoded if self.given.is_search else None)

    @cached_property
    def fresh(self) -> Fresh | None:
        return fresh_of(self.given, self.objective, STUDY)

    @cached_property
    def held_out(self) -> Fresh | None:
        return fresh_of(self.given, self.objective, HOLDOUT)

    @cached_property
    def limited(self) -> Limited | None:
        """By the study's own runs."""
        limits = self.goals.limits
        return Limited(limits, self.measures, RISK_IN_A_STUDY) if limits else None

    @cached_property
    def checked(self) -> Limited | None:
        """By the fresh runs, for the candidates."""
        limits = self.goals.limits
        return Limited(limits, self.fresh, RISK_ON_FRESH_SEEDS) if limits and self.fresh else None

    @cached_property
    def allowed(self) -> np.ndarray | None:
        """For each setting, whether it may be the answer; None without limits.

        A search's estimates are checked on fresh seeds, so there a mean within them is enough.
        """
        if not (limited := self.limited):
            return None
        is_enough = self.given.is_search and limited.is_within.any()
        return limited.is_within if is_enough else limited.eligible

    @cached_property
    def menu(self) -> Menu | None:
        if not (second := self.goals.second):
            return None
        both = self.measures.of_objective, self.measures.of(*second)
        values = np.column_stack([own.value for own in both]) * [self.runs.sign, second.sign]
        if self.allowed is not None:
            values[~self.allowed] = np.nan
        front = noisy_front(values, np.column_stack([own.error for own in both]))
        return menu_of(front, self.measures, second, self.setting, self.fresh, self.checked)

    @property
    def are_noiseless(self) -> bool:
        """Whether the other responses are known never to change with the seed."""
        named = self.goals.signed_responses
        return all((self.measures.of(*own).deviation == 0).all() for own in named)

    def with_limits(self, ranking: pd.DataFrame, order: np.ndarray) -> pd.DataFrame:
        """The ranking of the settings in this order, with how they stand to the limits."""
        if not (limited := self.limited):
            return ranking
        pairs = zip(limited.limits, limited.estimates, strict=True)
        means = {f"mean_{limit.response}": own.value[order] for limit, own in pairs}
        return ranking.assign(**means, within_limits=limited.is_within[order])

    def place_of(self, advice: Recommendation, fresh: Fresh) -> int | None:
        """Which of the candidates is recommended, if any."""
        if advice.basis == Basis.BASELINE and BASELINE in fresh.roles:
            return fresh.roles.index(BASELINE)
        return fresh.place_of(advice.setting)

    def worth(self, advice: Recommendation) -> Worth | None:
        """From the fresh runs if it has any; or else for a search, from the surrogate."""
        if (fresh := self.fresh) and (place := self.place_of(advice, fresh)) is not None:
            means = expected_means(fresh.runs, fresh.objective)[place]
            named = pd.Series(means, fresh.runs.problems.astype(str))
            return Worth(Source.FRESH, fresh.of_objective.value[place], named)
        row = row_of(self.runs.settings, advice.setting)
        if row is None or not (self.given.is_search and self.goals.second):
            return None
        return Worth(Source.OWN, self.measures.of_objective.value[row])

    def is_contest(self, reference: str) -> bool:
        """Whether the answer had to beat the confirmation's reference on the cost to be chosen."""
        if not self.goals:
            return True
        if reference != BASELINE or self.menu:
            return False
        fresh, checked = self.fresh, self.checked
        return not (fresh and checked) or bool(checked.eligible[fresh.roles.index(BASELINE)])
