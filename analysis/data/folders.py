"""Reading a result folder."""

import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from agavrp.errors import InputError, located
from agavrp.sheets import from_text_cell
from agavrp.text import plural, read_bytes, read_text
from analysis.data.columns import ROLE, SCOPE
from analysis.data.experiment import FORMAT, Experiment
from analysis.data.levels import as_levels


def _stored_runs(path: Path, factors: Sequence[str]) -> pd.DataFrame:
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
    for name in factors:
        table[name] = as_levels(table[name])
    return table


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


def read_folder(folder: Path) -> Experiment:
    record = read_record(folder)
    factors = list(record["factors"])
    table, warnings = _stored_runs(folder / "runs.csv", factors), list(record["warnings"])
    confirmation = (
        _stored_runs(path, factors) if (path := folder / "confirmation.csv").exists() else None
    )
    timing = {"timeout": record["timeout"], "cost_is_time": record.get("cost_is_time", False)}
    for runs in (table, confirmation):
        if runs is not None:
            runs.attrs = timing
    if record["race"] and not record["finished"]:
        warnings.append(
            f"This race is partial: it stopped after {len(table):,} of at most {record['runs']:,}"
            " runs."
        )
    elif not record["race"] and len(table) < record["runs"]:
        warnings.append(
            f"This study is partial: {len(table):,} of its {record['runs']:,} runs are done."
        )
    elif record["confirm"] and not record["finished"]:
        warnings.append("This study is partial: its confirmation runs are not all done.")
    provenance = {
        "command": record["command"],
        "target": "; ".join(f"{key}: {value}" for key, value in record["target"].items() if value),
        "design": f"{record['design']}, {plural(record['settings'], 'setting')}",
        "fixed": json.dumps(record["fixed"], ensure_ascii=False),
        "seeds": f"{record['seeds']}, from seed {record['seed']}",
        "problems": ", ".join(
            f"{name} ({digest[:8]})" if digest else name
            for name, digest in record["problems"].items()
        ),
        "versions": ", ".join(f"{name} {version}" for name, version in record["versions"].items()),
    }
    return Experiment(
        table=table,
        factors=factors,
        name=record["name"],
        goal=record["goal"],
        failures=record["failures"],
        scale=record.get("scale"),
        continuous=record["continuous"],
        confirmation=confirmation if record["finished"] and record["confirm"] else None,
        published=record["published"],
        warnings=warnings,
        provenance=provenance,
    )
