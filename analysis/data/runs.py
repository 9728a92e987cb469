"""A table of runs, checked once and turned into arrays."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError, suggestion
from agavrp.base.text import listed, plural
from analysis.data.columns import CAPPED, FAILURES, RACE_ROUND
from analysis.data.headings import TIME, says
from analysis.data.levels import coded, combined
from analysis.data.scoring import Failures, Scores, Timeout, penalty_of, scored
from analysis.data.status import look_sound, meaning_of, stopped_early

SHARED_SEED = "shared seed"
RECORDS = ("seed", "status", "seconds", RACE_ROUND)  # unless the user gives the column a role


def _renumbered(codes: np.ndarray) -> np.ndarray:
    return np.unique(codes, return_inverse=True)[1]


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
    censored: np.ndarray  # whether the cost is only a lower bound
    blocks: dict[str, np.ndarray]  # other than the problem
    seed_block: np.ndarray | None = (
        None  # a code for each problem and seed, if settings share seeds
    )
    scale: str = "raw"
    timeout: Timeout | None = None  # if the response is a time, and running out of it has a penalty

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
            censored=self.censored[rows],
            seed_block=None if self.seed_block is None else _renumbered(self.seed_block[rows]),
            blocks={name: _renumbered(codes[rows]) for name, codes in self.blocks.items()},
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


def _meanings(status: pd.Series) -> pd.Series:
    """A word that is not known keeps its run's result, but not in silence."""
    words = status.astype(object).fillna("ok").astype(str)
    meanings = {word: word if word == CAPPED else meaning_of(word) for word in words.unique()}
    if unknown := [repr(word) for word, meaning in meanings.items() if meaning is None]:
        warnings.warn(
            f"The status {listed(unknown)} was taken for a success; call a failure failed, timeout"
            " or infeasible.",
            stacklevel=2,
        )
    return words.map(meanings)


def is_failure(status: pd.Series) -> np.ndarray:
    return _meanings(status).isin(FAILURES).to_numpy()


def _check_stopped(
    values: pd.Series, status: pd.Series, meanings: pd.Series, problem: np.ndarray, sign: int
) -> None:
    """Another tool's word for a run that was cut short is not enough to discard a good result."""
    words = [word for word in status.dropna().unique() if word not in (*FAILURES, CAPPED)]
    stopped = status.isin([word for word in words if stopped_early(str(word))])
    if not stopped.any() or says(str(values.name), TIME):
        return
    sound = stopped & look_sound(values, sign < 0, meanings, pd.Series(problem, values.index))
    if sound.any():
        word = status[sound].iloc[0]
        raise InputError(
            f"the status {word!r} may mean a failure, yet {plural(sound.sum(), 'run')} with it did"
            " as well as others: replace it by 'ok' to keep the results, or by 'failed'"
        )


def cutoff_of(table: pd.DataFrame) -> float | None:
    """The most that a run of the table's study could use: its cutoff, or else its timeout."""
    return table.attrs.get("cutoff") or table.attrs.get("timeout")


def _timeout(table: pd.DataFrame, response: str, sign: int, failures: Failures) -> Timeout | None:
    if sign < 0 or response != "cost" or not table.attrs.get("cost_is_time"):
        return None
    cutoff = cutoff_of(table)
    cost = penalty_of(failures, sign, cutoff).cost if cutoff else None
    return Timeout(cutoff, cost) if cutoff and cost else None


def _scores(
    table: pd.DataFrame,
    response: str,
    status: pd.Series,
    problem: np.ndarray,
    sign: int,
    failures: Failures,
) -> Scores:
    try:
        cost = table[response].to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"column {response!r} must hold numbers") from None
    status = status.reset_index(drop=True)
    meant = _meanings(status)
    _check_stopped(pd.Series(cost, name=response), status, meant, problem, sign)
    meanings, used = meant.to_numpy(str), None
    effort = table.attrs.get("effort_column") or "seconds"
    timeout = table.attrs.get("timeout")
    if response == "cost" and table.attrs.get("cost_is_time"):
        used = table[effort].to_numpy(float) if effort in table else None
        timeout = cutoff_of(table)
    times = (cost if used is None else used)[meanings == "timeout"]
    timeout = timeout or max(times[np.isfinite(times)], default=None)
    has_failures = np.isinf(cost).any() or np.isin(meanings, FAILURES).any()
    penalty = penalty_of(failures, sign, timeout if has_failures else 1)
    return scored(cost, meanings, problem, sign, penalty, used)


def failures_for(response: str, of_the_study: Failures | None) -> Failures:
    """A study's number is in the units of its cost, and its par in seconds: neither suits every
    response.
    """
    if of_the_study is None:
        return "worst"
    suits = response == "cost" or isinstance(of_the_study, str)
    return (
        of_the_study
        if suits or (response == "seconds" and isinstance(of_the_study, dict))
        else "worst"
    )


def _distinct_settings(table: pd.DataFrame, factors: list[str]) -> tuple[np.ndarray, pd.DataFrame]:
    levels = [coded(table[factor]) for factor in factors]
    setting, first = combined([codes for codes, _ in levels] or [np.zeros(len(table), int)])
    columns = {
        name: values[codes[first]] for name, (codes, values) in zip(factors, levels, strict=True)
    }
    return setting, pd.DataFrame(columns, index=range(len(first)))


def checked(
    table: pd.DataFrame,
    factors: str | Sequence[str],
    response: str = "cost",
    problem: str | None = "problem",
    blocks: str | Sequence[str] = (),
    goal: str | None = None,
    failures: Failures | None = None,
) -> Runs:
    """``goal`` and ``failures`` default to what the study left in ``table.attrs``."""
    factors, blocks = names(factors), names(blocks)
    goal = goal or table.attrs.get("goal", "minimize")
    if goal not in ("minimize", "maximize"):
        raise InputError(f"goal is minimize or maximize, not {goal!r}")
    if failures is None:
        failures = failures_for(response, table.attrs.get("failures"))
    if problem == "problem" and (problem not in table or problem in factors):
        problem = None
    groupings = [name for name in dict.fromkeys([problem, *blocks]) if name]
    _check_columns(table, [*factors, response, *groupings])
    if table.empty:
        raise InputError("there are no runs to analyse")

    problem_codes, problems = coded(
        table[problem] if problem else pd.Series("all", table.index), sort=False
    )
    sign = 1 if goal == "minimize" else -1
    has_status = "status" in table and "status" not in (*factors, response, *groupings)
    status = table["status"] if has_status else pd.Series("ok", table.index)
    cost, failed, censored = _scores(table, response, status, problem_codes, sign, failures)
    if np.isnan(cost).all():
        raise InputError(f"no run has a value of {response!r} to analyse")
    timeout = _timeout(table, response, sign, failures)
    table = table.copy(deep=False)
    table.attrs = {}  # pandas would copy them at every step
    setting, settings = _distinct_settings(table, factors)
    block_codes = {name: coded(table[name])[0] for name in blocks}
    named = [*factors, problem, *([] if response == "seconds" else [response])]
    table = table.drop(columns=[name for name in RECORDS if name in named])
    if censored.any() and "seed" in table:  # a capped run that was made again counts only then
        runs_of = pd.DataFrame({"setting": setting, "problem": problem_codes})
        is_replaced = runs_of.assign(seed=table["seed"].to_numpy()).duplicated(keep="last")
        cost = np.where(censored & is_replaced.to_numpy(), np.nan, cost)
    runs = Runs(
        table,
        response,
        sign,
        settings,
        problems,
        setting,
        problem_codes,
        cost,
        failed,
        censored,
        block_codes,
        timeout=timeout,
    )
    return runs.only(~np.isnan(cost))


def with_shared_seed(runs: Runs) -> Runs:
    """If settings share their seeds, each problem and seed is a block."""
    blocks = {name: codes for name, codes in runs.blocks.items() if name != SHARED_SEED}
    runs = replace(runs, blocks=blocks, seed_block=None)
    if "seed" not in runs.table or runs.table["seed"].isna().all():
        return runs
    block, first = combined([runs.problem, coded(runs.table["seed"], sort=False)[0]])
    if len(first) > 0.75 * (combined([block, runs.setting])[0].max() + 1):
        return runs
    is_known = len(first) == len(runs.problems) or ("seed" in blocks and len(runs.problems) == 1)
    return replace(
        runs, blocks=blocks if is_known else blocks | {SHARED_SEED: block}, seed_block=block
    )


def per_problem(runs: Runs, values: np.ndarray, how: str) -> np.ndarray:
    return pd.Series(values).groupby(runs.problem).agg(how).to_numpy()
