"""The paper's measures of a setting: NAC (eq. 34), ANAC (eq. 35), and Tables 2 and 3."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.data.levels import beside, coded, name_order
from analysis.data.runs import Runs, per_problem
from analysis.data.scales import magnitude, on_asked_scale
from analysis.data.scoring import levelled, ties


class Cells(NamedTuple):
    """Arrays ``[setting, problem]``. Where there is no run, all but ``count`` are NaN."""

    count: np.ndarray  # type: ignore[assignment]
    mean: np.ndarray  # AC(u, v)
    nac: np.ndarray
    behind: np.ndarray  # NAC less the problem's best, which one huge cost cannot round away
    spread: np.ndarray  # [problem] DAC(v), or infinity where it counts as 0

    @property
    def anac(self) -> np.ndarray:
        return np.nanmean(self.nac, axis=1)

    def gaps_to(self, setting: int) -> np.ndarray:
        """Each ANAC less that of ``setting``, in full precision."""
        if np.isnan(self.nac).any():
            return self.anac - self.anac[setting]
        own = levelled(self.behind.mean(axis=1), np.zeros(len(self.behind), int))
        return own - own[setting]


def cell_sums(runs: Runs, values: np.ndarray) -> np.ndarray:
    shape = len(runs.settings), len(runs.problems)
    return np.bincount(runs.setting * shape[1] + runs.problem, values, shape[0] * shape[1]).reshape(
        shape
    )


def _cell_means(runs: Runs, weight: np.ndarray) -> pd.DataFrame:
    count = cell_sums(runs, weight)
    return pd.DataFrame(cell_sums(runs, runs.cost * weight) / np.where(count > 0, count, np.nan))


def _levelled_columns(means: np.ndarray) -> np.ndarray:
    return levelled(means.ravel(), np.indices(means.shape)[1].ravel()).reshape(means.shape)


def cells_of(runs: Runs) -> Cells:
    everything = np.ones(len(runs.cost))
    reference = means = _cell_means(runs, everything)
    if (rounds := runs.race_round) is not None:
        # Survivors are no fair sample: measure by a problem's first round.
        is_first = rounds == per_problem(runs, rounds, "min")[runs.problem]
        reference = _cell_means(runs, is_first.astype(float))
    size = magnitude(runs)
    is_flat = ties(reference.min().to_numpy(), reference.max().to_numpy())
    spread = np.where(is_flat, np.inf, (reference / size).std().to_numpy() * size)
    scores = runs.sign * (means - reference.mean()).to_numpy() / spread + 0.0
    signed = _levelled_columns(runs.sign * means.to_numpy())
    behind = (signed - np.nanmin(signed, axis=0)) / spread
    return Cells(cell_sums(runs, everything), means.to_numpy(), scores, behind, spread)


def last_rounds(runs: Runs) -> np.ndarray:
    """For each setting, the last round of the race that it ran in; 1 if there was no race."""
    rounds = runs.race_round
    return (
        np.ones(len(runs.settings), int)
        if rounds is None
        else pd.Series(rounds).groupby(runs.setting).max().to_numpy()
    )


def failures_by_setting(runs: Runs) -> np.ndarray:
    return np.bincount(runs.setting, runs.failed).astype(int)


def best_first(runs: Runs, cells: Cells) -> np.ndarray:
    """Settings by ANAC, then by fewer failures, then by name.

    In a race, those that lasted longer come first.
    """
    by_name = [
        name_order(levels)[codes] for codes, levels in map(coded, dict(runs.settings).values())
    ]
    finer = levelled(np.nanmean(cells.behind, axis=1), np.zeros(len(cells.behind), int))
    keys = [-last_rounds(runs), cells.anac.round(11), finer, failures_by_setting(runs), *by_name]
    return np.lexsort(keys[::-1])


def ranking_table(
    runs: Runs, cells: Cells, order: np.ndarray, more: dict[str, np.ndarray]
) -> pd.DataFrame:
    columns = (
        {"anac": cells.anac}
        | ({} if runs.race_round is None else {"last_round": last_rounds(runs)})
        | more
    )
    ranks = {"rank": np.arange(1, len(order) + 1)}
    return beside(
        ranks, runs.settings.iloc[order], {name: values[order] for name, values in columns.items()}
    )


def best_table(runs: Runs, order: np.ndarray) -> pd.DataFrame:
    """``order`` says which of the settings that tie is shown."""
    cells, rounds = cells_of(runs), last_rounds(runs)
    means = runs.sign * cells.mean[order]
    lasted = np.where(np.isnan(means), 0, rounds[order, None])
    means = np.where(lasted == lasted.max(axis=0), means, np.inf)
    tied = np.isfinite(means) & ties(means, means.min(axis=0))
    failures = cell_sums(runs, runs.failed)[order]
    rows, columns = np.where(tied, failures, np.inf).argmin(axis=0), np.arange(len(runs.problems))
    after = {"mean_cost": cells.mean[order[rows], columns], "tied": tied.sum(axis=0)}
    if runs.failed.any():
        after["failed"] = failures[rows, columns].astype(int)
    return beside({"problem": runs.problems}, runs.settings.iloc[order[rows]], after)


def nac_table(runs: Runs, cells: Cells) -> pd.DataFrame:
    index = runs.settings.set_index(list(runs.settings.columns)).index
    return pd.DataFrame(cells.nac, index, runs.problems.rename("problem"))


def nac(
    runs: pd.DataFrame, factors: Sequence[str], response: str = "cost", **options: Any
) -> pd.DataFrame:
    """NAC(u, v) = (AC(u, v) − AAC(v)) / DAC(v), with a row for each setting u and a column for each
    problem v.

    AC is the mean cost; AAC and DAC are its mean and sample standard deviation over the settings.
    Where DAC is only rounding noise, NAC is 0. Lower is better: when maximising, the sign is turned
    (Shin and Kang, eq. 34).

    Options:
        problem: The column that names the problem; by default "problem", if there is one.
        goal: "minimize" or "maximize"; by default the study's, else "minimize".
        failures: "worst" counts a failed or infeasible run as worse than any success on its
            problem; or it costs a number, or ``{"par": 10}`` times the timeout; "drop" leaves it
            out.
        scale: "log" or "rank" (within a problem) takes AC of those instead of the costs.
    """
    counted = on_asked_scale(runs, factors, response, **options)
    return nac_table(counted, cells_of(counted))


def anac(
    runs: pd.DataFrame, factors: Sequence[str], response: str = "cost", **options: Any
) -> pd.Series:
    """ANAC(u), the mean of NAC(u, v) over the problems (eq. 35).

    ``options`` are those of ``nac``.
    """
    return nac(runs, factors, response, **options).mean(axis=1).rename("anac")


def top(
    runs: pd.DataFrame, factors: Sequence[str], n: int = 5, response: str = "cost", **options: Any
) -> pd.DataFrame:
    """Table 3: the ``n`` settings with the lowest ANAC. ``options`` are those of ``nac``."""
    counted = on_asked_scale(runs, factors, response, **options)
    cells = cells_of(counted)
    return ranking_table(counted, cells, best_first(counted, cells), {}).head(n)


def best_per_problem(
    runs: pd.DataFrame, factors: Sequence[str], response: str = "cost", **options: Any
) -> pd.DataFrame:
    """Table 2: each problem's best mean cost, how many settings reach it (``tied``), and the best
    ranked of them.
    """
    scaled = on_asked_scale(runs, factors, response, **options)
    raw = on_asked_scale(runs, factors, response, **options | {"scale": "raw"})
    return best_table(raw, best_first(scaled, cells_of(scaled)))
