"""Tables with a column for each replication, problem or setting, turned into a row for each run."""

import difflib
import re
from collections.abc import Collection
from dataclasses import replace
from statistics import fmean, median, pstdev, stdev

import pandas as pd

from agavrp.base.errors import suggestion
from agavrp.base.text import listed, plural
from agavrp.sheets.columns import PROBLEM, key, says, words
from agavrp.sheets.decimals import computed_column, is_number, refuse_merged
from agavrp.sheets.sheet import Sheet
from agavrp.sheets.totals import Statistic, sums_up
from analysis.data import headings
from analysis.data.roles import counts_rows, is_bookkeeping, repeats
from analysis.data.values import holds_numbers, rough_numbers

_NUMBERED = rf"({headings.REPLICATION}|seed) ?\d+"
# Headings of columns that may hold no runs, if their numbers agree.
_MARGINS: dict[str, list[Statistic]] = {
    "all|total|sum": [sum, fmean],
    "mean|avg|average": [fmean],
    "median": [median],
    "std|sd": [pstdev, lambda values: stdev(values) if len(values) > 1 else 0],
    "min|max|best|worst": [min, max],
}
_BOUND = "opt|optimum|bks|best known|lb|ub"
_SIZE = "n|m|size|dimension|customers|vehicles|capacity"

Columns = dict[int, str]  # the places of the values, and what each stands for


def _is_bookkeeping(sheet: Sheet, place: int) -> bool:
    return is_bookkeeping(sheet.header[place], sheet.column(place))


def _numbers_at_the_right(sheet: Sheet, named: Collection[str], factors: bool) -> Columns:
    """The last run of columns with numbers, less the factors at its start unless those are named.

    A factor's numbers repeat, and are needed to tell the rows apart.
    """
    places: list[int] = []
    for place in reversed(range(1, len(sheet.header))):
        name, cells = sheet.header[place], sheet.column(place)
        if name and key(name) not in named and not says(name, PROBLEM) and holds_numbers(cells):
            places.insert(0, place)
        elif places and any(cells):
            break
    while places and not factors:
        left = [at for at in range(places[0]) if not _is_bookkeeping(sheet, at)]
        keys = [at for at in range(places[0]) if at in left or repeats(sheet.column(at))]
        told_apart = len({tuple(row[at] for at in keys) for row in sheet.rows}) == len(sheet.rows)
        is_key = repeats(sheet.column(places[0])) or _is_bookkeeping(sheet, places[0])
        if left and (told_apart or not is_key):
            break
        del places[0]
    return {place: sheet.header[place] for place in places}


def _candidates(sheet: Sheet, response: str, named: Collection[str], factors: bool) -> Columns:
    """The likes of ``cost_p1`` and ``cost_p2``, or of ``rep1`` and ``rep2``, or any numbers."""
    prefixed = re.compile(rf"{re.escape(response)}(?:[\W_]+|(?=\d))(.+)", re.IGNORECASE)
    free = {place: name for place, name in enumerate(sheet.header) if key(name) not in named}
    for found in (
        {place: match[1] for place, name in free.items() if (match := prefixed.fullmatch(name))},
        {place: name for place, name in free.items() if says(name, _NUMBERED)},
    ):
        columns = {at: name for at, name in found.items() if holds_numbers(sheet.column(at))}
        if sum(not says(name, *_MARGINS) for name in columns.values()) > 1:
            return columns
    return _numbers_at_the_right(sheet, named, factors)


def _holds_no_runs(sheet: Sheet, place: int, name: str, results: list[int]) -> bool:
    """Whether the column's numbers, beside the ``results``, bear out what its name suggests."""
    if says(name, *_MARGINS):
        statistics = next(_MARGINS[pattern] for pattern in _MARGINS if says(name, pattern))
        slack = 1 if min in statistics else 2  # a mean may be of results that were rounded later
        rows = [[row[at] for at in (place, *results)] for row in sheet.rows]
        rows = [row for row in rows if all(map(is_number, row))] or rows
        fits = {sums_up(row[0], row[1:], statistics, slack) for row in rows}
        return len(results) > 1 and fits == {True}
    cells = sheet.column(place)
    own = rough_numbers(cells).dropna()
    others = pd.concat([rough_numbers(sheet.column(at)) for at in results], axis=1).loc[own.index]
    low, high = others.min(axis=1), others.max(axis=1)
    if says(name, _BOUND):  # opt, lb and ub are methods too, unless they come before the results
        is_bound = max((own <= low).mean(), (own >= high).mean()) >= 0.5
        return is_bound and (place < results[0] or words(name) not in ("opt", "lb", "ub"))
    is_apart = ((own < low / 1.5) | (own > high * 1.5)).any() or (low % 1 > 0).any()
    return (own % 1 == 0).all() and (is_apart or repeats(cells) or counts_rows(cells))


def _results(sheet: Sheet, columns: Columns) -> tuple[Columns, list[str]]:
    """The columns that hold runs, and the names among them that suggest something else."""
    patterns = [*_MARGINS, *([_BOUND, _SIZE] if says(sheet.header[0], PROBLEM) else [])]
    suspect = [at for at in columns if says(columns[at], *patterns) or _is_bookkeeping(sheet, at)]
    plain = [place for place in columns if place not in suspect]
    plain = plain or [place for place in columns if says(columns[place], *_MARGINS)]
    results = dict(columns)
    for place in (place for place in suspect if plain and place not in plain):
        so_far = sorted({*plain, *(at for at in results if at < place)})
        if not plain[0] < place < plain[-1] and any(
            _holds_no_runs(sheet, place, columns[place], others) for others in (plain, so_far)
        ):
            del results[place]
    return results, [results[place] for place in suspect if place in results]


def _evident_kind(sheet: Sheet, columns: Columns, response: str | None) -> str | None:
    """What the columns are, unless they might be different measurements.

    Naming a ``response`` that is no column says that the cells are all of that kind.
    """
    names = list(columns.values())
    if all(says(name, _NUMBERED) for name in names):
        return "replications"
    misspelt = response and difflib.get_close_matches(key(response), map(key, names), cutoff=0.6)
    if misspelt or any(says(name, headings.MEASURE, r"[xyz] ?\d") for name in names):
        return None
    left = [sheet.header[at] for at in range(min(columns)) if not _is_bookkeeping(sheet, at)]
    if any(says(name, PROBLEM) for name in left):
        return "settings" if sum(not says(name, _BOUND, _SIZE) for name in left) == 1 else None
    if all(name != sheet.header[place] for place, name in columns.items()):
        # cost_weight and cost_scale may be factors, if another column holds the response.
        endings = tuple(f"_{name}" for name in names)
        others = [name for name in sheet.header if not name.endswith(endings)]
        others = [name for name in others if not says(name, f".*({'|'.join(_MARGINS)})")]
        return None if any(says(name, headings.MEASURE) for name in others) else "problems"
    stems = [{key(name).rstrip("0123456789") for name in group} for group in (names, left)]
    if stems[0] & stems[1]:  # as k3 after k1 and k2
        return None
    like_instances = all(re.search(rf"\d|^({PROBLEM})", key(name)) for name in names)
    return "problems" if response or like_instances else None


def _kept_places(sheet: Sheet, candidates: Columns) -> list[int]:
    """Seeds, and what is left of the values, but for row numbers and time_p1 beside cost_p1."""
    endings = tuple(f"_{name}" for name in candidates.values())
    left = [at for at in range(min(candidates)) if not sheet.header[at].endswith(endings)]
    seeds = [at for at in range(max(candidates)) if says(sheet.header[at], *headings.REPEATS)]
    return seeds + [place for place in left if not _is_bookkeeping(sheet, place)]


def lengthened(
    sheet: Sheet, response: str | None, kind: str | None, named: Collection[str], factors: bool
) -> Sheet:
    """A row for each value, with its column's name as the replication, problem or setting.

    ``named`` are the columns that the user gave a role, and ``factors`` says if those include them.
    """
    measured = response or "cost"
    named = set(map(key, named))
    candidates = _candidates(sheet, measured, named, factors)
    columns, doubtful = _results(sheet, candidates)
    if len(columns) > 1 and not doubtful:
        kind = kind or _evident_kind(sheet, columns, response)
    if len(columns) < 2 or not kind:
        hint = suggestion(measured, filter(None, sheet.header))
        cause = f"there is no column {measured!r}: name the response with --response ({hint})"
        if len(columns) > 1:
            cause += f"; or, if {listed(list(columns.values()))} all hold it, say what they are"
            cause += " with --wide replications|problems|settings"
        raise sheet.error(cause)
    for place in columns:
        computed_column(sheet, place)
        refuse_merged(sheet, place)

    heading = kind.removesuffix("s")
    if kind == "replications" and all(says(name, "seed.*") for name in columns.values()):
        heading = "seed"
    others = {place: name for place, name in enumerate(sheet.header) if place not in columns}
    describing = _kept_places(sheet, candidates)
    kept = [place for place, name in others.items() if key(name) in named or place in describing]
    if heading in (key(sheet.header[place]) for place in kept):
        raise sheet.error(f"the {kind} cannot both be columns and stand in the column {heading!r}")
    names = listed([sheet.header[place] for place in columns])
    sheet.notes.append(f"The columns {names} were taken to be {kind}; --wide changes that.")
    if rest := [name for place, name in others.items() if name and place not in kept]:
        sheet.notes.append(f"Left out: {plural(len(rest), 'other column')} ({listed(rest)}).")
    rows = [
        [*(row[before] for before in kept), name, row[place]]
        for row in sheet.rows
        for place, name in columns.items()
    ]
    header = [*(sheet.header[place] for place in kept), heading, measured]
    return replace(sheet, header=header, lines=[n for n in sheet.lines for _ in columns], rows=rows)
