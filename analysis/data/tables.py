"""Reading a table of runs made elsewhere."""

import math
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from agavrp.decimals import decimal_mark, number_column, plain_number
from agavrp.errors import InputError, located, suggestion
from agavrp.sheets import Sheet, read_sheet
from agavrp.text import listed, plural
from analysis.data.columns import FAILURES, RACE_ROUND
from analysis.data.experiment import Experiment
from analysis.data.levels import as_levels, as_numbers

MAX_ROWS = 1_000_000
_MISSING = ("", "na", "n/a", "nan", "null", "none", "-", ".", "#n/a", "#div/0!", "#value!", "#num!")
_INFINITE = ("inf", "+inf", "-inf", "infinity", "-infinity")
_NOT_FACTORS = (
    "replication",
    "seed",
    "status",
    "seconds",
    "reason",
    "error_output",
    RACE_ROUND,
    "",
)


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _place(sheet: Sheet, name: str) -> int:
    places = [place for place, heading in enumerate(sheet.header) if heading == name]
    places = places or [
        place for place, heading in enumerate(sheet.header) if _key(heading) == _key(name)
    ]
    if len(places) != 1:
        cause = (
            f"{len(places)} columns are called {name!r}"
            if places
            else f"there is no column {name!r}"
        )
        raise located(
            sheet.source,
            sheet.header_line,
            cause + ("" if places else f"; {suggestion(name, sheet.header)}"),
        )
    return places[0]


def _level_column(sheet: Sheet, place: int, decimal: str | None, notes: list[str]) -> pd.Series:
    cells = sheet.column(place)
    distinct = {cell: str(cell) for cell in cells if cell}
    if any("," in cell for cell in distinct) and all(
        re.fullmatch(r"[-+−\d.,eE]+", cell) for cell in distinct
    ):
        mark = decimal_mark(sheet, place, decimal)
        if all(plain := {cell: plain_number(cell, mark) or "" for cell in distinct}.values()):
            distinct = dict(zip(distinct, plain, strict=True))
    alike: dict[object, list[str]] = {}
    for text in dict.fromkeys(distinct.values()):
        alike.setdefault(as_numbers(text) or _key(text), []).append(text)
    for group in [group for group in alike.values() if len(group) > 1][:3]:
        notes.append(
            f"In {sheet.header[place]}, {listed(list(map(repr, group)))} look alike but are kept"
            " apart."
        )
    return pd.Series([distinct.get(cell, "") for cell in cells], dtype=object)


def read_table(
    path: Path,
    response: str,
    factors: Sequence[str] | None,
    problem: str | None,
    blocks: Sequence[str],
    decimal: str | None = None,
    encoding: str | None = None,
) -> Experiment:
    """Columns are found whatever their letter case.

    Without ``factors``, those left of the response are taken.
    """
    asked = {_key(name) for name in (response, *(factors or ()))}
    sheet = read_sheet(
        path,
        lambda cells: len(cells) > 1 and bool(asked & set(map(_key, cells))),
        f"the column {response!r} (see --response and --factors)",
        MAX_ROWS,
        encoding,
    )
    notes = list(sheet.notes)
    taken = {_key(name) for name in (response, problem or "problem", *blocks, *(factors or ()))}
    headings = Counter(map(_key, sheet.header))
    problem = problem or ("problem" if headings["problem"] and "problem" not in asked else None)
    if not factors:
        before = sheet.header[: _place(sheet, response)]
        factors = [name for name in before if _key(name) not in {*taken, *_NOT_FACTORS}]
        if not factors:
            raise located(
                path, sheet.header_line, "no column looks like a factor: name them with --factors"
            )
        notes.append(f"The factors were taken to be {listed(factors)}; --factors changes that.")

    labels = list(dict.fromkeys([*factors, *([problem] if problem else []), *blocks]))
    table = pd.DataFrame(
        {name: _level_column(sheet, _place(sheet, name), decimal, notes) for name in labels}
    )
    complete = (table != "").all(axis=1).to_numpy()
    place = _place(sheet, response)
    if place in [_place(sheet, name) for name in labels]:
        raise InputError(
            f"{path}: column {response!r} cannot be both the response and a factor or block"
        )
    values = number_column(sheet, place, decimal, _MISSING + _INFINITE + FAILURES)
    table[response] = pd.Series(values, dtype=float).mask(
        [cell.casefold() in _INFINITE + FAILURES for cell in sheet.column(place)], math.inf
    )
    for name in ("status", "seed", RACE_ROUND):
        if headings[name] == 1 and name not in taken:
            table[name] = sheet.column(_place(sheet, name))
    if not complete.all():
        lines = [str(line) for line, whole in zip(sheet.lines, complete, strict=True) if not whole]
        notes.append(
            f"Left out for an empty factor, problem or block: {plural(len(lines), 'row')} (line"
            f" {listed(lines)})."
        )
    table = table[complete].reset_index(drop=True)
    for name in labels:
        table[name] = as_levels(table[name])

    flags = [
        "--response",
        response,
        "--factors",
        *factors,
        *(["--problem", problem] if problem else []),
    ]
    command = shlex.join(
        ["python", "-m", "analysis", path.name, *flags, *(["--blocks", *blocks] if blocks else [])]
    )
    return Experiment(
        table=table,
        factors=factors,
        name=path.stem,
        response=response,
        problem=problem,
        blocks=blocks,
        notes=notes,
        provenance={"command": command},
    )
