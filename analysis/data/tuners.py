"""The tables of other tuners: Optuna's ``trials_dataframe()``, scikit-learn's ``cv_results_``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from agavrp.errors import InputError
from agavrp.text import listed, plural
from analysis.data.experiment import Experiment
from analysis.data.status import statuses, unfinished

OPTUNA, SCIKIT_LEARN = "Optuna", "scikit-learn"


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


def _trials(table: pd.DataFrame, layout: Layout, response: str) -> tuple[pd.DataFrame, list[str]]:
    notes = []
    if response in layout.responses:
        notes.append(
            "Optuna's table does not give the study's direction: the goal is to minimize unless it"
            " is set to maximize."
        )
    if "state" not in table:
        return table, notes
    if (under_way := unfinished(table["state"])).any():
        notes.append(f"Left out: {plural(under_way.sum(), 'trial')} that had not ended.")
        table = table[~under_way].reset_index(drop=True)
    table["status"] = statuses(table["state"])
    if (pruned := table["state"].astype(str).str.upper().str.endswith("PRUNED")).any():
        table[response] = table[response].mask(pruned)
        notes.append(
            f"Counted as failed: {plural(pruned.sum(), 'pruned trial')}, whose value is not final."
        )
    return table, notes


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

    goal, notes = None, list[str]()
    if layout.tuner == OPTUNA:
        table, notes = _trials(table, layout, response)
    else:
        score = response if response in layout.responses else layout.responses[0]
        if score in table:
            table["status"] = table[score].isna().map({True: "failed", False: "ok"})
        if re.match(r"(mean|split\d+)_(test|train)_", response):
            goal = "maximize"
    taken = f"Read as a table of {layout.tuner}, with the response {response}."
    return Experiment(
        table=table, factors=layout.factors, response=response, goal=goal, notes=[taken, *notes]
    )
