"""Making a simulated table of runs, and holding the claims on it against the truth."""

from collections.abc import Callable, Collection
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from analysis.advice.claims import Kind
from analysis.advice.deciding import claims_by_question
from analysis.findings import Findings

Marks = dict[str, Any]  # for each claim, whether it was so in one study
Study = Callable[[np.random.Generator], Marks]


def factorial(**levels: Any) -> pd.DataFrame:
    return pd.DataFrame(product(*levels.values()), columns=list(levels))


def crossed(settings: pd.DataFrame, problems: int, seeds: int, common: bool = True) -> pd.DataFrame:
    runs = settings.merge(factorial(problem=range(problems), seed=range(seeds)), how="cross")
    return runs if common else runs.assign(seed=range(len(runs)))


def luck(runs: pd.DataFrame, shared_by: list[str], rng: np.random.Generator) -> np.ndarray:
    """Normal noise that is the same in runs that agree on these columns."""
    group = runs.groupby(shared_by).ngroup().to_numpy()
    return rng.normal(size=group.max() + 1)[group]


def subjects(found: Findings, kind: Kind) -> list[Any]:
    claims = [claim for each in claims_by_question(found) for claim in each if claim.kind == kind]
    return [
        name
        for claim in claims
        for name in (claim.subject if isinstance(claim.subject, list) else [claim.subject])
    ]


def on_factors(found: Findings, idle: Collection[str], real: Collection[str]) -> Marks:
    """The factors ``idle`` have no effect at all, and those ``real`` have one."""
    rows = found.importance.set_index("factor")
    marks = {
        "an idle factor matters": rows.loc[list(idle), "matters"].any(),
        "an idle factor varies by problem": rows.loc[list(idle), "varies_by_problem"].any(),
    }
    return (
        marks | {"a real effect is found": rows.loc[list(real), "matters"].mean()}
        if real
        else marks
    )


def on_the_ranking(found: Findings, truth: Callable[[pd.DataFrame], pd.Series]) -> Marks:
    """Of settings that are equally the best, one that is fixed in advance must not be ruled out."""
    ranking = found.ranking.sort_values(list(found.experiment.factors))
    return {
        "the best is ruled out": not ranking.loc[truth(ranking).round(9).idxmin(), "could_be_best"]
    }


def on_idle_levels(found: Findings, factor: str) -> Marks:
    pairs = found.tukey[found.tukey["factor"] == factor]
    return {"a Tukey interval misses": ((pairs["low"] > 0) | (pairs["high"] < 0)).any()}


def rates(study: Study, studies: int) -> dict[str, float]:
    marks = [study(np.random.default_rng([2, number])) for number in range(studies)]
    return pd.DataFrame(marks).astype(float).mean().to_dict()
