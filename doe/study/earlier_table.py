"""From ``follows: {table: FILE}`` to the rows that guide a search.

They were made elsewhere, perhaps with another version or machine. So they only tell the search
where to look: no table of the study has them, and no answer or gain rests on them.
"""

from __future__ import annotations

import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agavrp.base.errors import InputError
from agavrp.base.text import listed, plural
from agavrp.sheets.best_known import entries_by_problem
from agavrp.sheets.columns import key
from agavrp.sheets.sheet import MAX_ROWS, read_sheet
from agavrp.space.factors import Factor, Setting
from agavrp.space.levels import as_numbers, is_number, label
from agavrp.space.space import Space
from analysis import for_studies
from doe.study.document import Document
from doe.study.from_python import ONLY_PROBLEM
from doe.study.schema import FollowsSpec, StudySpec

_PLACE = ("follows", "table")


class EarlierTable(NamedTuple):
    """The usable rows of a table of runs made elsewhere.

    In ``results`` a setting is a place in ``settings``, and each problem is one block.
    """

    settings: list[Setting]
    results: for_studies.Results


class _UnusableError(Exception):
    """Why a row cannot be used, to follow "with"."""


def _experiment(path: Path, keys: FollowsSpec, names: list[str]) -> for_studies.Experiment:
    """As ``analyse`` reads it, but a column that has one of the ``names`` is surely a factor."""

    def read(factors: list[str] | None) -> for_studies.Experiment:
        settled = dict.fromkeys(keys.ok, "ok") | dict.fromkeys(keys.failed, "failed")
        given = (keys.response, factors, keys.problem, (), keys.decimal, keys.encoding)
        return for_studies.read_table(path, *given, wide=keys.wide, settled=settled, goal=keys.goal)

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and bool(_columns(names, cells))

    try:
        header = read_sheet(path, [is_header], "a factor", MAX_ROWS, keys.encoding).header
    except InputError:
        return read(None)
    named = list(_columns(names, header).values())
    try:
        guessed = read(None)
    except InputError:
        return read(named)
    others = [own for own in guessed.factors if own not in named]
    return guessed if set(named) <= set(guessed.factors) else read(named + others)


def _columns(names: Sequence[str], headings: Sequence[str]) -> dict[str, str]:
    """The heading for each name that has one. Other tuners put a word in front."""
    found = {}
    for name in names:
        forms = [f"{start}{name}" for start in ("", "params_", "param_")]
        same = [own for own in headings if own in forms]
        if same := same or [own for own in headings if key(own) in map(key, forms)]:
            found[name] = same[0]
    return found


def _is_same(cell: Any, level: Any) -> bool:
    if level is None:
        return pd.isna(cell) or label(cell) == "None"
    if is_number(level) or isinstance(level, list):
        own, theirs = as_numbers(label(level)), as_numbers(cell)
        if own and theirs:
            return len(own) == len(theirs) and np.allclose(own, theirs, rtol=1e-9, atol=0)
    return key(label(cell)) == key(label(level)) and not pd.isna(cell)


def _level(cell: Any, factor: Factor) -> Any:
    if factor.levels:
        exact = [own for own in factor.levels if label(own) == label(cell)]
        for level in exact or [own for own in factor.levels if _is_same(cell, own)]:
            return level
    elif numbers := as_numbers(cell):
        assert factor.span
        if len(numbers) == 1 and factor.has(number := numbers[0]):
            return int(number) if factor.span.integer else number
    if pd.isna(cell):
        if "" in factor.levels:
            return ""
        raise _UnusableError(f"no value for {factor.name}")
    raise _UnusableError(f"{factor.name} outside its {'levels' if factor.levels else 'range'}")


def _setting(row: dict[str, Any], columns: dict[str, str], space: Space) -> Setting:
    for name, value in space.fixed.items():
        if name in columns and not (pd.isna(cell := row[columns[name]]) or _is_same(cell, value)):
            raise _UnusableError(f"another {name} than the fixed one")
    values: Setting = {}
    for name in space.parents_first:
        if space.is_active(name, values):
            values[name] = _level(row.get(columns.get(name, ""), np.nan), space.by_name[name])
    if not space.allows(setting := space.active(values)):
        raise _UnusableError("a forbidden setting")
    return setting


def _problems(
    given: for_studies.Experiment, problems: Sequence[str], held: Sequence[str]
) -> list[str | None]:
    """Each row's problem among the study's. A study that names none takes those of the table."""
    if not given.problem or given.problem not in given.table:
        return [problems[0]] * len(given.table)
    cells = given.table[given.problem].map(str)
    if list(problems) == [ONLY_PROBLEM] and not held:
        return cells.tolist()
    entries = entries_by_problem(dict.fromkeys(cells, 0.0), [*problems, *held])
    owners = {entry: name for name, entry in entries.items() if name not in held}
    return [owners.get(cell) for cell in cells]


def _rows(
    given: for_studies.Experiment,
    problems: list[str | None],
    columns: dict[str, str],
    space: Space,
    unused: Counter[str],
) -> Iterator[tuple[Setting, str, float, bool]]:
    table = given.table
    has_status = "status" in table and "status" not in given.factors
    for row, problem in zip(table.to_dict("records"), problems, strict=True):
        cost, status = row[given.response], row["status"] if has_status else "ok"
        try:
            if status == "capped" or (status == "ok" and np.isnan(cost)):
                raise _UnusableError("no result")
            if problem is None:
                raise _UnusableError("a problem that is not among the study's")
            yield _setting(row, columns, space), problem, cost, status != "ok" or np.isinf(cost)
        except _UnusableError as why:
            unused[str(why)] += 1


def _table(found: list[tuple[Setting, str, float, bool]], sign: int) -> EarlierTable:
    settings = {json.dumps(setting, sort_keys=True): setting for setting, *_ in found}
    names = sorted(settings)  # so that the order of the rows changes nothing
    places = {name: place for place, name in enumerate(names)}
    rows = pd.DataFrame(
        [(places[json.dumps(setting, sort_keys=True)], *rest) for setting, *rest in found],
        columns=["setting", "problem", "cost", "failed"],
    )
    rows["cost"] = (sign * rows["cost"]).mask(rows["failed"]).clip(-1e150, 1e150)
    rows["cost"] = rows["cost"].fillna(rows.groupby("problem")["cost"].transform("max")).fillna(0)
    rows = rows.sort_values(["problem", "setting", "cost"])
    block = pd.factorize(rows["problem"])[0]
    setting, cost, failed = (rows[name].to_numpy() for name in ("setting", "cost", "failed"))
    results = for_studies.Results(setting, block, block, cost, failed)
    return EarlierTable([settings[name] for name in names], results)


def _read(keys: FollowsSpec, names: list[str], folder: Path) -> tuple[str, for_studies.Experiment]:
    if isinstance(keys.table, pd.DataFrame):
        with tempfile.TemporaryDirectory() as elsewhere:
            keys.table.to_csv(path := Path(elsewhere, "table.csv"), index=False)
            return "the table", _experiment(path, keys, names)
    if not isinstance(keys.table, str):
        raise InputError("the table is a file, or in Python a DataFrame")
    path = folder / keys.table
    return keys.table, _experiment(path / "runs.csv" if path.is_dir() else path, keys, names)


def read_earlier_table(
    keys: FollowsSpec,
    spec: StudySpec,
    space: Space,
    problems: Sequence[str],
    held: Sequence[str],
    document: Document,
) -> EarlierTable:
    """The document's notes say how many rows are used, and why not the others."""
    if spec.search is None:
        raise document.error(_PLACE, "a table guides a search, so the study needs the key 'search'")
    try:
        source, given = _read(keys, [*space.names, *space.fixed], document.folder)
    except InputError as error:
        hint = " (under 'follows', a flag of analyse is a key)" if " --" in str(error) else ""
        raise document.error(_PLACE, f"{error}{hint}") from None
    columns = _columns(space.names, given.factors)
    for name, heading in _columns(list(space.fixed), given.factors).items():
        # Rows with the fixed value are preferred, but a table without any is better than none.
        if any(_is_same(cell, space.fixed[name]) for cell in given.table[heading]):
            columns[name] = heading
    if len(space.names) == 1 and list(given.factors) == ["setting"]:  # a wide table's columns
        columns = {space.names[0]: "setting"}
    if lacking := [own for own in space.names if own not in (*columns, *space.conditional)]:
        raise document.error(
            _PLACE,
            f"{source} has no column for {listed(lacking)}, only for {listed(given.factors)}",
        )
    unused = Counter[str]()
    found = list(_rows(given, _problems(given, problems, held), columns, space, unused))
    reasons = listed([f"{count:,} with {why}" for why, count in unused.most_common()])
    counts = f"{len(found):,} of the {plural(len(given.table), 'finished run')} in {source}"
    counts += " can be used"
    counts += f", but not {reasons}" if unused else ""
    if all(failed for *_, failed in found):
        raise document.error(_PLACE, f"{counts}; that leaves no result to learn from")
    document.notes.append(f"{counts}. They guide the search, and no answer rests on them.")
    document.notes.extend(own for own in (*given.notes, *given.warnings) if "Left out" in own)
    others = [own for own in given.factors if own not in columns.values()]
    if varied := [own for own in others if given.table[own].nunique() > 1]:
        document.notes.append(f"In {source}, {listed(varied)} also varied, which is ignored.")
    goal = given.goal or spec.goal
    return _table(found, -1 if goal == "maximize" else 1)
