"""The tables of other tuners: Optuna's ``trials_dataframe()``, scikit-learn's ``cv_results_``."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from agavrp.base.text import listed, plural
from analysis.data.experiment import Experiment
from analysis.data.goals import NO_GOALS, Goals, goals_from, named_like
from analysis.data.status import Settled, is_unfinished, meaning_of, settled_as

OPTUNA, SCIKIT_LEARN = "Optuna", "scikit-learn"
CONSTRAINTS = "system_attrs_constraints"  # a list; or, with ":NAME", one number
FEW_LEVELS = 10


@dataclass(frozen=True)
class Layout:
    """Which tuner wrote a table, and what its columns are."""

    tuner: str
    factors: list[str]
    responses: list[str]
    records: list[str]  # of how each trial went

    def response(self, chosen: str | None, error: Callable[[str], InputError] = InputError) -> str:
        if chosen is None and len(self.responses) > 1 and self.tuner != OPTUNA:
            raise error(
                f"this table of {self.tuner} has the responses {listed(self.responses)}: choose one"
                " with --response, or response= in Python"
            )
        return chosen or self.responses[0]

    def goals(self, chosen: str | None, asked: Goals) -> Goals:
        """Optuna's two objectives are traded off, unless the user has another question."""
        if chosen or asked or self.tuner != OPTUNA or len(self.responses) != 2:
            return asked
        return goals_from(tradeoff=self.responses[1])


def layout_of(header: Sequence[str]) -> Layout | None:
    def matching(pattern: str) -> list[str]:
        return [name for name in header if re.fullmatch(pattern, name)]

    factors, responses = matching("params_.+"), matching("value|values?_.+")
    if factors and responses and matching("state|number"):
        return Layout(OPTUNA, factors, responses, matching(f"state|number|{CONSTRAINTS}(:.+)?"))
    factors, responses = matching("param_.+"), matching("mean_test_.+")
    if factors and responses:
        return Layout(SCIKIT_LEARN, factors, responses, matching("iter|n_resources"))
    return None


def _pruning_warning(table: pd.DataFrame, factors: Sequence[str], pruned: pd.Series) -> str:
    """Names the levels, of factors that have few, that lost half of their trials or more."""
    hit = []
    for name in (name for name in factors if table[name].nunique() <= FEW_LEVELS):
        for level, lost in pruned.groupby(table[name], sort=False):
            if len(lost) > 1 and lost.mean() >= 0.5:
                hit.append(f"{name} = {level} ({lost.sum()} of {len(lost)})")
    return (
        f"Left out: {plural(pruned.sum(), 'pruned trial')} of {len(table):,}, as their values are"
        " not final. Poor trials are pruned, so this flatters the levels that lost many"
        + (f": {listed(hit)}." if hit else ".")
    )


def _breaks_constraint(cell: object) -> bool:
    """Whether a number, or any in a list or its text, is above 0."""
    numbers = re.findall(r"(?<![\w.])-?(?:[\d.]+(?:e[-+]?\d+)?|inf)", str(cell), re.IGNORECASE)
    return any(float(number) > 0 for number in numbers)


def _optuna_trials(trials: Experiment, layout: Layout, settled: Settled) -> Experiment:
    """With a status, and without the trials that have no final value."""
    table, notes, warnings = trials.table, list(trials.notes), []
    goals = goals_from(trials.subject_to, trials.tradeoff)
    used = [trials.response, *(named_like(name, layout.responses) for name in goals.responses)]
    if others := [name for name in layout.responses if name not in used]:
        notes.append(f"Left out: {listed(others)}, which --response or --tradeoff chooses.")
    if goals.second and goals.second.sign > 0 and not trials.goal:
        notes.append(
            "Optuna's table has no directions, so both responses are minimised unless you set"
            f" --goal maximize or --tradeoff {goals.second.response} maximize."
        )
    elif trials.response in layout.responses and not trials.goal:
        notes.append("Optuna's table has no direction, so the goal is minimize unless you set it.")
    state = table.get("state", pd.Series("", table.index)).astype(object).fillna("").map(str)
    chosen = state.map(lambda word: settled_as(word, settled))
    status = chosen.fillna(state.map(meaning_of))
    if status.hasnans:
        word = state[status.isna()].iloc[0]
        raise InputError(f"the state {word!r} is not Optuna's: settle it with --ok or --failed")
    limits = [name for name in layout.records if name.startswith(CONSTRAINTS)]
    if (broken := table[limits].map(_breaks_constraint).any(axis=1) & (status == "ok")).any():
        notes.append(f"{plural(broken.sum(), 'trial')} broke a constraint and counted as failed.")
    table = table.assign(status=status.mask(broken, "infeasible"))
    if (under_way := state.map(lambda word: is_unfinished(word, settled))).any():
        notes.append(f"Left out: {plural(under_way.sum(), 'trial')} that had not ended.")
    if (pruned := state.str.upper().str.endswith("PRUNED") & chosen.isna()).any():
        warnings.append(_pruning_warning(table[~under_way], trials.factors, pruned[~under_way]))
    table = table[~under_way & ~pruned].reset_index(drop=True)
    return replace(trials, table=table, notes=notes, warnings=warnings)


def _candidates(search: Experiment, layout: Layout) -> Experiment:
    """With a status. A halving search's rounds have other resources, so only its last counts."""
    score = search.response if search.response in layout.responses else layout.responses[0]
    table = search.table.assign(status=np.where(search.table[score].isna(), "failed", "ok"))
    is_score = re.match(r"(mean|split\d+)_(test|train)_", search.response)
    search = replace(search, table=table, goal=search.goal or ("maximize" if is_score else None))
    named = {*search.factors, search.problem, *search.blocks}
    if len(layout.records) < 2 or named & set(layout.records):
        return search
    rounds = pd.to_numeric(table["iter"])
    problem = table.get(search.problem, pd.Series(0, table.index))
    last = rounds == rounds.groupby(problem).transform("max")
    warning = (
        f"Left out: {plural((~last).sum(), 'row')} from the earlier rounds of this halving search,"
        " which had fewer resources. The last round shows the winner, but not which factors matter."
    )
    warnings = [] if last.all() else [warning]
    return replace(search, table=table[last].reset_index(drop=True), warnings=warnings)


def tuner_runs(given: Experiment, layout: Layout, settled: Settled) -> Experiment:
    """The runs that count, of an experiment whose table has a tuner's columns."""
    note = f"Read as a table of {layout.tuner}, with the response {given.response}."
    given = replace(given, notes=[*given.notes, note])
    is_optuna = layout.tuner == OPTUNA
    return _optuna_trials(given, layout, settled) if is_optuna else _candidates(given, layout)


def tuner_experiment(
    frame: pd.DataFrame,
    response: str | None = None,
    factors: Sequence[str] = (),
    goals: Goals = NO_GOALS,
) -> Experiment | None:
    """The runs in a table from Optuna or scikit-learn, or None if it is from neither.

    Without ``response`` or ``factors``, the tuner's own are taken.
    """
    header = [
        "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    layout = layout_of(header)
    if layout is None or (response is not None and response not in header):
        return None
    goals = layout.goals(response, goals)
    response = layout.response(response)
    table = frame.set_axis(header, axis=1).reset_index(drop=True).copy()
    for name in layout.factors:
        if table[name].dtype == object:  # anything, such as a dictionary of weights or an estimator
            levels = [cell if pd.api.types.is_scalar(cell) else str(cell) for cell in table[name]]
            table[name] = pd.Series(levels, dtype=object).where(table[name].notna())
    if pd.api.types.is_timedelta64_dtype(table[response]):
        table[response] = table[response].dt.total_seconds()
    given = Experiment(table=table, factors=factors or layout.factors, response=response)
    return tuner_runs(replace(given, **goals.described()), layout, {})
