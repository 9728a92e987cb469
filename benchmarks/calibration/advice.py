"""Kinds of study in which the advice on what to run next is followed.

Each gives the advice's own difference to a fresh study of the size that it names.
"""

import numpy as np
import pandas as pd

from analysis.advice.power import problems_for_a_gain, seeds_for_a_gain, seeds_for_a_tie
from analysis.data.columns import BASELINE, HOLDOUT, ROLE, SCOPE, STUDY
from analysis.data.experiment import Experiment
from analysis.findings import Findings, analyse
from analysis.ranking.confirmation import gains
from benchmarks.calibration.counting import Marks, crossed, factorial, luck

Rng = np.random.Generator
SHOWN = "the advised runs show the difference"
PROBLEMS = 4


def _runs(behind: np.ndarray, seeds: int, rng: Rng, problems: int = PROBLEMS) -> pd.DataFrame:
    """Settings are ``behind`` a cost of 100, so that a difference is also one in per cent."""
    runs = crossed(factorial(a=range(len(behind))), problems, seeds)
    noise = luck(runs, ["problem", "seed"], rng) + rng.normal(size=len(runs))
    return runs.assign(cost=100 + behind[runs["a"]] + noise, status="ok")


def tie(rng: Rng, settings: int = 4) -> Marks:
    need = seeds_for_a_tie(analyse(_runs(np.linspace(0, 0.5, settings), 5, rng), ["a"]))
    if not need:
        return {}
    behind = np.where(np.arange(len(need.contenders)), need.difference, 0)
    ranking = analyse(_runs(behind, need.needed, rng), ["a"]).ranking
    return {SHOWN: 1 - ranking.loc[ranking["a"] > 0, "could_be_best"].mean()}


def _confirmation(gain: float, liking: float, size: tuple[int, int], rng: Rng) -> pd.DataFrame:
    """A candidate's gain varies by ``liking`` from one problem to another."""
    problems, seeds = size
    runs = _runs(np.array([0, -gain]), seeds, rng, problems)
    runs["cost"] += liking * runs["a"] * luck(runs, ["problem"], rng)
    return runs.assign(**{ROLE: np.where(runs["a"], "rank 1", BASELINE), SCOPE: STUDY})


def _pilot(gain: float, liking: float, problems: int, rng: Rng) -> Findings:
    table = _runs(np.array([0, -gain]), 5, rng, problems)
    again = _confirmation(gain, liking, (problems, 10), rng)
    return Findings(Experiment(table=table, factors=["a"], baseline={"a": 0}, confirmation=again))


def gain(rng: Rng) -> Marks:
    need = seeds_for_a_gain(_pilot(0.3, 0, PROBLEMS, rng))
    if not need:
        return {}
    found = gains(_confirmation(need.difference, 0, (PROBLEMS, need.needed), rng), ["a"], "cost")
    return {SHOWN: found and found.figures["confirmed"].item()}


def gain_elsewhere(rng: Rng) -> Marks:
    need = problems_for_a_gain(_pilot(0.7, 1, 8, rng))
    if not need:
        return {}
    table = _confirmation(need.difference, 1, (need.needed, 10), rng)
    found = gains(table.assign(**{SCOPE: HOLDOUT}), ["a"], "cost")
    return {SHOWN: found and found.figures["confirmed"].item()}
