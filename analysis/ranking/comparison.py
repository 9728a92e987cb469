"""Comparing a few algorithms or settings over many problems, as Demšar (2006) recommends."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.levels import beside
from analysis.data.risk import ALPHA, holm
from analysis.data.runs import Runs
from analysis.data.scoring import levelled
from analysis.ranking.cells import cell_means, cell_sums

MOST_COMPARED = 12  # settings that are tested in pairs
FEWEST_PROBLEMS = 2


class Friedman(NamedTuple):
    statistic: float
    df: int
    p: float


def friedman(costs: np.ndarray) -> Friedman:
    """Of costs ``[setting, problem]``: χ² = (k − 1) Σ(R_j − n(k + 1)/2)² / Σ(r_ij − (k + 1)/2)²,
    which allows for ties.
    """
    apart = stats.rankdata(costs, axis=0) - (len(costs) + 1) / 2
    df = len(costs) - 1
    statistic = df * np.sum(apart.sum(axis=1) ** 2) / np.sum(apart**2) if apart.any() else 0.0
    return Friedman(float(statistic), df, float(stats.chi2.sf(statistic, df)))


def wilcoxon_p(differences: np.ndarray) -> float:
    """Two-sided signed ranks, without the ties. Exact up to 50 problems, even if sizes tie."""
    differences = np.round(differences / (np.abs(differences).max() or 1), 12)  # so sizes can tie
    sizes = np.abs(differences[differences != 0])
    if len(sizes) > 50:
        return float(stats.wilcoxon(differences).pvalue)
    doubled = (2 * stats.rankdata(sizes)).round().astype(int)
    chances = np.ones(1)  # of each sum of the positive ranks
    for rank in doubled:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    positive = doubled[differences[differences != 0] > 0].sum()
    return float(min(1, 2 * chances[: min(positive, doubled.sum() - positive) + 1].sum()))


class Comparison:
    """Settings are in the ``order`` of the ranking. Tests count failures as the ranking does."""

    def __init__(self, runs: Runs, order: np.ndarray, best_known: Mapping[str, float]) -> None:
        self.runs, self.order = runs, order
        found = (
            pd.Series(np.where(runs.failed, np.nan, runs.sign * runs.cost))
            .groupby(runs.problem)
            .min()
        )
        known = (
            runs.problems.astype(str)
            .map(lambda problem: best_known.get(problem, np.nan))
            .to_numpy(float)
        )
        self.reference = np.where(np.isnan(known), runs.sign * found.to_numpy(), known)

    def _gaps(self, means: np.ndarray, problem: np.ndarray) -> np.ndarray:
        """In per cent; positive is worse. There is none from a reference of 0."""
        reference = self.reference[problem]
        size = np.where(reference == 0, np.nan, np.abs(reference))
        with np.errstate(over="ignore"):
            return 100 * self.runs.sign * (means - reference) / size + 0.0

    @cached_property
    def _seconds(self) -> np.ndarray:
        table = self.runs.table
        if "seconds" not in table or "seconds" in self.runs.settings:
            return np.full(len(table), np.nan)
        return pd.to_numeric(table["seconds"], errors="coerce").to_numpy(float)

    @cached_property
    def table(self) -> pd.DataFrame:
        """``mean`` and ``best`` are of the runs that did not fail."""
        runs = self.runs
        signed = np.where(runs.failed, np.nan, runs.sign * runs.cost)
        frame = pd.DataFrame({"signed": signed, "seconds": self._seconds, "failed": runs.failed})
        groups = frame.groupby([runs.problem, np.argsort(self.order)[runs.setting]])
        problem, rank = (groups.size().index.get_level_values(level).to_numpy() for level in (0, 1))
        mean = runs.sign * groups["signed"].mean().to_numpy()
        figures = {
            "mean": mean,
            "best": runs.sign * groups["signed"].min().to_numpy(),
            "gap_pct": self._gaps(mean, problem),
            "seconds": groups["seconds"].mean().to_numpy(),
            "failed": groups["failed"].sum().to_numpy(),
        }
        return beside(
            {"problem": runs.problems[problem]}, runs.settings.iloc[self.order[rank]], figures
        )

    @cached_property
    def _counts(self) -> np.ndarray:
        return cell_sums(self.runs, np.ones(len(self.runs.cost)))[self.order]

    @cached_property
    def _complete(self) -> np.ndarray:
        """The problems that every setting ran."""
        return np.flatnonzero(self._counts.all(axis=0))

    def _cell_means(self, values: np.ndarray) -> np.ndarray:
        return cell_means(self.runs, values)[self.order][:, self._complete]

    @cached_property
    def means(self) -> np.ndarray:
        """``[setting, problem]``, with those that tie made equal."""
        means = self._cell_means(self.runs.cost)
        return levelled(means.ravel(), np.indices(means.shape)[1].ravel()).reshape(means.shape)

    @property
    def is_relative(self) -> bool:
        """Gaps put problems of different sizes on one scale, but need references of one sign."""
        reference = self.reference[self._complete]
        return bool((reference > 0).all() or (reference < 0).all())

    @cached_property
    def losses(self) -> np.ndarray:
        """``[setting, problem]``: gaps, or else distances from the reference. Lower is better."""
        if self.is_relative:
            return self._gaps(self.means, self._complete)
        return self.runs.sign * (self.means - np.nan_to_num(self.reference[self._complete]))

    @property
    def is_few(self) -> bool:
        """Picking the leaders of many settings and then testing them would flatter them, as would
        a race.
        """
        return 2 <= len(self.order) <= MOST_COMPARED and self.runs.race_round is None

    @property
    def is_testable(self) -> bool:
        return self.is_few and len(self._complete) >= FEWEST_PROBLEMS

    @property
    def can_reject(self) -> bool:
        """Whether a setting that wins every problem would pass Wilcoxon's test with Holm's rule."""
        size, problems = self.losses.shape
        return bool(2.0 ** (1 - problems) * size * (size - 1) / 2 < ALPHA)

    @cached_property
    def friedman(self) -> Friedman:
        return friedman(self.losses)

    @cached_property
    def mean_ranks(self) -> np.ndarray:
        return stats.rankdata(self.losses, axis=0).mean(axis=1)

    @property
    def critical_difference(self) -> float:
        """Nemenyi's, of mean ranks."""
        size, problems = self.losses.shape
        return float(
            stats.studentized_range.ppf(1 - ALPHA, size, np.inf)
            * np.sqrt(size * (size + 1) / 12 / problems)
        )

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """``setting`` and ``versus`` are ranks, and the wins are those of ``setting``."""
        rows = []
        for one, other in combinations(range(len(self.order)), 2):
            saved = self.losses[other] - self.losses[one]
            rows.append(
                (
                    one + 1,
                    other + 1,
                    np.sum(saved > 0),
                    np.sum(saved < 0),
                    np.sum(saved == 0),
                    wilcoxon_p(saved),
                )
            )
        table = pd.DataFrame(rows, columns=["setting", "versus", "wins", "losses", "ties", "p"])
        return table.assign(p_holm=holm(table["p"].to_numpy()))

    @cached_property
    def ratios(self) -> np.ndarray | None:
        """For performance profiles (Dolan and Moré, 2002): each mean over its problem's best;
        infinite if all its runs failed.
        """
        solved = self._cell_means(self.runs.failed.astype(float)) < 1
        if not (self.means[solved] > 0).all():
            return None
        with np.errstate(divide="ignore", invalid="ignore"):
            costs = np.where(solved & (self.means > 0), self.means ** float(self.runs.sign), np.inf)
            return np.nan_to_num(costs / costs.min(axis=0), nan=np.inf, posinf=np.inf)

    @cached_property
    def trade_off(self) -> pd.DataFrame | None:
        """Each setting's mean loss and seconds, and whether no other is as good in both and better
        in one.
        """
        if (
            not len(self._complete)
            or self.runs.race_round is not None
            or self.runs.response == "seconds"
        ):
            return None
        table = pd.DataFrame(
            {
                "loss": self.losses.mean(axis=1),
                "seconds": self._cell_means(self._seconds).mean(axis=1),
            }
        )
        if len(table) < 2 or not (table["seconds"] > 0).all():
            return None
        by_time = table.drop_duplicates().sort_values(["seconds", "loss"])
        front = by_time[by_time["loss"] < by_time["loss"].cummin().shift(fill_value=np.inf)]
        return table.assign(
            unbeaten=pd.MultiIndex.from_frame(table).isin(pd.MultiIndex.from_frame(front))
        )
