"""What a search says of its factors: a Gaussian process of all its runs.

A search chooses its settings by their results, so a factor that is never read can ride along with
good settings and look helpful. No test of the design applies. Instead a factor must raise the
model's likelihood, which does not depend on how settings were chosen, by more than chance does: a
likelihood-ratio test at the boundary (Self and Liang, 1987). Or it must show an effect among the
random settings of the start. Each of the two tests has half of the risk.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.levels import combined
from analysis.data.risk import ALPHA, holm
from analysis.data.runs import Runs
from analysis.effects.randomised import p_at_random
from analysis.effects.surface import BACKGROUND, Surface, layout_of, rows_at, spread_rows
from analysis.effects.terms import Coding
from analysis.surrogate.censoring import compared_efforts
from analysis.surrogate.fitting import fit_surrogate, without_factor
from analysis.surrogate.gaussian_process import GaussianProcess
from analysis.surrogate.warping import Results, group_means

FEWEST_OBSERVATIONS = 8
REFIT_STEPS = 8  # without a factor, the others may take over what it explained
WORTH_A_REFIT = 3  # in log likelihood
FOR_ABLATION = 0.2  # of the risk
STEPS = 120  # of fitting the hyperparameters


def results_of(runs: Runs) -> Results:
    seed = runs.seed_block if runs.seed_block is not None else runs.problem
    began = pd.Series(runs.race_round).groupby(seed).transform("min").to_numpy()
    cost = (runs.sign * runs.cost).clip(-1e150, 1e150)
    return Results(runs.setting, combined([began, seed])[0], runs.problem, cost, runs.failed)


class Searched:
    """The surrogate of a search's runs. Its response is the search's score: lower is better."""

    sign = 1

    def __init__(self, runs: Runs, coding: Coding, random_rounds: int) -> None:
        self.runs = runs
        self.coding = coding
        self.random_rounds = random_rounds

    @cached_property
    def surrogate(self) -> Surface | None:
        results = results_of(self.runs)
        if self.runs.censored.any():
            results = compared_efforts(results, self.runs.censored)
        means = group_means(results)
        if len(means) < FEWEST_OBSERVATIONS or not means["score"].std() > 0:
            return None
        layout = layout_of(self.coding)
        rows = rows_at(self.coding, self.coding.positions)
        process = fit_surrogate(layout, rows, means, steps=STEPS)
        background = spread_rows(process.mean(layout.points(rows)), BACKGROUND)
        return Surface(self.coding, process, 0, 1, self.coding.positions[background])

    @cached_property
    def expected(self) -> np.ndarray:
        """Of each setting that was run."""
        return self.predict(self.coding.positions)

    def predict(self, positions: np.ndarray) -> np.ndarray:
        return self.surrogate.predict(positions) if self.surrogate else np.zeros(len(positions))

    def means_at(self, at: dict[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        if not self.surrogate:
            nothing = np.full(len(next(iter(at.values()))), np.nan)
            return nothing, nothing
        return self.surrogate.partial_means(at), self.surrogate.partial_margins(at)

    @staticmethod
    def _gain(whole: GaussianProcess, place: int) -> float:
        """What having the factor in the model adds to its log likelihood."""
        gain = whole.log_marginal_likelihood()
        without = without_factor(whole, place, steps=0)
        if gain - without.log_marginal_likelihood() > WORTH_A_REFIT:
            without = without_factor(whole, place, REFIT_STEPS)
        return max(gain - without.log_marginal_likelihood(), 0)

    def _p_at_the_start(self) -> np.ndarray:
        """The test goes by ranks, in which capped runs tie for the last place."""
        rounds = np.asarray(self.runs.race_round)
        results = results_of(self.runs)
        ranked = results._replace(cost=np.where(self.runs.censored, np.inf, results.cost))
        return p_at_random(self.coding, ranked.only(rounds < rounds.min() + self.random_rounds))

    def judged_factors(self, changed_alone: Mapping[str, float]) -> pd.DataFrame:
        """As ``importance.judged_factors``. A search has one seed for a problem at a time, so it
        cannot tell whether problems differ.

        ``changed_alone`` has the p of each step of an ablation that changed one factor.
        """
        places = range(len(self.coding.axes))
        alone, shares = np.full((2, len(places)), np.nan)
        if self.surrogate:
            gains = np.array([self._gain(self.surrogate.process, place) for place in places])
            is_varied = np.array([factor.width > 0 for factor in self.coding.axes])
            either = 2 * np.fmin(stats.chi2.sf(2 * gains, 1) / 2, self._p_at_the_start())
            alone = np.where(is_varied, np.minimum(either, 1), np.nan)
            parts = np.array([self.surrogate.main_variance(place) for place in places])
            shares = parts / (max(self.expected.var(), parts.sum()) or 1)
        p = holm(alone)
        names = [factor.name for factor in self.coding.axes]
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
