"""The whole analysis of an experiment, each part worked out when it is first asked for."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from analysis.advice.answer import Answer, answer_of
from analysis.advice.best import best_of
from analysis.advice.estimates import Difference, Estimates
from analysis.advice.recommendation import Basis, Recommendation, active_levels, recommend
from analysis.advice.worth import Source, Worth
from analysis.data.columns import ABLATION, BASELINE, SCOPE, STUDY
from analysis.data.determinism import repeats_in
from analysis.data.experiment import Experiment, objective_for
from analysis.data.levels import row_of, setting_at
from analysis.data.runs import Runs, checked, with_shared_seed
from analysis.data.spaces import factors_of
from analysis.effects import means
from analysis.effects.diagnostics import diagnose
from analysis.effects.fitted import Effects
from analysis.effects.importance import judged_factors
from analysis.effects.searched import Searched
from analysis.effects.terms import Coding
from analysis.ranking import ablation, confirmation, nac
from analysis.ranking.capped import measured, with_capped
from analysis.ranking.comparison import Comparison
from analysis.ranking.own_gain import own_gain
from analysis.ranking.paired import Figures
from analysis.ranking.repeatability import Repeatability, repeatability
from analysis.ranking.standings import Standings

Found = TypeVar("Found")
FEWEST_BLOCKS = 5  # that two settings of a race must share, for it to say how they compare


def _fresh_runs(table: pd.DataFrame, *roles: Any, **options: Any) -> Runs | None:
    """Without the ablation, whose ends are the very runs of the confirmation."""
    table = table[table[SCOPE] != ABLATION]
    return checked(table, *roles, **options) if table["status"].eq("ok").any() else None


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
        self.standings = Standings(
            self.runs, self.objective, scale, self.is_noiseless, winner, expected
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
        if self.runs is self.all_runs:
            return self.standings.table
        rows = np.unique(self.all_runs.setting[self._measured])[self.standings.order]
        return with_capped(self.standings.table, self.all_runs, rows)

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

    @cached_property
    def proposed(self) -> Recommendation:
        """What the study's own runs recommend, before any confirmation."""
        given = self.experiment
        if self.runs.race_round is not None:
            return Recommendation(self.setting(self.standings.first), Basis.ESTIMATE)
        matters, baseline = self.judged["matters"].to_numpy(), given.baseline or {}
        return recommend(
            self.effects, self.standings, self.estimates, matters, baseline, given.constrained
        )

    def study_gain(self, one: dict[str, Any], other: dict[str, Any]) -> Difference | None:
        """How much better one setting is than another by the study's own runs, if they can tell."""
        if self.experiment.baseline_fixed:  # the study never ran with those
            return None
        if self.runs.race_round is None:
            first, second = (self.effects.coding.position_of(own) for own in (one, other))
            if first is None or second is None:
                return None
            return self.estimates.difference(first, second)
        row, rival = (row_of(self.runs.settings, own) for own in (one, other))
        if row is None or rival is None:
            return None
        found = own_gain(self.runs, self.objective, self.is_noiseless, row, rival)
        if not found or found["blocks"] < FEWEST_BLOCKS:
            return None
        return Difference(
            found["estimate"], found["error"], found["error"] * found["blocks"] ** 0.5
        )

    @cached_property
    def answer(self) -> Answer:
        if not self.confirmed:
            return Answer(self.proposed, [])
        contenders, baseline = int(self.standings.contenders.sum()), self.experiment.baseline
        return answer_of(
            self.proposed, self.confirmed, self.study_gain, contenders, baseline, self.conditional
        )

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

    @property
    def recommended(self) -> dict[str, Any]:
        return self.experiment.as_written(self.recommendation.setting)

    @cached_property
    def confirmed(self) -> confirmation.Gains | None:
        return self._of_confirmation(
            partial(confirmation.gains, objective=self.objective, is_noiseless=self.is_noiseless)
        )

    @property
    def gains(self) -> pd.DataFrame | None:
        return self.confirmed.table if self.confirmed else None

    @cached_property
    def changes(self) -> dict[str, Any] | None:
        """The answer's levels that the baseline does not have; None without a baseline."""
        if (baseline := self.experiment.baseline) is None:
            return None
        return {
            name: level
            for name, level in self.recommended.items()
            if name not in baseline or baseline[name] != level
        }

    @property
    def is_baseline(self) -> bool:
        return self.keeps_baseline or (self.changes == {} and not self.experiment.baseline_fixed)

    @cached_property
    def own_gain(self) -> Figures | None:
        """The answer's gain over the baseline if that was run, and else over the average setting.

        A race or a search gave more runs to lucky settings, so no interval holds there.
        """
        settings, baseline = self.runs.settings, self.experiment.baseline
        own = row_of(settings, self.recommendation.setting)
        is_comparable = baseline is not None and not self.experiment.baseline_fixed
        rival = row_of(settings, baseline or {}) if is_comparable else None
        is_fair = self.runs.race_round is None or (self.standings.is_exact and rival is not None)
        if own is None or not is_fair:
            return None
        return own_gain(self.runs, self.objective, self.is_noiseless, own, rival)

    @cached_property
    def worth(self) -> Worth:
        """From the fresh runs if the answer has any, and else from the study's."""
        if gains := self.confirmed:
            here = gains.figures[gains.figures["problems"] == STUDY].to_dict("records")
            if self.answer.gains and not self.keeps_baseline:
                row = self.answer.gains[0]
                gain = row if gains.reference == BASELINE else None
                return Worth(Source.FRESH, row["value"], row["means"], gain)
            if here:
                return Worth(Source.FRESH, here[0]["baseline_value"], here[0]["baseline_means"])
        if (gain := self.own_gain) and gain["reference"] == BASELINE:
            return Worth(Source.OWN, gain["value"], gain["means"], gain)
        if (own := row_of(self.runs.settings, self.recommendation.setting)) is None:
            return Worth(Source.OWN)
        means = pd.Series(self.standings.means[own], self.runs.problems.astype(str))
        return Worth(Source.OWN, self.standings.stated_values[own], means)

    @property
    def answers_failures(self) -> np.ndarray:
        """Whether each run of the recommended setting failed."""
        row = row_of(self.runs.settings, self.recommendation.setting)
        return self.runs.failed[self.runs.setting == row]

    @property
    def best(self) -> dict[str, Any]:
        is_tried = self.confirmed and self.confirmed.reference == BASELINE and self.answer.gains
        is_confirmed = not self.keeps_baseline and is_tried and self.answer.gains[0]["confirmed"]
        return {
            **best_of(self.recommended, self.keeps_baseline, self.experiment),
            "objective": self.objective.kind,
            **self.worth.summary(self.is_baseline, self.is_noiseless),
            "confirmed": bool(is_confirmed) if is_tried else None,
            "changes": self.changes,
        }

    @cached_property
    def compared(self) -> Comparison:
        return Comparison(self.runs, self.standings.order, self.experiment.best_known)

    @property
    def comparison(self) -> pd.DataFrame:
        return self.compared.table
