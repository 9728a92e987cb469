"""The tables of other tuners: Optuna's ``trials_dataframe()``, scikit-learn's ``cv_results_``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from agavrp.base.errors import InputError
from agavrp.base.text import listed, plural
from analysis.data.experiment import Experiment
from analysis.data.status import statuses, unfinished

OPTUNA, SCIKIT_LEARN = "Optuna", "scikit-learn"
FEW_LEVELS = 10


@dataclass(frozen=True)
class Layout:
    """Which tuner wrote a table, and what its columns are."""

    tuner: str
    factors: list[str]
    responses: list[str]

    def response(self, chosen: str | None) -> str:
        if chosen is None and len(self.responses) > 1:
            raise InputError(
                f"this table of {self.tuner} has the responses {listed(self.responses)}: choose one"
                " with --response, or response= in Python"
            )
        return chosen or self.responses[0]


def layout_of(header: Sequence[str]) -> Layout | None:
    def matching(pattern: str) -> list[str]:
        return [name for name in header if re.fullmatch(pattern, name)]

    factors, responses = matching("params_.+"), matching("value|values?_.+")
    if factors and responses and matching("state|number"):
        return Layout(OPTUNA, factors, responses)
    factors, responses = matching("param_.+"), matching("mean_test_.+")
    if factors and responses:
        return Layout(SCIKIT_LEARN, factors, responses)
    return None


def _pruning_warning(table: pd.DataFrame, factors: Sequence[str], pruned: pd.Series) -> str:
    """Names the levels, of factors that have few, that lost half of their trials or more."""
    hit = [
        f"{name} = {level} ({lost} of {size})"
        for name in factors
        if table[name].nunique() <= FEW_LEVELS
        for level, lost, size in (
            pruned.groupby(table[name], sort=False).agg(["sum", "size"]).itertuples()
        )
        if size > 1 and lost >= size / 2
    ]
    return (
        f"Left out: {plural(pruned.sum(), 'pruned trial')} of {len(table):,}, as their values are"
        " not final. Poor trials are pruned, so this flatters the levels that lost many"
        + (f": {listed(hit)}." if hit else ".")
    )


def _ended_trials(trials: Experiment) -> Experiment:
    """With a status, and without the trials that have no final value."""
    table, notes, warnings = trials.table, list(trials.notes), []
    if (under_way := unfinished(table["state"])).any():
        notes.append(f"Left out: {plural(under_way.sum(), 'trial')} that had not ended.")
        table = table[~under_way]
    if (pruned := table["state"].astype(str).str.upper().str.endswith("PRUNED")).any():
        warnings.append(_pruning_warning(table, trials.factors, pruned))
        table = table[~pruned]
    table = table.assign(status=statuses(table["state"])).reset_index(drop=True)
    return replace(trials, table=table, notes=notes, warnings=warnings)


def _as_level(value: object) -> object:
    """Parameters may be anything, such as a dictionary of weights or an estimator."""
    return value if pd.api.types.is_scalar(value) else str(value)


def tuner_experiment(frame: pd.DataFrame, response: str | None = None) -> Experiment | None:
    """The runs in a table from Optuna or scikit-learn, or None if it is from neither.

    Without ``response``, the tuner's own is taken.
    """
    header = [
        "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    layout = layout_of(header)
    if layout is None or (response is not None and response not in header):
        return None
    response = layout.response(response)
    table = frame.set_axis(header, axis=1).reset_index(drop=True).copy()
    for name in layout.factors:
        if table[name].dtype == object:
            levels = [_as_level(value) for value in table[name]]
            table[name] = pd.Series(levels, dtype=object).where(table[name].notna())
    if pd.api.types.is_timedelta64_dtype(table[response]):
        table[response] = table[response].dt.total_seconds()

    notes = [f"Read as a table of {layout.tuner}, with the response {response}."]
    experiment = Experiment(table=table, factors=layout.factors, response=response, notes=notes)
    if layout.tuner == OPTUNA:
        if response in layout.responses:
            notes.append(
                "Optuna's table does not give the study's direction: the goal is to minimize unless"
                " it is set to maximize."
            )
        return _ended_trials(experiment) if "state" in table else experiment
    score = response if response in layout.responses else layout.responses[0]
    table["status"] = table[score].isna().map({True: "failed", False: "ok"})
    is_score = re.match(r"(mean|split\d+)_(test|train)_", response)
    return replace(experiment, goal="maximize" if is_score else None)
