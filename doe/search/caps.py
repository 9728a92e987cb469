"""How long a run may go on before it is capped."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from doe.search.constants import CONSTANTS
from doe.search.history import History
from doe.search.ledger import charge_of

SHORTEST_SECONDS = 0.05  # since a clock cannot tell shorter runs apart


def efforts_of(history: History) -> pd.DataFrame:
    """A row for each run that has ended, in the order planned."""
    made = history.made()
    runs = pd.DataFrame(list(made), columns=["setting", "block"], dtype=int)
    return runs.assign(
        problem=runs["block"] % len(history.problems),
        effort=np.array([charge_of(own) for own in made.values()], float),
        finished=np.array([own.status == "ok" for own in made.values()], bool),
        capped=np.array([own.status == "capped" for own in made.values()], bool),
        had_cap=np.array([run in history.with_cap for run in made], bool),
    )


def finishing_quantile(effort: np.ndarray, finished: np.ndarray, share: float) -> float | None:
    """The effort by which this share of runs finish (Kaplan and Meier, 1958), if so many do."""
    order = np.lexsort((~finished, effort))
    surviving = np.cumprod(1 - finished[order] / np.arange(len(order), 0, -1))
    reached = np.flatnonzero(surviving <= 1 - share + 1e-9)
    return float(effort[order][reached[0]]) if len(reached) else None


def start_cap(runs: pd.DataFrame) -> float:
    """The cap for random settings, after these runs of such settings.

    It rises until a fair share of them finish, and so up to the cutoff if few do. But it does not
    pay for waiting where all that finish at all are quick.
    """
    effort, finished = runs["effort"].to_numpy(), runs["finished"].to_numpy()
    if finished.sum() >= CONSTANTS.fewest_finishers:
        if quantile := finishing_quantile(effort, finished, CONSTANTS.finishing_share):
            return CONSTANTS.start_margin * quantile
        ample = 2 * effort[finished].max()
        if (effort - ample).clip(0).sum() > effort.clip(0, ample).sum():
            return ample
    highest = effort[runs["capped"].to_numpy()].max(initial=0)
    return CONSTANTS.cap_growth * highest or math.inf


class Sizes(NamedTuple):
    """What the runs with the whole cutoff say of each problem, in logarithms of effort."""

    usual: float  # of the latest incumbents, on the usual problem
    size: np.ndarray  # how far each problem lies above that
    deviation: np.ndarray  # of one more run on each, from the sum of the two


def problem_sizes(runs: pd.DataFrame, problems: int) -> Sizes | None:
    """A one-way model with random effects. None until a few such runs have finished.

    A run is set against those around it, since the incumbents get better as a search goes on.
    """
    whole = runs[~runs["had_cap"] & runs["finished"]]
    if len(whole) < CONSTANTS.fewest_finishers:
        return None
    logs, problem = np.log(whole["effort"].clip(lower=1e-12)), whole["problem"].to_numpy()
    apart = logs - logs.rolling(CONSTANTS.reference_runs, center=True, min_periods=1).mean()
    counts = np.bincount(problem, minlength=problems)
    means = np.bincount(problem, apart, problems) / np.maximum(counts, 1)
    total, weight = max(apart.var(), 1e-12), CONSTANTS.problem_share_weight
    squares = ((apart - means[problem]) ** 2).sum() + weight * (1 - CONSTANTS.problem_share) * total
    within = min(squares / (len(whole) - np.count_nonzero(counts) + weight), total)
    between = total - within
    trust = counts * between / (counts * between + within)
    size = trust * means
    latest = min(max(len(whole) // 3, CONSTANTS.fewest_finishers), CONSTANTS.reference_runs)
    usual = (logs - size[problem]).tail(latest).mean()
    return Sizes(usual, size, np.sqrt(within + (1 - trust) * between))


def start_caps(runs: pd.DataFrame, at_random: pd.DataFrame, problems: int) -> np.ndarray:
    """For each problem, the cap for random settings. ``at_random`` are their runs so far."""
    sizes = problem_sizes(runs, problems)
    size = np.exp(sizes.size) if sizes else np.ones(problems)
    effort = at_random["effort"] / size[at_random["problem"]]
    return size * start_cap(at_random.assign(effort=effort))


def challenger_caps(runs: pd.DataFrame, problems: int) -> np.ndarray:
    """For each problem, a cap well above what the incumbents need to finish it.

    There is none where they do not finish: just to finish would be a gain there.
    """
    sizes, whole = problem_sizes(runs, problems), runs[~runs["had_cap"]]
    able = whole[whole.groupby("setting")["finished"].transform("any")]
    if not sizes or able["finished"].tail(CONSTANTS.reference_runs).mean() < 0.5:
        return np.full(problems, math.inf)
    margin = np.maximum(CONSTANTS.over_usual, CONSTANTS.over_slow * np.exp(sizes.deviation))
    caps = margin * np.exp(sizes.usual + sizes.size)
    tried = np.bincount(whole["problem"], minlength=problems)
    caps[(tried > 1) & (np.bincount(runs["problem"], runs["finished"], problems) == 0)] = math.inf
    return caps


def as_given(cap: float, history: History) -> float | None:
    """A cap as a run gets it: a round number, or None if it would save next to nothing."""
    limits = history.study.target.limits
    cap = max(cap, SHORTEST_SECONDS if limits.is_timed else 0.0)
    if not 0 < cap < CONSTANTS.highest_cap * (limits.cutoff or math.inf):
        return None
    return limits.cutoff_for(float(f"{cap:.3g}"))
