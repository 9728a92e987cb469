"""The tables and fits of an experiment that need no decision, each made when first asked for."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from analysis.advice.aims import Aims
from analysis.advice.estimates import Estimates
from analysis.advice.recommendation import active_levels
from analysis.data.columns import ABLATION, SCOPE
from analysis.data.determinism import repeats_in
from analysis.data.experiment import Experiment, objective_for
from analysis.data.levels import row_of, setting_at
from analysis.data.runs import Runs, checked, with_shared_seed
from analysis.data.spaces import factors_of
from analysis.effects import means
from analysis.effects.diagnostics import diagnose
from analysis.effects.fitted import Effects
from analysis.effects.likings import Likings, likings_in
from analysis.effects.searched import Searched
from analysis.effects.terms import Coding
from analysis.ranking import ablation, confirmation, nac
from analysis.ranking.capped import measured, with_capped
from analysis.ranking.comparison import Comparison
from analysis.ranking.repeatability import Repeatability, repeatability
from analysis.ranking.standings import Standings

Found = TypeVar("Found")


def _fresh_runs(table: pd.DataFrame, *roles: Any, **options: Any) -> Runs | None:
    """Without the ablation, whose ends are the very runs of the confirmation."""
    table = table[table[SCOPE] != ABLATION]
    return checked(table, *roles, **options) if table["status"].eq("ok").any() else None


class Fits:
    """The checked runs, and what is fitted to them. ``Evidence`` adds the answer."""

    def __init__(self, experiment: Experiment, order: int | None = None, ss_type: int = 2) -> None:
        given = self.experiment = experiment
        if not given.factors or (order is not None and order < 1):
            raise InputError("an analysis needs a factor and an order of 1 or more")
        if unknown := set(given.continuous) - set(given.factors):
            raise InputError(f"{min(unknown)!r} is to be continuous but is not a factor")
        blocks = [block for block in given.blocks if block != given.problem]
        scale = given.scale or "auto"
        runs = checked(
            given.table,
            given.factors,
            given.response,
            given.problem,
            blocks,
            given.goal,
            given.failures,
        )
        self.all_runs = with_shared_seed(runs)
        self._measured = measured(self.all_runs)
        self.runs = self.all_runs if self._measured.all() else self.all_runs.only(self._measured)
        self.objective = objective_for(given, self.runs)
        self._scale = scale
        self._order = order
        self._ss_type = ss_type
        self.searched: Searched | None = None
        if given.is_search and given.course:
            # Forbidden settings tie factors to each other, so that their start is not at random.
            rounds = 0 if given.constrained else given.course["start_rounds"]
            coding = Coding(self.all_runs.settings, given.space, given.continuous)
            self.searched = Searched(self.all_runs, coding, rounds)
        leaders = given.course["leaders"] if given.course and runs.race_round is not None else []
        winner = row_of(self.runs.settings, leaders[-1][1]) if leaders else None
        expected = self._expected if self.searched else None
        self.aims = Aims(given, self.runs, self.objective, self.setting)
        self.standings = Standings(
            self.runs, self.objective, scale, self.is_noiseless, winner, expected, self.aims.allowed
        )
        if not self.searched:
            _ = self.effects  # so that a model that cannot be fitted is refused at once

    def _expected(self) -> np.ndarray:
        assert self.searched
        return self.searched.expected[np.unique(self.all_runs.setting[self._measured])]

    @cached_property
    def is_noiseless(self) -> bool:
        """Whether another seed was tried often enough, and never changed a result."""
        tables = [self.runs, self._of_confirmation(_fresh_runs)]
        found = [repeats_in(own.setting, own.problem, own.cost) for own in tables if own]
        return any(own.suffice for own in found) and not any(own.differ for own in found)

    @cached_property
    def effects(self) -> Effects:
        """Later rounds of a race or a search hold only good settings, which would bias them."""
        given, sample = self.experiment, self.runs
        if (rounds := sample.race_round) is not None:
            count = given.course["start_rounds"] if given.course else 1
            sample = with_shared_seed(sample.only(rounds < rounds.min() + count))
        return Effects(
            sample, given.space, given.continuous, self._scale, self._order, self._ss_type
        )

    @property
    def surface(self) -> Effects | Searched:
        """The model that says what each factor does."""
        return self.searched or self.effects

    @property
    def scale(self) -> str:
        return self.effects.runs.scale

    @property
    def anova(self) -> pd.DataFrame:
        return self.effects.anova

    @cached_property
    def ranking(self) -> pd.DataFrame:
        table = self.aims.with_limits(self.standings.table, self.standings.order)
        if self.runs is self.all_runs:
            return table
        rows = np.unique(self.all_runs.setting[self._measured])[self.standings.order]
        return with_capped(table, self.all_runs, rows)

    @cached_property
    def likings(self) -> Likings | None:
        """Of a search: the factor of which problems clearly want different levels."""
        return likings_in(self.searched) if self.searched else None

    @cached_property
    def best_per_problem(self) -> pd.DataFrame:
        return nac.best_table(self.runs, self.standings.order)

    @cached_property
    def nac(self) -> pd.DataFrame:
        return nac.nac_table(self.runs, self.standings.nac)

    @cached_property
    def level_means(self) -> pd.DataFrame:
        return means.level_means(self.effects.model, self.effects.errors)

    @cached_property
    def tukey(self) -> pd.DataFrame:
        return means.tukey(self.effects.model, self.effects.errors)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return diagnose(self.effects.model, self.effects.runs)

    @cached_property
    def repeatability(self) -> Repeatability | None:
        return repeatability(self.runs, self.standings.cells, self.objective, self._scale)

    @cached_property
    def conditional(self) -> list[str]:
        """The factors whose empty cells mean that they are inactive."""
        coding = self.surface.coding
        factors = factors_of(self.runs.settings, self.experiment.space)
        return [
            factor.name
            for place, factor in enumerate(factors)
            if factor.when or place in coding.conditional
        ]

    def setting(self, row: int) -> dict[str, Any]:
        """A setting that was run, without its inactive factors."""
        return active_levels(setting_at(self.runs.settings, row), self.conditional)

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates(self.effects, self.standings, self.runs.cost)

    def _of_confirmation(self, measure: Callable[..., Found]) -> Found | None:
        given = self.experiment
        if given.confirmation is None or given.response not in given.confirmation:
            return None
        return measure(
            given.confirmation,
            given.factors,
            given.response,
            goal=given.goal,
            failures=given.failures,
        )

    @cached_property
    def steps(self) -> pd.DataFrame | None:
        refixes = bool(self.experiment.baseline_fixed)
        return self._of_confirmation(
            partial(
                ablation.ablation,
                objective=self.objective,
                is_noiseless=self.is_noiseless,
                refixes=refixes,
            )
        )

    @property
    def ablation(self) -> pd.DataFrame | None:
        return None if self.steps is None else self.steps[ablation.COLUMNS]

    @cached_property
    def confirmed(self) -> confirmation.Gains | None:
        return self._of_confirmation(
            partial(confirmation.gains, objective=self.objective, is_noiseless=self.is_noiseless)
        )

    @property
    def gains(self) -> pd.DataFrame | None:
        return self.confirmed.table if self.confirmed else None

    @cached_property
    def compared(self) -> Comparison:
        return Comparison(self.runs, self.standings.order, self.experiment.best_known)

    @property
    def comparison(self) -> pd.DataFrame:
        return self.compared.table
