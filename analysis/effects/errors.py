"""Error terms: what an effect must stand out from, which follows from the design.

- Independent seeds: the residual, or each setting's own if some are noisier than others.
- Common seeds: how the effect itself varies from one (problem, seed) to the next. Settings that
  share their luck leave a small residual, which says nothing about that. With few blocks, an
  effect may borrow the residual all the same: see ``blocks.py``.
- Settings that are a sample of the space: also how they stray from the model, which no replication
  averages out.

Where several apply, a test takes the largest p and an interval the widest margin.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.risk import ALPHA
from analysis.data.runs import Runs
from analysis.effects.blocks import BetweenBlocks, between_blocks, pretest_of
from analysis.effects.model import Model
from analysis.effects.structure import is_balanced

RESIDUAL, BY_SETTING = "residual", "residual of each setting"
SEEDS = "interaction with (problem, seed)"
STRAYING = "lack of fit"
WITHIN = "spread within problems"
MAY_STRAY = 0.25  # the p of a lack of fit: what is too weak to show can still pass for an effect
ROUNDING = 1e-22  # of the total sum of squares


class Scatter(NamedTuple):
    """The denominator of an F test."""

    mean_square: float
    df: float
    sphericity: float = 1.0  # scales both degrees of freedom


@dataclass(frozen=True)
class Pooled:
    """One variance for all runs."""

    name: str
    mean_square: float
    df: float
    covariance: np.ndarray

    def scatter(self, hypothesis: np.ndarray) -> Scatter:
        return Scatter(self.mean_square, self.df)

    def spread(self, rows: np.ndarray) -> tuple[np.ndarray, float]:
        """The covariance of the estimates ``rows @ coefficients``, and the degrees of freedom
        of each.
        """
        return self.mean_square * rows @ self.covariance @ rows.T, self.df


@dataclass(frozen=True)
class Clustered:
    """The sandwich estimator: the coefficients have the covariance ``shifts' shifts``.

    Tests are Box's (1954) approximation for unequal variances. In a balanced design with common
    seeds, F is that of the usual repeated-measures analysis, with Huynh and Feldt's correction.
    """

    name: str
    shifts: np.ndarray  # [cluster, coefficient] what each cluster's noise moved the estimates by
    group: np.ndarray  # [cluster] those of a group have the same variance
    df: np.ndarray  # [group]
    floor: float  # the least mean square that the response's own steps allow
    covariance: np.ndarray
    residual: Pooled | None = None  # to borrow from, for the effects that pass the pretest
    pretest: BetweenBlocks | None = None

    def _satterthwaite(self, squares: np.ndarray, contrasts: float) -> float:
        """For a sum of the groups' variances, each of which is squared without bias: E[v²] = v²(1 +
        2/df).
        """
        df = self.df * (contrasts if self.name == SEEDS else 1)
        parts = np.bincount(self.group, squares, len(df))
        if not parts.sum() > 0:
            return float(df.sum())
        shares = parts / parts.sum()
        return float(np.clip(1 / np.sum(shares**2 / (df + 2)) - 2, min(1, df.sum()), df.sum()))

    def scatter(self, hypothesis: np.ndarray) -> Scatter:
        moved, size, df = self.shifts @ hypothesis.T, len(hypothesis), self.df.sum()
        total, sphericity = np.sum(moved**2), 1.0
        if self.residual and self.pretest and self.pretest.may_pool(hypothesis):
            return self.residual.scatter(hypothesis)
        if total > 0 and size > 1:
            small = moved.T @ moved if size < len(moved) else moved @ moved.T
            rank = 1 / np.sum((small / total) ** 2)
            corrected = ((df + 1) * rank - 2) / (df - rank) if df > rank + 1e-9 else rank
            sphericity = float(np.clip(corrected, 1, size)) / size
        scaled_df = self._satterthwaite((moved**2).sum(axis=1), size * sphericity)
        return Scatter(max(total / size, self.floor), scaled_df / sphericity, sphericity)

    def spread(self, rows: np.ndarray) -> tuple[np.ndarray, float]:
        moved = self.shifts @ rows.T
        if self.residual and self.pretest and self.pretest.may_pool(rows):
            return self.residual.spread(rows)
        extra = self.floor * rows @ self.covariance @ rows.T
        df = min(self._satterthwaite(column**2, 1) for column in moved.T)
        return moved.T @ moved + extra, df


Error = Pooled | Clustered


class Test(NamedTuple):
    F: float = np.nan
    p: float = np.nan
    df: float = np.nan
    error: str = ""


class LackOfFit(NamedTuple):
    mean_square: float
    df: int
    F: float  # against pure error; NaN without replications
    p: float
    share: float  # of the variation between settings that the model misses


def lack_of_fit(model: Model) -> LackOfFit | None:
    """How the settings' means stray from the model: Σ n ē², on the degrees of freedom that it
    leaves them.
    """
    counts, residuals = np.bincount(model.setting), model.fit.residuals
    df = min(len(counts) - 1 - len(model.fit.kept), model.fit.residual_df)
    missed = float(np.sum(np.bincount(model.setting, residuals) ** 2 / counts))
    between = missed + float(np.sum(model.fit.scores**2))
    if df < 1 or not between:
        return None
    if missed <= 1e-13 * between:
        return LackOfFit(0, df, 0, 1, 0)
    pure = max(model.fit.residual_ss - missed, ROUNDING * missed)
    pure_df = model.fit.residual_df - df
    ratio = missed / df / (pure / pure_df) if pure_df else np.nan
    return LackOfFit(
        missed / df, df, ratio, float(stats.f.sf(ratio, df, pure_df)), missed / between
    )


def is_sampled(model: Model) -> bool:
    """Whether some continuous factor has a value of its own in most settings, as in a space-filling
    design.
    """
    coding = model.coding
    columns = [coding.positions[coding.active[:, place], place] for place in coding.curved]
    return any(len(np.unique(column)) > max(5, len(column) / 2) for column in columns)


def _can_leak(model: Model) -> bool:
    """Whether what the model misses can pass for a main effect.

    It cannot if any three factors are balanced.
    """
    coding = model.coding
    if coding.conditional:
        return True
    codes = [np.unique(column, return_inverse=True)[1] for column in coding.positions.T]
    groups = combinations(codes, min(3, len(codes)))
    return not (is_balanced(codes) or all(is_balanced(list(group)) for group in groups))


def strays(model: Model) -> Pooled | None:
    """The lack of fit as an error term, where the design needs it."""
    fit = lack_of_fit(model)
    if fit and (is_sampled(model) or (fit.p < MAY_STRAY and _can_leak(model))):
        return Pooled(STRAYING, fit.mean_square, fit.df, model.fit.covariance)
    return None


def _between_seeds(model: Model, runs: Runs, floor: float) -> Clustered | None:
    if not (own := between_blocks(model, runs)):
        return None
    seeds = Clustered(SEEDS, own.shifts, own.group, own.df, floor, model.fit.covariance)
    if own.mean_square <= ROUNDING * model.total_ss or not (
        pretest := pretest_of(model, runs, own)
    ):
        return seeds
    if _has_unequal_noise(model):
        return seeds
    residual = Pooled(RESIDUAL, max(own.mean_square, floor), own.residual_df, model.fit.covariance)
    return replace(seeds, residual=residual, pretest=pretest)


def _has_unequal_noise(model: Model) -> bool:
    """Levene's test at 1% over the factors, on spreads that also differ by a fifth."""
    sizes, coding = np.abs(model.fit.residuals), model.coding
    for place, column in enumerate(coding.positions.T):
        level = np.nan_to_num(np.sign(column) if place in coding.curved else column, nan=-2)[
            model.setting
        ]
        groups = pd.Series(sizes).groupby(level)
        means, count = groups.mean(), groups.size()
        within = np.sum((sizes - groups.transform("mean")) ** 2)
        if len(means) > 1 and count.min() > 2 and means.max() > 1.2 * means.min():
            between = np.sum(count * (means - sizes.mean()) ** 2) / (len(means) - 1)
            ratio = between / max(within / (len(sizes) - len(means)), 1e-12 * between)
            if stats.f.sf(ratio, len(means) - 1, len(sizes) - len(means)) < 0.01 / len(coding.axes):
                return True
    return False


def _by_setting(model: Model, floor: float) -> Clustered:
    """Each setting's squared residuals over 1 − leverage (MacKinnon and White's HC2)."""
    rows, counts = model.kept_matrix - model.mean_row[model.fit.kept], np.bincount(model.setting)
    influence = rows @ model.fit.covariance
    of_blocks = 1 - (model.fit.residual_df + len(model.fit.kept)) / len(model.setting)
    room = np.maximum(1 - (influence * rows).sum(axis=1) - of_blocks, 0.01)
    sizes = np.sqrt(np.bincount(model.setting, model.fit.residuals**2) / room)
    shifts = sizes[:, None] * influence
    return Clustered(
        BY_SETTING, shifts, np.arange(len(counts)), counts * room, floor, model.fit.covariance
    )


def _noise(model: Model, runs: Runs) -> Error:
    floor = 0.0
    if (
        runs.scale == "rank"
    ):  # ranks that happen to repeat exactly do not show that there is no noise
        size = len(model.response) / len(runs.problems)
        floor = 2 * model.response.var() / size**2
    if runs.seed_block is not None and (seeds := _between_seeds(model, runs, floor)):
        return seeds
    if _has_unequal_noise(model):
        return _by_setting(model, floor)
    return Pooled(
        RESIDUAL, max(model.residual_variance, floor), model.fit.residual_df, model.fit.covariance
    )


def error_terms(model: Model, runs: Runs) -> list[Error]:
    """None if the model leaves no degrees of freedom."""
    if not model.fit.residual_df:
        return []
    errors = [_noise(model, runs)]
    if straying := strays(model):
        errors.append(straying)
    if len(runs.problems) > 1 and len(runs.cost) <= 3 * len(runs.problems):
        # Two or three runs standardised by their own spread are little more than signs: test as
        # Friedman does.
        df = len(runs.cost) - len(runs.problems)
        errors.append(Pooled(WITHIN, model.total_ss / df, 3 * df, model.fit.covariance))
    return errors


def f_test(model: Model, errors: list[Error], hypothesis: np.ndarray) -> Test:
    """The test that is least sure among the error terms."""
    squares, size = float(np.sum((hypothesis @ model.fit.coefficients) ** 2)), len(hypothesis)
    if not size or not errors or not model.total_ss:
        return Test()
    tests = []
    for error in errors:
        mean_square, df, sphericity = error.scatter(hypothesis)
        if squares <= 1e-13 * model.total_ss:
            ratio = 0.0
        else:
            ratio = (
                squares / size / mean_square if mean_square > ROUNDING * model.total_ss else np.inf
            )
        p = float(stats.f.sf(ratio, size * sphericity, df * sphericity))
        tests.append(Test(ratio, p, df * sphericity, error.name))
    return max(tests, key=lambda test: test.p)


def widest_spread(errors: list[Error], rows: np.ndarray) -> tuple[np.ndarray, float]:
    """``spread`` of the error term that gives the widest intervals; NaN without one."""
    spreads = [error.spread(rows) for error in errors]
    if not spreads:
        return np.full((len(rows), len(rows)), np.nan), np.nan
    return max(spreads, key=lambda each: np.trace(each[0]) * stats.t.isf(ALPHA / 2, each[1]) ** 2)
