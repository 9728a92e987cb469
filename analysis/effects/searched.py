"""What a search says of its factors: a Gaussian process of all its runs.

A search chooses its settings by their results, so a factor that is never read can ride along with
good settings and look helpful. No test of the design applies. Instead a factor must raise the
model's likelihood, which does not depend on how settings were chosen, by more than chance does: a
likelihood-ratio test at the boundary (Self and Liang, 1987). Or it must show an effect among the
random settings of the start. Each of the two tests has half of the risk.
"""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.experiment import Ranges
from analysis.data.levels import combined
from analysis.data.risk import ALPHA, holm
from analysis.data.runs import Runs
from analysis.effects.gaussian_process import Observations, Process, fitted
from analysis.effects.randomised import p_at_random
from analysis.effects.structure import looks_continuous
from analysis.effects.surrogate import BACKGROUND, Surrogate, as_values, layout_of, spread_rows
from analysis.effects.terms import Space
from analysis.effects.warping import Results, group_means

FEWEST_OBSERVATIONS = 8
REFIT_STEPS = 8  # without a factor, the others may take over what it explained
WORTH_A_REFIT = 3  # in log likelihood
FOR_ABLATION = 0.2  # of the risk
STEPS = 120  # of fitting the model's sizes


def results_of(runs: Runs) -> Results:
    seed = runs.seed_block if runs.seed_block is not None else runs.problem
    began = pd.Series(runs.race_round).groupby(seed).transform("min").to_numpy()
    cost = (runs.sign * runs.cost).clip(-1e150, 1e150)
    return Results(runs.setting, combined([began, seed])[0], runs.problem, cost, runs.failed)


class Searched:
    """Its response is the search's score: lower is better."""

    sign = 1

    def __init__(
        self, runs: Runs, continuous: Ranges, conditional: Collection[str], random_rounds: int
    ) -> None:
        self.random_rounds = random_rounds
        guessed: Ranges = {
            name: {} for name in runs.settings if looks_continuous(runs.settings, name)
        }
        self.runs, self.space = runs, Space(runs.settings, {**guessed, **continuous}, conditional)

    @cached_property
    def surrogate(self) -> Surrogate | None:
        means, space, layout = group_means(results_of(self.runs)), self.space, layout_of(self.space)
        if len(means) < FEWEST_OBSERVATIONS or not means["score"].std() > 0:
            return None
        points, runs = layout.points(as_values(space, space.positions)), means["runs"].to_numpy()
        seen = Observations(
            points.take(means["setting"].to_numpy()),
            means["score"].to_numpy(),
            means["group"].to_numpy(),
            runs / np.median(runs),
        )
        process = fitted(layout, seen, steps=STEPS)
        return Surrogate(
            space, process, 0, 1, space.positions[spread_rows(process.mean(points), BACKGROUND)]
        )

    @cached_property
    def expected(self) -> np.ndarray:
        """Of each setting that was run."""
        return self.predict(self.space.positions)

    def predict(self, positions: np.ndarray) -> np.ndarray:
        return self.surrogate.predict(positions) if self.surrogate else np.zeros(len(positions))

    def means_at(self, at: dict[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        if not self.surrogate:
            nothing = np.full(len(next(iter(at.values()))), np.nan)
            return nothing, nothing
        return self.surrogate.partial_means(at), self.surrogate.partial_margins(at)

    @staticmethod
    def _gain(whole: Process, place: int) -> float:
        """In log likelihood, from having the factor in the model."""
        without = Process(whole.layout, whole.seen, whole.without(place))
        if whole.log_evidence() - without.log_evidence() > WORTH_A_REFIT:
            without = fitted(whole.layout, whole.seen, without.logs, REFIT_STEPS, off=place)
        return max(whole.log_evidence() - without.log_evidence(), 0)

    def _p_at_the_start(self) -> np.ndarray:
        rounds = np.asarray(self.runs.race_round)
        start = results_of(self.runs).only(rounds < rounds.min() + self.random_rounds)
        return p_at_random(self.space, start)

    def judged_factors(self, changed_alone: Mapping[str, float]) -> pd.DataFrame:
        """As ``importance.judged_factors``. A search has one seed for a problem at a time, so it
        cannot tell whether problems differ.

        ``changed_alone`` has the p of each step of an ablation that changed one factor.
        """
        places = range(len(self.space.factors))
        alone, shares = np.full((2, len(places)), np.nan)
        if self.surrogate:
            gains = np.array([self._gain(self.surrogate.process, place) for place in places])
            is_varied = np.array([factor.width > 0 for factor in self.space.factors])
            either = 2 * np.fmin(stats.chi2.sf(2 * gains, 1) / 2, self._p_at_the_start())
            alone = np.where(is_varied, np.minimum(either, 1), np.nan)
            parts = np.array([self.surrogate.main_variance(place) for place in places])
            shares = parts / (max(self.expected.var(), parts.sum()) or 1)
        p = holm(alone)
        names = [factor.name for factor in self.space.factors]
        if changed_alone:
            by_step = np.array([changed_alone.get(name, np.nan) for name in names])
            p = np.minimum(np.fmin(p / (1 - FOR_ABLATION), by_step / FOR_ABLATION), 1)
        judged = pd.DataFrame(
            {
                "factor": names,
                "share": shares,
                "p": p,
                "matters": p < ALPHA,
                "varies_by_problem": False,
            }
        )
        return judged.assign(p_alone=alone, matters_alone=judged["matters"], p_across=np.nan)
