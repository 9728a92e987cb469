"""The paper's measures of a setting: NAC (eq. 34), ANAC (eq. 35), and Tables 2 and 3."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.data.levels import beside, coded, name_order
from analysis.data.runs import Runs, per_problem
from analysis.data.scales import magnitude, on_asked_scale
from analysis.data.scoring import levelled, ties
from analysis.ranking.cells import Cells, behind_the_best, cell_sums


def _cell_means(runs: Runs, weight: np.ndarray) -> pd.DataFrame:
    count, size = cell_sums(runs, weight), magnitude(runs)
    sums = cell_sums(runs, runs.cost / size[runs.problem] * weight)
    return pd.DataFrame(sums / np.where(count > 0, count, np.nan) * size)


def cells_of(runs: Runs) -> Cells:
    """AC(u, v) as ``mean``, DAC(v) as ``spread``, NAC as ``loss`` and ANAC as ``overall``."""
    everything = np.ones(len(runs.cost))
    reference = means = _cell_means(runs, everything)
    if (rounds := runs.race_round) is not None:
        # Survivors are no fair sample: measure by a problem's first round with a rival in it.
        rivals = pd.Series(runs.setting).groupby([runs.problem, rounds]).transform("nunique") - 1
        turn = np.where(rivals, rounds, rounds + rounds.max())
        is_first = turn == per_problem(runs, turn, "min")[runs.problem]
        reference = _cell_means(runs, is_first.astype(float))
    size = magnitude(runs)
    is_flat = ties(reference.min().to_numpy(), reference.max().to_numpy())
    spread = np.where(is_flat, np.inf, (reference / size).std().to_numpy() * size)
    scores = (
        runs.sign * (means / size - (reference / size).mean()).to_numpy() / (spread / size) + 0.0
    )
    behind = behind_the_best(runs.sign * means.to_numpy()) / spread
    count, overall = cell_sums(runs, everything), np.nanmean(scores, axis=1)
    return Cells(count, means.to_numpy(), scores, behind, spread, overall, is_nac=True)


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
    """Settings by their overall loss, then by fewer failures, then by name.

    In a race, those that lasted longer come first.
    """
    by_name = [
        name_order(levels)[codes] for codes, levels in map(coded, dict(runs.settings).values())
    ]
    finer = levelled(np.nanmean(cells.behind, axis=1), np.zeros(len(cells.behind), int))
    keys = [-last_rounds(runs), cells.overall.round(11), finer, failures_by_setting(runs), *by_name]
    return np.lexsort(keys[::-1])


def ranking_table(runs: Runs, order: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    ordered = {name: values[order] for name, values in columns.items()}
    return beside({"rank": np.arange(1, len(order) + 1)}, runs.settings.iloc[order], ordered)


def anac_columns(runs: Runs, cells: Cells) -> dict[str, np.ndarray]:
    rounds = {} if runs.race_round is None else {"last_round": last_rounds(runs)}
    return {"anac": cells.overall} | rounds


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
    return pd.DataFrame(cells.loss, index, runs.problems.rename("problem"))


def nac(
    runs: pd.DataFrame, factors: Sequence[str], response: str = "cost", **options: Any
) -> pd.DataFrame:
    """The normalised average cost of each setting u on each problem v (Shin and Kang, eq. 34).

    NAC(u, v) = (AC(u, v) − AAC(v)) / DAC(v). AC is the mean cost, and AAC and DAC are its mean and
    sample standard deviation over the settings. Where DAC is only rounding noise, NAC is 0. Lower
    is better: when maximising, the sign is turned.

    Parameters
    ----------
    runs
        A table with a row for each run.
    factors
        The columns that make up a setting.
    response
        The column of results.
    **options
        ``problem`` is the column that names the problem, by default "problem" if there is one.
        ``goal`` is "minimize" or "maximize", by default the study's. ``failures`` says what a
        failed run costs: "worst" for more than any success on its problem, a number, ``{"par":
        10}`` for ten times the timeout, or "drop" to leave it out. With a ``scale`` of "log" or
        "rank" (within a problem), AC is the mean of those in place of the costs.

    Returns
    -------
    pandas.DataFrame
        A row for each setting and a column for each problem.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 2, 3] * 2, "problem": list("pppqqq")})
    >>> runs["cost"] = [10, 11, 12, 300, 100, 200]
    >>> analysis.nac(runs, ["a"])["q"].tolist()
    [1.0, -1.0, 0.0]
    """
    counted = on_asked_scale(runs, factors, response, **options)
    return nac_table(counted, cells_of(counted))


def anac(
    runs: pd.DataFrame, factors: Sequence[str], response: str = "cost", **options: Any
) -> pd.Series:
    """ANAC(u), the mean of NAC(u, v) over the problems (Shin and Kang, eq. 35).

    Parameters
    ----------
    runs
        A table with a row for each run.
    factors
        The columns that make up a setting.
    response
        The column of results.
    **options
        ``problem``, ``goal``, ``failures`` and ``scale``, as for ``nac``.

    Returns
    -------
    pandas.Series
        The ANAC of each setting. Lower is better.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 2, 3] * 2, "problem": list("pppqqq")})
    >>> runs["cost"] = [10, 11, 12, 300, 100, 200]
    >>> analysis.anac(runs, ["a"]).tolist()
    [0.0, -0.5, 0.5]
    """
    return nac(runs, factors, response, **options).mean(axis=1).rename("anac")


def top(
    runs: pd.DataFrame, factors: Sequence[str], n: int = 5, response: str = "cost", **options: Any
) -> pd.DataFrame:
    """The settings with the lowest ANAC, as in the paper's Table 3.

    Parameters
    ----------
    runs
        A table with a row for each run.
    factors
        The columns that make up a setting.
    n
        How many settings to give.
    response
        The column of results.
    **options
        ``problem``, ``goal``, ``failures`` and ``scale``, as for ``nac``.

    Returns
    -------
    pandas.DataFrame
        A row for each of them, the best first.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 2, 3] * 2, "problem": list("pppqqq")})
    >>> runs["cost"] = [10, 11, 12, 300, 100, 200]
    >>> analysis.top(runs, ["a"], n=2)["a"].tolist()
    [2, 1]
    """
    counted = on_asked_scale(runs, factors, response, **options)
    cells = cells_of(counted)
    return ranking_table(counted, best_first(counted, cells), anac_columns(counted, cells)).head(n)


def best_per_problem(
    runs: pd.DataFrame, factors: Sequence[str], response: str = "cost", **options: Any
) -> pd.DataFrame:
    """Each problem's best mean cost, as in the paper's Table 2.

    Parameters
    ----------
    runs
        A table with a row for each run.
    factors
        The columns that make up a setting.
    response
        The column of results.
    **options
        ``problem``, ``goal``, ``failures`` and ``scale``, as for ``nac``.

    Returns
    -------
    pandas.DataFrame
        A row for each problem, with that cost, how many settings reach it (``tied``), and the best
        ranked of those settings.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 2, 3] * 2, "problem": list("pppqqq")})
    >>> runs["cost"] = [10, 11, 12, 300, 100, 200]
    >>> analysis.best_per_problem(runs, ["a"])["mean_cost"].tolist()
    [10.0, 100.0]
    """
    scaled = on_asked_scale(runs, factors, response, **options)
    raw = on_asked_scale(runs, factors, response, **options | {"scale": "raw"})
    return best_table(raw, best_first(scaled, cells_of(scaled)))
