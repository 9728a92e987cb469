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
    """What ``analyse`` returns.

    Public: ``verdict`` (sentences), ``recommended`` (a setting), ``best`` (with its fixed values
    and command), ``scale`` (that of the tests), and the tables ``importance``, ``comparison``,
    ``ablation``, ``anova``, ``ranking``, ``best_per_problem``, ``nac``, ``level_means``, ``tukey``,
    ``diagnostics``, ``gains`` (None without confirmation runs) and ``tradeoff`` (the front; None
    without a second response). The other attributes may change.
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
    """Analyse a table of runs, or a result folder. What is not given is taken from the study that
    made them.

    ``continuous`` factors get a quadratic surface. ``best_known`` gives a cost for each problem,
    from which gaps are measured. Without ``order``, the model has two-way interactions if the
    settings allow. ``problem``, ``goal``, ``failures`` and ``scale`` are as in ``nac``.

    ``objective`` says which setting is better: the one with the better "mean" over the problems,
    geometric mean ("relative"), mean "rank" or "anac". By default it is the study's, or "auto".

    ``subject_to`` limits a setting's mean of other columns, as in "seconds <= 2". ``tradeoff`` is a
    second column to minimise, or ``{"response": "quality", "goal": "maximize"}``. ``groups`` has
    patterns of problems by name, as in ``{"small": ["s*"]}``. Any of these three replaces all
    that the study had.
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
