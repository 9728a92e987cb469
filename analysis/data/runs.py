"""A table of runs, checked once and turned into arrays.

This is where failed runs are given their cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agavrp.errors import InputError, suggestion
from analysis.data.columns import FAILURES, RACE_ROUND
from analysis.data.levels import coded, combined

SHARED_SEED = "shared seed"
ALPHA = 0.05  # the risk that every test and interval takes
NOISE = 1e-11  # differences below this share of the costs' size are rounding


@dataclass(frozen=True)
class Runs:
    """The runs that count.

    ``setting``, ``problem``, ``cost`` and the like have an entry for each.
    """

    table: pd.DataFrame
    response: str
    sign: int  # 1 to minimise, -1 to maximise
    settings: pd.DataFrame  # a row for each distinct setting, a column for each factor
    problems: pd.Index
    setting: np.ndarray
    problem: np.ndarray
    cost: np.ndarray
    failed: np.ndarray
    blocks: dict[str, np.ndarray]  # other than the problem

    def only(self, rows: np.ndarray) -> "Runs":
        settings, setting = np.unique(self.setting[rows], return_inverse=True)
        problems, problem = np.unique(self.problem[rows], return_inverse=True)
        return replace(
            self,
            table=self.table[rows],
            settings=self.settings.iloc[settings].reset_index(drop=True),
            problems=self.problems[problems],
            setting=setting,
            problem=problem,
            cost=self.cost[rows],
            failed=self.failed[rows],
            blocks={
                name: np.unique(codes[rows], return_inverse=True)[1]
                for name, codes in self.blocks.items()
            },
        )

    @property
    def race_round(self) -> np.ndarray | None:
        return self.table[RACE_ROUND].to_numpy(int) if RACE_ROUND in self.table else None


def names(columns: str | Sequence[str]) -> list[str]:
    return [columns] if isinstance(columns, str) else list(columns)


def _check_columns(table: pd.DataFrame, wanted: list[str]) -> None:
    for name in wanted:
        if name not in table.columns:
            raise InputError(
                f"there is no column {name!r}; {suggestion(name, map(str, table.columns))}"
            )
        if wanted.count(name) > 1 or list(table.columns).count(name) > 1:
            raise InputError(f"column {name!r} appears twice, or is given two roles")


def is_failure(status: pd.Series) -> np.ndarray:
    return status.astype(str).str.lower().isin(FAILURES).to_numpy()


def _counted_costs(
    table: pd.DataFrame,
    response: str,
    problem: np.ndarray,
    sign: int,
    failures: str,
    has_status: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Costs, with NaN for runs that do not count, and which runs failed."""
    try:
        cost = table[response].to_numpy(float, na_value=np.nan, copy=True)
    except (TypeError, ValueError):
        raise InputError(f"column {response!r} must hold numbers") from None
    failed = np.isinf(cost)
    if has_status:
        failed |= is_failure(table["status"])
    cost[failed] = np.nan
    if failures == "worst":
        worst = sign * pd.Series(sign * cost).groupby(problem).transform("max").to_numpy()
        cost[failed] = worst[failed]
    return cost, failed


def checked(
    table: pd.DataFrame,
    factors: str | Sequence[str],
    response: str = "cost",
    problem: str | None = "problem",
    blocks: str | Sequence[str] = (),
    goal: str | None = None,
    failures: str | None = None,
) -> Runs:
    """``goal`` and ``failures`` default to what the study left in ``table.attrs``."""
    factors, blocks = names(factors), names(blocks)
    goal = goal or table.attrs.get("goal", "minimize")
    failures = failures or table.attrs.get("failures", "worst")
    if goal not in ("minimize", "maximize") or failures not in ("worst", "drop"):
        raise InputError(
            f"goal is minimize or maximize and failures is worst or drop, not {goal!r} and"
            f" {failures!r}"
        )
    if problem == "problem" and (problem not in table or problem in factors):
        problem = None
    _check_columns(
        table,
        [*factors, response, *([problem] if problem else []), *(b for b in blocks if b != problem)],
    )
    if table.empty:
        raise InputError("there are no runs to analyse")

    problem_codes, problems = coded(
        table[problem] if problem else pd.Series(["all"] * len(table)), sort=False
    )
    sign = 1 if goal == "minimize" else -1
    has_status = "status" in table and "status" not in (*factors, *blocks, problem)
    cost, failed = _counted_costs(table, response, problem_codes, sign, failures, has_status)
    if np.isnan(cost).all():
        raise InputError(f"no run has a value of {response!r} to analyse")
    levels = [coded(table[factor]) for factor in factors]
    setting, first = combined([codes for codes, _ in levels] or [np.zeros_like(problem_codes)])
    columns = {
        name: values[codes[first]] for name, (codes, values) in zip(factors, levels, strict=True)
    }
    settings = pd.DataFrame(columns, index=range(len(first)))
    block_codes = {name: coded(table[name])[0] for name in blocks}
    runs = Runs(
        table, response, sign, settings, problems, setting, problem_codes, cost, failed, block_codes
    )
    return runs.only(~np.isnan(cost))


def with_shared_seed(runs: Runs) -> Runs:
    """Add a block for each problem and seed, if settings share their seeds."""
    if "seed" not in runs.table or "seed" in runs.settings or "seed" in runs.blocks:
        return runs
    block, first = combined([runs.problem, coded(runs.table["seed"], sort=False)[0]])
    shared = len(runs.problems) < len(first) <= 0.75 * len(combined([block, runs.setting])[1])
    return replace(runs, blocks=runs.blocks | {SHARED_SEED: block}) if shared else runs


def per_problem(runs: Runs, values: np.ndarray, how: str) -> np.ndarray:
    return pd.Series(values).groupby(runs.problem).agg(how).to_numpy()


def rounding_noise(runs: Runs) -> np.ndarray:
    """For each problem, the largest difference of costs that counts as a tie."""
    return NOISE * per_problem(runs, np.abs(runs.cost), "max")


def as_divisor(runs: Runs, spread: np.ndarray) -> np.ndarray:
    """Each problem's spread, or infinity where it is only rounding noise, so that dividing by it
    gives 0.
    """
    return np.where(spread > rounding_noise(runs), spread, np.inf)


def standard_costs(runs: Runs) -> np.ndarray:
    spread = as_divisor(runs, per_problem(runs, runs.cost, "std"))
    return (runs.cost - per_problem(runs, runs.cost, "mean")[runs.problem]) / spread[runs.problem]


def standardise(runs: pd.DataFrame, response: str = "cost", **options: Any) -> pd.DataFrame:
    """The runs that count, with the response in standard deviations from its problem's mean.

    On a problem where all runs tie it is 0. ``options`` are those of ``nac``.
    """
    counted = checked(runs, (), response, **options)
    table = counted.table.copy()
    table[response] = standard_costs(counted)
    return table
