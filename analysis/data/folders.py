"""Reading a result folder."""

import io
import json
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from agavrp.base.errors import InputError, located
from agavrp.base.text import plural, read_bytes, read_text
from agavrp.sheets.sheet import from_text_cell
from agavrp.space.levels import label
from analysis.data.columns import RACE_ROUND, ROLE, SCOPE
from analysis.data.experiment import FORMAT, Experiment, experiment_of
from analysis.data.levels import as_levels


def _stored_runs(path: Path, known: dict[str, Any]) -> pd.DataFrame:
    """Levels that are lists, flags or null stay the text that shows them.

    An inactive factor is NaN.
    """
    data, factors = read_bytes(path, 5 * 10**9), known["factors"]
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
    for name in factors:
        if name in known["conditional"]:
            table[name] = (
                as_levels(table[name][table[name] != ""]).astype(object).reindex(table.index)
            )
        else:
            table[name] = as_levels(table[name])
    table.attrs = known
    return table


def _listed_levels(record: dict[str, Any], name: str) -> list[Any]:
    given = record.get("levels", record["factors"]).get(name)
    baseline = record["baseline"] or {}
    return [
        *(given if isinstance(given, list) else ()),
        *([baseline[name]] if name in baseline else ()),
    ]


def attributes_of(record: dict[str, Any]) -> dict[str, Any]:
    """What a DataFrame of a study's runs carries in ``attrs``, so that the analysis needs no
    arguments.
    """
    factors = record["factors"]
    return {
        "factors": list(factors),
        "conditional": record.get("conditional", []),
        "constrained": bool(record.get("forbidden")),
        "ranges": [
            name
            for name, given in factors.items()
            if isinstance(given, dict) and "low" in map(str.lower, given)
        ],
        "levels": {
            name: {label(level): level for level in _listed_levels(record, name)}
            for name in factors
        },
        "course": record.get("course"),
        "baseline_fixed": record.get("baseline_fixed", {}),
        "best_known": record.get("best_known", {}),
        "scale": record.get("scale", "auto"),
        "cost_is_time": record.get("cost_is_time", False),
        **{
            key: record[key]
            for key in ("target", "fixed", "continuous", "baseline", "goal", "failures", "timeout")
        },
    }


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
    return record


def _warnings(record: dict[str, Any], done: int) -> Iterator[str]:
    yield from record["warnings"]
    adaptive = next((kind for kind in ("race", "search") if record.get(kind)), None)
    if adaptive and not record["finished"]:
        yield (
            f"This {adaptive} is partial: it stopped after {done:,} of at most {record['runs']:,}"
            " runs."
        )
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


def read_folder(folder: Path) -> Experiment:
    record = read_record(folder)
    known, path = attributes_of(record), folder / "confirmation.csv"
    table = _stored_runs(folder / "runs.csv", known)
    is_confirmed = record["finished"] and record["confirm"] and path.exists()
    return replace(
        experiment_of(table),
        name=record["name"],
        confirmation=_stored_runs(path, known) if is_confirmed else None,
        published=record["published"],
        warnings=list(_warnings(record, len(table))),
        provenance=_provenance(record),
    )


def read_runs(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """A result folder's runs, with levels and problems exactly as the study had them.

    ``pandas.read_csv`` would turn ``007`` into 7, null into NaN and a list into text. An inactive
    factor is NaN.
    """
    known = attributes_of(read_record(Path(folder)))
    table = _stored_runs(Path(folder, "runs.csv"), known)
    for name, levels in known["levels"].items():
        if levels:
            column = pd.Series(
                [
                    level if pd.isna(level) else levels.get(str(level), level)
                    for level in table[name]
                ],
                dtype=object,
            )
            is_uniform = len(set(map(type, column))) == 1
            table[name] = column.infer_objects() if is_uniform else column
    whole = [name for name in ("replication", "seed", RACE_ROUND) if name in table]
    return table.astype(dict.fromkeys(whole, int))
