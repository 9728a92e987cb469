"""The whole analysis of an experiment, each part worked out when it is first asked for."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from analysis.advice.answer import Answer, answer_of
from analysis.advice.best import best_of
from analysis.advice.recommendation import Basis, Recommendation, active_levels, recommend
from analysis.data.experiment import Experiment
from analysis.data.levels import row_of, setting_at
from analysis.data.runs import checked, with_shared_seed
from analysis.data.scales import rescaled
from analysis.data.spaces import factors_of
from analysis.effects import means
from analysis.effects.diagnostics import diagnose
from analysis.effects.fitted import Effects
from analysis.effects.importance import judged_factors
from analysis.effects.searched import Searched
from analysis.effects.terms import Coding
from analysis.ranking import ablation, confirmation, nac
from analysis.ranking.comparison import Comparison
from analysis.ranking.own_gain import own_gain
from analysis.ranking.repeatability import Repeatability, repeatability
from analysis.ranking.standings import Standings

Found = TypeVar("Found")


class Evidence:
    """The tables and fits that claims are decided on."""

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
        self.runs = with_shared_seed(runs)
        self._scale, self._order, self._ss_type = scale, order, ss_type
        self.searched: Searched | None = None
        if given.is_search and given.course:
            # Forbidden settings tie factors to each other, so that their start is not at random.
            rounds = 0 if given.constrained else given.course["start_rounds"]
            self.searched = Searched(
                self.runs, Coding(self.runs.settings, given.space, given.continuous), rounds
            )
        leaders = given.course["leaders"] if given.course and runs.race_round is not None else []
        winner = row_of(self.runs.settings, leaders[-1][1]) if leaders else None
        expected = partial(getattr, self.searched, "expected") if self.searched else None
        self.standings = Standings(rescaled(self.runs, scale), winner, expected)
        if not self.searched:
            _ = self.effects  # so that a model that cannot be fitted is refused at once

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

    @property
    def ranking(self) -> pd.DataFrame:
        return self.standings.table

    @cached_property
    def judged(self) -> pd.DataFrame:
        """``importance``, with the figures behind it."""
        if not self.searched:
            return judged_factors(self.effects)
        steps = self.steps
        return self.searched.judged_factors(
            {} if steps is None else dict(steps.groupby("factor")["p"].min())
        )

    @cached_property
    def importance(self) -> pd.DataFrame:
        table = self.judged[["factor", "share", "p", "matters", "varies_by_problem"]]
        levels = [self.recommended.get(name) for name in table["factor"]]
        return table.assign(recommended=pd.Series(levels, dtype=object))

    @cached_property
    def best_per_problem(self) -> pd.DataFrame:
        return nac.best_table(self.runs, self.standings.order)

    @cached_property
    def nac(self) -> pd.DataFrame:
        return nac.nac_table(self.runs, self.standings.cells)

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
        return repeatability(self.standings.runs, self.standings.cells)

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
    def proposed(self) -> Recommendation:
        """What the study's own runs recommend, before any confirmation."""
        given = self.experiment
        if self.runs.race_round is not None:
            return Recommendation(
                self.setting(self.standings.first), Basis.SEARCH if self.searched else Basis.RACE
            )
        matters = self.judged["matters"].to_numpy()
        return recommend(
            self.effects, self.standings, matters, given.baseline or {}, given.constrained
        )

    @cached_property
    def answer(self) -> Answer:
        return answer_of(self.proposed, self.confirmed, self.experiment.baseline, self.conditional)

    @property
    def recommendation(self) -> Recommendation:
        return self.answer.recommendation

    @property
    def keeps_baseline(self) -> bool:
        return self.recommendation.basis == Basis.BASELINE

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
        return self._of_confirmation(partial(ablation.ablation, refixes=refixes))

    @property
    def ablation(self) -> pd.DataFrame | None:
        return None if self.steps is None else self.steps[ablation.COLUMNS]

    @property
    def recommended(self) -> dict[str, Any]:
        return self.experiment.as_written(self.recommendation.setting)

    @cached_property
    def confirmed(self) -> confirmation.Gains | None:
        return self._of_confirmation(confirmation.gains)

    @property
    def gains(self) -> pd.DataFrame | None:
        return self.confirmed.table if self.confirmed else None

    @cached_property
    def own_gain(self) -> dict[str, Any] | None:
        settings, baseline = self.runs.settings, self.experiment.baseline
        own = row_of(settings, self.recommendation.setting)
        is_comparable = baseline is not None and not self.experiment.baseline_fixed
        rival = row_of(settings, baseline or {}) if is_comparable else None
        return None if own is None else own_gain(self.runs, own, rival)

    @property
    def answers_failures(self) -> np.ndarray:
        """Whether each run of the recommended setting failed."""
        row = row_of(self.runs.settings, self.recommendation.setting)
        return self.runs.failed[self.runs.setting == row]

    @property
    def best(self) -> dict[str, Any]:
        return best_of(self.recommended, self.keeps_baseline, self.experiment)

    @cached_property
    def compared(self) -> Comparison:
        return Comparison(self.runs, self.standings.order, self.experiment.best_known)

    @property
    def comparison(self) -> pd.DataFrame:
        return self.compared.table
