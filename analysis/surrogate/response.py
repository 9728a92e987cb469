"""A surrogate of a response in its own unit, for limits and trade-offs.

A search's scores only order settings. Here the level matters too: a setting's value is its mean
over the problems, each of which has a level of its own on the warped scale. Lower is better.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.data.determinism import repeats_in
from analysis.data.levels import combined
from analysis.surrogate.features import Layout
from analysis.surrogate.fitting import fit_surrogate
from analysis.surrogate.gaussian_process import GaussianProcess

MOST_OBSERVATIONS = 400
SHIFTS = (0.03, 0.3)  # below the best result, as shares of the way from it to the median
SMALL_GAP = 0.5  # a usual gap beyond which the plain logarithm tells results apart well enough
# A setting's own mean counts as much as the surrogate's once it has so many runs, if not before.
EVEN_RUNS = 8
FEWEST_REPEATS = 3  # that tell noise from what the surrogate misses


class Samples(NamedTuple):
    """An entry for each run that has a value."""

    setting: np.ndarray
    problem: np.ndarray
    batch: np.ndarray  # its round
    value: np.ndarray
    failed: np.ndarray  # whether the value is only a charge for failing


class Warp(NamedTuple):
    """``side`` × log(``side`` × value + ``shift``), or with a side of 0 the value itself."""

    side: int
    shift: float | np.ndarray = 0.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        if not self.side:
            return values
        return self.side * np.log(np.maximum(self.side * values + self.shift, 1e-300))

    def back(self, warped: np.ndarray) -> np.ndarray:
        if not self.side:
            return warped
        return self.side * (np.exp(np.minimum(self.side * warped, 700)) - self.shift)

    def slope(self, values: np.ndarray) -> np.ndarray:
        if not self.side:
            return np.ones(len(values))
        return 1 / np.maximum(self.side * values + self.shift, 1e-300)


def _centred(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    return values - pd.DataFrame(values).groupby(group).transform("mean").to_numpy().reshape(
        values.shape
    )


def _without_outliers(values: np.ndarray) -> np.ndarray:
    low, high = np.quantile(values, [0.05, 0.95])
    return values.clip(2 * low - high, 2 * high - low) if high > low else values


def _warps(runs: pd.DataFrame) -> list[Warp]:
    """Those to choose from, with a shift for each problem.

    A heuristic's results crowd toward the optimum, where only the logarithm of the gap tells them
    apart. Problems' sizes multiply, so with several problems a gap is a share of the best result.
    """
    values, best = runs["value"].to_numpy(), runs.groupby("problem")["value"].min().to_numpy()
    none = np.zeros(len(best))
    logs = [Warp(side, none) for side in (1, -1) if (side * values > 0).all()]
    if len(best) == 1:
        reach = np.median(values) - best
        gaps = [Warp(1, share * reach - best) for share in SHIFTS if reach[0] > 0]
        return [*logs, *gaps, Warp(0, none)]
    if not logs:
        return [Warp(0, none)]
    gap = np.median(np.abs(values / best[runs["problem"]] - 1))
    shares = SHIFTS if 0 < gap < SMALL_GAP else ()
    return [*logs, *(Warp(1, share * gap * np.abs(best) - best) for share in shares)]


def _misfits(warps: list[Warp], means: pd.DataFrame, basis: np.ndarray) -> list[float]:
    """How far the factors' effects are from adding up under each (Box and Cox, 1964)."""
    seen, group = means["value"].to_numpy(), means["group"].to_numpy()
    directions, sizes, _ = np.linalg.svd(_centred(basis, group), full_matrices=False)
    explained = sizes**2 / (sizes**2 + 0.05)

    def misfit(warp: Warp) -> float:
        warped = _centred(warp(seen), group)
        squares = warped @ warped - explained @ (directions.T @ warped) ** 2
        return np.log(max(squares, 1e-300)) / 2 - np.log(warp.slope(seen)).mean()

    return list(map(misfit, warps))


class Response:
    """The surrogate of some samples. ``rows`` are the settings, encoded.

    A value is the plain mean over problems, or the geometric one if ``is_relative``.
    """

    def __init__(
        self,
        layout: Layout,
        rows: np.ndarray,
        samples: Samples,
        is_relative: bool = False,
        start: np.ndarray | None = None,
        steps: int = 30,
    ) -> None:
        self.layout = layout
        self.rows = rows
        self.samples = samples._replace(problem=np.unique(samples.problem, return_inverse=True)[1])
        side = int(np.sign(samples.value[0]))
        is_geometric = is_relative and np.ptp(samples.problem) and (side * samples.value > 0).all()
        self._averaged = Warp(side if is_geometric else 0)
        runs = pd.DataFrame(self.samples._asdict())
        worst = runs["value"].mask(runs["failed"]).groupby(runs["problem"]).transform("max")
        runs["value"] = runs["value"].mask(runs["failed"] & worst.notna(), worst)
        means, had = self._observations(runs)
        warps, basis = _warps(runs), layout.points(rows[means["setting"]]).basis
        misfits = _misfits([self._of_means(own, had) for own in warps], means, basis)
        self._by_problem = warps[int(np.argmin(misfits))]
        self.warp = self._of_means(self._by_problem, np.ones((1, had.shape[1]), bool))
        self.process: GaussianProcess | None = None
        self._fit(means, self._of_means(self._by_problem, had), start, steps)
        self._effects = self._effect(rows)
        self._levels = self._problem_levels(runs)

    def _of_means(self, warp: Warp, had: np.ndarray) -> Warp:
        """The same warp for means over some of the problems. ``had`` is ``[mean, problem]``."""
        if not np.any(warp.shift):
            return Warp(warp.side)
        floors = self._averaged(-np.asarray(warp.shift))
        return Warp(warp.side, -self._averaged.back(had @ floors / had.sum(axis=1).clip(1)))

    def _of_runs(self, problem: np.ndarray) -> Warp:
        return Warp(self._by_problem.side, np.asarray(self._by_problem.shift)[problem])

    def _observations(self, runs: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
        """A row for each setting on each set of problems that it ran together, and those sets."""
        setting, problem = runs["setting"].to_numpy(), runs["problem"].to_numpy()
        turn, first = combined([runs["batch"].to_numpy(), setting])
        counts, sums = np.zeros((2, len(first), problem.max() + 1))
        np.add.at(counts, (turn, problem), 1)
        np.add.at(sums, (turn, problem), runs["value"].to_numpy())
        had, size = counts > 0, counts.sum(axis=1)
        cells = np.where(had, self._averaged(sums / counts.clip(1)), 0)
        values = self._averaged.back(cells.sum(axis=1) / had.sum(axis=1))
        group = pd.factorize(np.array([own.tobytes() for own in np.packbits(had, axis=1)]))[0]
        row, kept = combined([group, setting[first]])
        count = np.bincount(row, size)
        means = pd.DataFrame({"group": group[kept], "setting": setting[first][kept]})
        means = means.assign(runs=count, value=np.bincount(row, size * values) / count)
        # If there are too many: those that ran most, and of the others an even part.
        spread = np.arange(len(means)) * 0.618 % 1
        chosen = np.sort(np.lexsort((spread, -count))[:MOST_OBSERVATIONS])
        return means.iloc[chosen], had[kept[chosen]]

    def _fit(self, means: pd.DataFrame, warp: Warp, start: np.ndarray | None, steps: int) -> None:
        warped = warp(means["value"].to_numpy())
        scores = _without_outliers(_centred(warped, means["group"].to_numpy()))
        self._unit = float(scores.std())
        if self._unit > 1e-12 * np.abs(warped).max():
            seen = means.assign(score=scores / self._unit)
            self.process = fit_surrogate(self.layout, self.rows, seen, start, steps)

    def _effect(self, rows: np.ndarray) -> np.ndarray:
        if not self.process:
            return np.zeros(len(rows))
        return self._unit * self.process.mean(self.layout.points(rows))

    def _problem_levels(self, runs: pd.DataFrame) -> np.ndarray:
        """Such that means come out right on the way back from logarithms (Duan, 1983)."""
        apart = (
            self._of_runs(self.samples.problem)(runs["value"].to_numpy())
            - self._effects[runs["setting"]]
        )
        usual = pd.Series(apart).groupby(self.samples.problem).median().to_numpy()
        rest = _without_outliers(apart - usual[self.samples.problem])
        plain = Warp(self.warp.side)
        means = pd.Series(plain.back(rest)).groupby(self.samples.problem).mean().to_numpy()
        return usual + plain(means)

    def _value(self, effects: np.ndarray) -> np.ndarray:
        means = self._by_problem.back(effects[:, None] + self._levels)
        return self._averaged.back(self._averaged(means).mean(axis=1))

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self._value(self._effect(rows))

    def with_hope(
        self, rows: np.ndarray, rival: int, kappa: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The expected values, and those ``kappa`` standard deviations lower.

        The doubt is that of the difference from ``rival``, a setting that was run.
        """
        if not self.process:
            return self.predict(rows), self.predict(rows)
        points, other = self.layout.points(rows), self.layout.points(self.rows[[rival]])
        apart, deviation = self.process.against(points, other)
        effects = self._effects[rival] + self._unit * apart
        return self._value(effects), self._value(effects - kappa * self._unit * deviation)

    def _scatter(self) -> tuple[float, float]:
        """The variance of a run, and of how a setting's effect differs between problems."""
        own = self.samples
        apart = self._of_runs(own.problem)(own.value)
        apart = apart - self._effects[own.setting] - self._levels[own.problem]
        runs = pd.DataFrame({"setting": own.setting, "problem": own.problem, "apart": apart})
        runs = runs[~own.failed | own.failed.all()]
        variances: list[float] = []
        for keys in (["setting"], ["setting", "problem"]):
            groups = runs.groupby(keys)["apart"]
            df = len(runs) - groups.ngroups
            squares = ((runs["apart"] - groups.transform("mean")) ** 2).sum()
            unknown = variances[0] if variances else float(np.var(runs["apart"]))
            variances.append(squares / df if df >= FEWEST_REPEATS else unknown)
        if repeats_in(own.setting, own.problem, own.value).are_exact:
            return 0.0, variances[0]
        return variances[1], max(variances[0] - variances[1], 0)

    def of_settings(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each setting: its value, the standard error of that, and the deviation of one run.

        The value lies between the surrogate's and its own runs', nearer those the less noisy they
        are (Fay and Herriot, 1979). A setting that failed, or never varied, goes by its own runs.
        """
        own, size = self.samples, len(self.rows)
        runs = pd.DataFrame(own._asdict())
        cells = runs.groupby(["setting", "problem"], as_index=False)["value"].mean()
        setting, problem = cells["setting"].to_numpy(), cells["problem"].to_numpy()
        covered = np.bincount(setting, minlength=size)
        count = np.bincount(own.setting, minlength=size)

        def averaged(means: np.ndarray) -> np.ndarray:
            sums = np.bincount(setting, self._averaged(means), size)
            return self._averaged.back(sums / np.maximum(covered, 1))

        seen = averaged(cells["value"].to_numpy())
        levels = self._effects[setting] + self._levels[problem]
        expected = averaged(self._of_runs(problem).back(levels))
        had = np.zeros((size, len(self._levels)), bool)
        had[setting, problem] = True
        warp = self._of_means(self._by_problem, had)
        apart = np.where(count > 0, warp(seen) - warp(expected), 0)
        noise, liking = self._scatter()
        doubt = noise / np.maximum(count, 1)
        doubt += liking * (1 / np.maximum(covered, 1) - 1 / len(self._levels))
        has_failed = np.bincount(own.setting, own.failed, size) > 0
        sound = (count > 0) & (~has_failed | has_failed[count > 0].all())
        straying = np.mean(_without_outliers(apart[sound]) ** 2 - doubt[sound])
        straying = max(straying, (noise + liking) / EVEN_RUNS, 1e-300)
        trust = np.where(has_failed, 1, straying / (straying + doubt))
        value = self.warp.back(self.warp(self._value(self._effects)) + trust * apart)
        results = runs.groupby("setting")["value"].nunique().reindex(range(size)).to_numpy()
        is_steady = (results == 1) & (count >= FEWEST_REPEATS) & (covered > len(self._levels) / 2)
        is_exact = is_steady | ((doubt < 1e-20 * (1 + self._unit**2)) & (count > 0))
        value = np.where(is_exact, seen, value)
        unit = np.where(is_exact, 0, 1 / self.warp.slope(value))
        return value, unit * np.sqrt(trust * doubt), unit * np.sqrt(noise)
