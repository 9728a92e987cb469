"""Reading a result folder."""

import io
import json
import os
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from agavrp.base.errors import InputError, located
from agavrp.base.text import plural, read_bytes, read_text
from agavrp.migrations import upgraded_record
from agavrp.sheets.sheet import from_text_cell
from agavrp.space.description import space_from
from agavrp.space.levels import is_number
from analysis.data.columns import RACE_ROUND, ROLE, SCOPE
from analysis.data.experiment import ATTRIBUTES, FORMAT, Experiment, experiment_of


def _stored_runs(path: Path, factors: Collection[str]) -> pd.DataFrame:
    """A table that a study wrote, with its levels still as text."""
    data = read_bytes(path, 5 * 10**9)
    try:
        table = pd.read_csv(
            io.BytesIO(data[: data.rfind(b"\n") + 1]), dtype=str, keep_default_na=False
        )
        table.columns = [from_text_cell(name) for name in table.columns]
        words = {*factors, "problem", "status", "reason", "error_output", ROLE, SCOPE}
        for name in {*table.columns, *factors, "problem", "status", "cost"}:
            if name in words:
                table[name] = table[name].map(
                    {text: from_text_cell(text) for text in table[name].unique()}
                )
            else:
                table[name] = table[name].replace("", "nan").astype(float)
    except (ValueError, KeyError) as error:
        raise InputError(
            f"{path}: is not as the study wrote it ({error}); running the study again restores it"
        ) from None
    return table


def _column(texts: pd.Series, levels: dict[str, Any]) -> pd.Series:
    column = pd.Series([levels[text] for text in texts], texts.index, object)
    return column.infer_objects() if len(set(map(type, levels.values()))) == 1 else column


def _with_levels(table: pd.DataFrame, record: dict[str, Any], exact: bool = False) -> pd.DataFrame:
    """The table with its factors' texts read by the study's space. An inactive factor is NaN.

    Unless they are to be ``exact``, levels that are lists, flags or null stay the text that shows
    them.
    """
    table = table.copy(deep=False)
    for factor in space_from(record["space"], record["fixed"]).factors:
        texts = table[factor.name]
        texts = texts[texts != ""] if factor.when else texts
        levels = {text: factor.level_named(text) for text in texts.unique()}
        if not exact:
            levels = {text: own if is_number(own) else text for text, own in levels.items()}
        column = _column(texts, levels)
        table[factor.name] = column.astype(object).reindex(table.index) if factor.when else column
    table.attrs = attributes_of(record)
    return table


def attributes_of(record: dict[str, Any]) -> dict[str, Any]:
    """What a DataFrame of a study's runs carries in ``attrs``, for the analysis to go by."""
    keys = (*ATTRIBUTES, "cost_is_time", "timeout", "cutoff", "effort_column")
    return {"factors": list(record["factors"])} | {key: record[key] for key in keys}


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / "study.json"
    if not path.exists():
        raise InputError(
            f"{folder}: has no study.json, so it is not a result folder; for other runs, name the"
            " table"
        )
    try:
        record = json.loads(read_text(path))
        newer = record["format"] > FORMAT
    except (json.JSONDecodeError, KeyError, TypeError) as error:
        raise located(
            path, getattr(error, "lineno", None), "is not the record of a study, or is damaged"
        ) from None
    if newer:
        raise InputError(
            f"{path}: has format {record['format']} and this release reads up to {FORMAT}: upgrade"
            " agavrp"
        )
    return upgraded_record(record)


def _warnings(record: dict[str, Any], done: int) -> Iterator[str]:
    yield from record["warnings"]
    adaptive = next((kind for kind in ("race", "search") if record[kind]), None)
    if adaptive and not record["finished"]:
        most = f" of at most {record['runs']:,}" if record[adaptive].get("budget") else ""
        yield f"This {adaptive} is partial: it stopped after {done:,}{most} runs."
    elif not adaptive and done < record["runs"]:
        yield f"This study is partial: {done:,} of its {record['runs']:,} runs are done."
    elif record["confirm"] and not record["finished"]:
        yield "This study is partial: its confirmation runs are not all done."


def _provenance(record: dict[str, Any]) -> dict[str, str]:
    problems = (
        f"{name} ({digest[:8]})" if digest else name for name, digest in record["problems"].items()
    )
    return {
        "command": record["command"],
        "target": "; ".join(f"{key}: {value}" for key, value in record["target"].items() if value),
        "design": f"{record['design']}, {plural(record['settings'], 'setting')}",
        "fixed": json.dumps(record["fixed"], ensure_ascii=False),
        "seeds": f"{record['seeds']}, from seed {record['seed']}",
        "problems": ", ".join(problems),
        "versions": ", ".join(f"{name} {version}" for name, version in record["versions"].items()),
    }


def experiment_from(
    record: dict[str, Any], runs: pd.DataFrame, confirmation: pd.DataFrame | None
) -> Experiment:
    """From a study's record and its tables, whose levels are text."""
    return replace(
        experiment_of(_with_levels(runs, record)),
        name=record["name"],
        problems=list(record["problems"]),
        holdout=list(record["holdout"]),
        confirmation=None if confirmation is None else _with_levels(confirmation, record),
        published=record["published"],
        warnings=list(_warnings(record, len(runs))),
        provenance=_provenance(record),
    )


def read_folder(folder: Path) -> Experiment:
    record = read_record(folder)
    path = folder / "confirmation.csv"
    is_confirmed = record["finished"] and record["confirm"] and path.exists()
    return experiment_from(
        record,
        _stored_runs(folder / "runs.csv", record["factors"]),
        _stored_runs(path, record["factors"]) if is_confirmed else None,
    )


def read_runs(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a result folder's runs, with levels and problems exactly as the study had them.

    ``pandas.read_csv`` would turn ``007`` into 7, null into NaN and a list into text.

    Parameters
    ----------
    folder
        The result folder of a study.

    Returns
    -------
    pandas.DataFrame
        A row for each run. An inactive factor is NaN.

    Examples
    --------
    >>> def cost(problem, settings, seed):
    ...     return settings["code"].count("0")
    >>> study = {"target": cost, "problems": ["p"], "factors": {"code": ["007", "1"]}}
    >>> _ = doe.run_study(study, out="results/codes", jobs=1, report=False, quiet=True)
    >>> sorted(analysis.read_runs("results/codes")["code"])
    ['007', '1']
    """
    record = read_record(Path(folder))
    table = _with_levels(_stored_runs(Path(folder, "runs.csv"), record["factors"]), record, True)
    whole = [name for name in ("replication", "seed", RACE_ROUND) if name in table]
    return table.astype(dict.fromkeys(whole, int))
