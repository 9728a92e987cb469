"""The whole analysis of an experiment, each part worked out when it is first asked for."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.advice.answer import Answer, answer_of
from analysis.advice.best import best_of
from analysis.advice.eligible import eligible_answer
from analysis.advice.estimates import Difference
from analysis.advice.fits import Fits
from analysis.advice.recommendation import Basis, Recommendation, recommend
from analysis.advice.worth import Source, Worth
from analysis.data.columns import BASELINE, STUDY
from analysis.data.levels import row_of
from analysis.effects.importance import judged_factors
from analysis.ranking import confirmation
from analysis.ranking.own_gain import own_gain
from analysis.ranking.paired import Figures

FEWEST_BLOCKS = 5  # that two settings of a race must share, for it to say how they compare


class Evidence(Fits):
    """All that claims are decided on: the fits, and the answer that follows from them."""

    @cached_property
    def judged(self) -> pd.DataFrame:
        """``importance``, with the figures behind it."""
        if not self.searched:
            return judged_factors(self.effects)
        steps = self.steps
        judged = self.searched.judged_factors(
            {} if steps is None else dict(steps.groupby("factor")["p"].min())
        )
        return judged.assign(varies_by_problem=judged.index == (self.likings or [-1])[0])

    @cached_property
    def importance(self) -> pd.DataFrame:
        table = self.judged[["factor", "share", "p", "matters", "varies_by_problem"]]
        levels = [self.recommended.get(name) for name in table["factor"]]
        return table.assign(recommended=pd.Series(levels, dtype=object))

    @cached_property
    def proposed(self) -> Recommendation:
        """What the study's own runs recommend, before any confirmation."""
        given = self.experiment
        if menu := self.aims.menu:
            return Recommendation(menu.options[0].setting, Basis.ESTIMATE)
        if self.runs.race_round is not None:
            return Recommendation(self.setting(self.standings.first), Basis.ESTIMATE)
        if self.aims.limited:  # only of a setting that was run is it known whether it keeps them
            estimates = np.where(self.standings.contenders, self.estimates.of_runs, np.inf)
            row = min(self.standings.order, key=estimates.__getitem__)
            return Recommendation(self.setting(row), Basis.ESTIMATE)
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

        def decide(proposed: Recommendation, gains: confirmation.Gains) -> Answer:
            is_comparable = gains.objective == self.objective.kind
            study_gain = self.study_gain if is_comparable else lambda one, other: None
            return answer_of(proposed, gains, study_gain, contenders, baseline, self.conditional)

        if self.aims.goals.responses:
            return eligible_answer(
                self.aims, self.proposed, self.confirmed, decide, self.conditional
            )
        return decide(self.proposed, self.confirmed)

    @property
    def recommendation(self) -> Recommendation:
        return self.answer.recommendation

    @property
    def keeps_baseline(self) -> bool:
        return self.recommendation.basis == Basis.BASELINE

    @property
    def recommended(self) -> dict[str, Any]:
        return self.experiment.as_written(self.recommendation.setting)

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
            if here and not self.aims.goals.responses:
                return Worth(Source.FRESH, here[0]["baseline_value"], here[0]["baseline_means"])
        if self.aims.goals and (worth := self.aims.worth(self.recommendation)):
            return worth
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
