"""``analyse``, and the findings that it returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from agavrp.base.errors import InputError
from analysis.advice.evidence import Evidence
from analysis.advice.goal_claims import best_of_goals
from analysis.data.best_known import with_best_known
from analysis.data.experiment import Experiment, experiment_of
from analysis.data.folders import read_folder
from analysis.data.goals import Goals, goals_from
from analysis.data.runs import failures_for, names
from analysis.data.scoring import Failures
from analysis.data.tuners import tuner_experiment
from analysis.report import terminal, wording


class Findings(Evidence):
    """The answer of a study or a table, and the evidence for it.

    ``analyse`` and ``tune`` return it. Printed, or as a notebook's last line, it shows the answer.
    The tables are DataFrames, with the columns of the CSV files of the same names. Attributes that
    are not listed here may change.

    Attributes
    ----------
    recommended : dict
        The level to use for each factor.
    best : dict
        That setting with its fixed values, its command, its value beside the baseline's, and
        whether the gain is confirmed.
    verdict : list of str
        What matters, what to set, how sure that is, and what to run next.
    importance : pandas.DataFrame
        For each factor, its share of the variance and whether it matters.
    ranking : pandas.DataFrame
        The settings in the order of the objective.
    gains, ablation : pandas.DataFrame or None
        On fresh seeds, each candidate's gain over the baseline, and each change's part of it.
    tradeoff : pandas.DataFrame or None
        With a second response, the settings that nothing beats on both.
    comparison, nac, best_per_problem : pandas.DataFrame
        The settings' results on each problem.
    anova, level_means, tukey, diagnostics : pandas.DataFrame
        The model that the tests of factors rest on.
    scale : str
        The scale of those tests: "raw", "log" or "rank".

    Examples
    --------
    >>> runs = pd.DataFrame({"moves": ["swap", "shift"] * 3, "cost": [9, 5, 8, 4, 10, 6]})
    >>> findings = agavrp.analyse(runs, ["moves"])
    >>> findings.best["value"]
    5.0
    >>> findings.ranking["moves"].tolist()
    ['shift', 'swap']
    """

    @cached_property
    def verdict(self) -> list[str]:
        return wording.verdict(self)

    @property
    def best(self) -> dict[str, Any]:
        return super().best | best_of_goals(self)

    @property
    def tradeoff(self) -> pd.DataFrame | None:
        return self.aims.menu.table if self.aims.menu else None

    def __repr__(self) -> str:
        return terminal.answer_text(self, terminal.usable_width(), self.experiment.notes)

    def _repr_html_(self) -> str:
        from analysis.report import page

        return page.for_notebook(self)


def analyse(
    runs: pd.DataFrame | str | os.PathLike[str],
    factors: Sequence[str] | None = None,
    response: str = "cost",
    *,
    problem: str | None = "problem",
    blocks: Sequence[str] = (),
    goal: str | None = None,
    failures: Failures | None = None,
    scale: str | None = None,
    continuous: Sequence[str] = (),
    best_known: Mapping[Any, float] | str | Path | None = None,
    order: int | None = None,
    ss_type: int = 2,
    objective: str | None = None,
    subject_to: str | Sequence[str] | None = None,
    tradeoff: str | Mapping[str, str] | None = None,
    groups: Mapping[str, str | Sequence[str]] | None = None,
) -> Findings:
    """Find which factors matter and which setting to use, from a table of runs or a result folder.

    What is not given is taken from the study that made the runs.

    Parameters
    ----------
    runs
        A result folder, or a table with a row for each run. It may be Optuna's
        ``trials_dataframe()`` or scikit-learn's ``cv_results_`` as a DataFrame.
    factors
        The columns that make up a setting.
    response
        The column of results.
    problem
        The column that names the problem, if the table has it.
    blocks
        Columns of other variation to take out, such as the machine.
    goal
        "minimize" or "maximize".
    failures
        What a failed run costs: "worst", a number, ``{"par": 10}`` or "drop".
    scale
        The scale on which factors are tested: "auto", "raw", "log" or "rank".
    continuous
        The factors that get a quadratic surface.
    best_known
        A cost for each problem, or a table file of them, from which gaps are measured.
    order
        How many factors may interact in the model. By default two, if the settings allow.
    ss_type
        The type of the sums of squares: 1, 2 or 3.
    objective
        What makes a setting better: its "mean" over the problems, its geometric mean
        ("relative"), its mean "rank" or its "anac". By default it follows from the runs.
    subject_to
        Limits on a setting's mean of other columns, such as "seconds <= 2".
    tradeoff
        A second column to minimise, or ``{"response": "quality", "goal": "maximize"}``.
    groups
        Patterns of problems by name, such as ``{"small": ["s*"]}``. This, ``subject_to`` or
        ``tradeoff`` replaces all three of the study's.

    Returns
    -------
    Findings
        The answer and its evidence.

    Examples
    --------
    >>> runs = pd.DataFrame({"moves": ["swap", "shift"] * 3, "gap": [9, 5, 8, 4, 10, 6]})
    >>> agavrp.analyse(runs, ["moves"], "gap").recommended
    {'moves': 'shift'}
    """
    goals = goals_from(subject_to, tradeoff, groups)
    if isinstance(runs, pd.DataFrame):
        asked = None if response == "cost" else response
        is_plain = "factors" in runs.attrs or (factors and not asked and "cost" in runs)
        of_a_tuner = (
            None if is_plain else tuner_experiment(runs, asked, names(factors or ()), goals)
        )
        experiment = of_a_tuner or experiment_of(runs)
        response = asked or experiment.response
    elif Path(runs).is_file():
        raise InputError(f"{runs}: is a file; give its result folder, or its table as a DataFrame")
    else:
        experiment = read_folder(Path(runs))
    experiment = replace(
        experiment, problem=problem, blocks=names(blocks), scale=scale or experiment.scale
    )
    experiment = adjusted(experiment, factors, response, goal, failures, continuous, objective)
    experiment = with_goals(experiment, goals)
    if best_known is not None:
        experiment = with_best_known(experiment, best_known)
    return Findings(experiment, order, ss_type)


def _course_for(experiment: Experiment, is_same_question: bool) -> Mapping[str, Any] | None:
    """Who led a race or a search says nothing on another response, goal or objective."""
    if experiment.course is None or is_same_question:
        return experiment.course
    return {**experiment.course, "leaders": []}


def adjusted(
    experiment: Experiment,
    factors: Sequence[str] | None,
    response: str,
    goal: str | None,
    failures: Failures | None,
    continuous: Sequence[str],
    objective: str | None = None,
) -> Experiment:
    """The experiment with the user's choices in place of the study's."""
    factors = names(factors or experiment.factors)
    same = (factors, response) == (list(experiment.factors), experiment.response)
    ranges = [name for name in experiment.continuous if name in factors]
    is_same_question = (
        same and goal in (None, experiment.goal) and objective in (None, experiment.objective)
    )
    return replace(
        experiment,
        factors=factors,
        response=response,
        goal=goal or (experiment.goal if response == experiment.response else "minimize"),
        failures=failures_for(response, experiment.failures) if failures is None else failures,
        scale=experiment.scale or "auto",
        continuous=[*ranges, *names(continuous)],
        best_known=experiment.best_known if response == experiment.response else {},
        published=experiment.published if same else {},
        objective=objective or (experiment.objective if response == experiment.response else None),
        course=_course_for(experiment, is_same_question),
        tradeoff=experiment.tradeoff if response == experiment.response else None,
    )


def with_goals(experiment: Experiment, goals: Goals) -> Experiment:
    """With these goals in place of the study's, if there are any."""
    return replace(experiment, **goals.described()) if goals else experiment
