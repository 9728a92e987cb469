"""Tables with a column for each replication, problem or setting, turned into a row for each run."""

import difflib
import re
from collections.abc import Collection
from dataclasses import replace

from agavrp.base.errors import located, suggestion
from agavrp.base.text import listed
from agavrp.sheets.columns import PROBLEM, key, says
from agavrp.sheets.decimals import computed_column, refuse_merged
from agavrp.sheets.sheet import Sheet
from analysis.data import headings
from analysis.data.roles import is_bookkeeping
from analysis.data.values import holds_numbers

KINDS = ("replications", "problems", "settings")
_NUMBERED = rf"({headings.REPLICATION}|seed) ?\d+"
_MARGIN = "all|total|sum|mean|avg|average|median|std|sd|min|max|best|worst"
_ABOUT_PROBLEM = "n|m|size|dimension|customers|vehicles|capacity|opt|optimum|bks|best known|lb|ub"

Columns = dict[int, str]  # the places of the values, and what each stands for


def _after_response(sheet: Sheet, response: str) -> Columns:
    """Such as ``cost_p1`` and ``cost_p2``."""
    pattern = re.compile(rf"{re.escape(response)}(?:[\W_]+|(?=\d))(.+)", re.IGNORECASE)
    found = {place: pattern.fullmatch(name) for place, name in enumerate(sheet.header)}
    return {place: match[1] for place, match in found.items() if match}


def _numbers_at_the_right(sheet: Sheet, named: Collection[str]) -> Columns:
    """The last run of columns with numbers, without a mean or the like after them."""
    columns: Columns = {}
    for place in reversed(range(1, len(sheet.header))):
        name, cells = sheet.header[place], sheet.column(place)
        is_aside = not name or says(name, _MARGIN) or is_bookkeeping(name, cells)
        if key(name) in named or says(name, PROBLEM):
            if columns:
                break
        elif not is_aside and holds_numbers(cells):
            columns[place] = name
        elif columns and any(cells):
            break
    return dict(sorted(columns.items()))


def _without_factors(sheet: Sheet, columns: Columns) -> Columns:
    """Factors may be numbers too: those that repeat, and are needed to tell the rows apart."""
    columns = dict(columns)
    left = [
        place
        for place in range(min(columns, default=0))
        if not is_bookkeeping(sheet.header[place], sheet.column(place))
    ]
    for place in list(columns):
        told_apart = len({tuple(row[before] for before in left) for row in sheet.rows})
        repeats = len(set(sheet.column(place))) <= len(sheet.rows) / 2
        if left and (told_apart == len(sheet.rows) or not repeats):
            break
        left.append(place)
        del columns[place]
    return columns


def _value_columns(sheet: Sheet, response: str, named: Collection[str], factors: bool) -> Columns:
    numbered = {place: name for place, name in enumerate(sheet.header) if says(name, _NUMBERED)}
    for columns in (_after_response(sheet, response), numbered):
        columns = {
            place: name
            for place, name in columns.items()
            if key(sheet.header[place]) not in named
            and not says(name, _MARGIN)
            and holds_numbers(sheet.column(place))
        }
        if len(columns) > 1:
            return columns
    columns = _numbers_at_the_right(sheet, named)
    return columns if factors else _without_factors(sheet, columns)


def _stem(name: str) -> str:
    return key(name).rstrip("0123456789")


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
    left = [
        name
        for place, name in enumerate(sheet.header[: min(columns)])
        if not is_bookkeeping(name, sheet.column(place))
    ]
    if any(says(name, PROBLEM) for name in left):
        return "settings" if len(left) == 1 else None
    if all(name != sheet.header[place] for place, name in columns.items()):
        # cost_weight and cost_scale may be factors, if another column holds the response.
        endings = tuple(f"_{name}" for name in names)
        others = [name for name in sheet.header if not name.endswith(endings)]
        others = [name for name in others if not says(name, f".*({_MARGIN})")]
        return None if any(says(name, headings.MEASURE) for name in others) else "problems"
    if {_stem(name) for name in names} & {_stem(name) for name in left}:  # as k3 after k1 and k2
        return None
    like_instances = all(re.search(rf"\d|^({PROBLEM})", key(name)) for name in names)
    return "problems" if response or like_instances else None


def _kept_columns(sheet: Sheet, columns: Columns, named: Collection[str]) -> list[int]:
    """Those left of the values, but for row numbers and the likes of time_p1 beside cost_p1."""
    endings = tuple(f"_{name}" for name in columns.values())

    def describes_run(place: int, name: str) -> bool:
        numbers_rows = says(name, headings.ROW_NUMBER, headings.SAVED_INDEX) and is_bookkeeping(
            name, sheet.column(place)
        )
        return place < min(columns) and not numbers_rows and not name.endswith(endings)

    return [
        place
        for place, name in enumerate(sheet.header)
        if key(name) in named or describes_run(place, name)
    ]


def _without_problems_facts(sheet: Sheet, named: Collection[str]) -> Sheet:
    """A table with a row for each problem often gives its size or its optimum too."""
    if not says(sheet.header[0], PROBLEM) or any(says(name, _NUMBERED) for name in sheet.header):
        return sheet
    facts = [name for name in sheet.header if says(name, _ABOUT_PROBLEM) and key(name) not in named]
    if not facts:
        return sheet
    kept = [place for place, name in enumerate(sheet.header) if name not in facts]
    return replace(
        sheet,
        header=[sheet.header[place] for place in kept],
        rows=[[row[place] for place in kept] for row in sheet.rows],
        notes=[*sheet.notes, f"Not used, as they describe the problem: {listed(facts)}."],
    )


def lengthened(
    sheet: Sheet, response: str | None, kind: str | None, named: Collection[str], factors: bool
) -> Sheet:
    """A row for each value, with its column's name as the replication, problem or setting.

    ``named`` are the columns that the user gave a role, and ``factors`` says if those include them.
    """
    measured, named, choices = response or "cost", set(map(key, named)), sheet.header
    sheet = _without_problems_facts(sheet, named)
    columns = _value_columns(sheet, measured, named, factors)
    if len(columns) < 2 or not (kind := kind or _evident_kind(sheet, columns, response)):
        cause = (
            f"there is no column {measured!r}: name the response with --response"
            f" ({suggestion(measured, filter(None, choices))})"
        )
        if len(columns) > 1:
            cause += (
                f"; or, if {listed(list(columns.values()))} all hold it, say what they are with"
                f" --wide {'|'.join(KINDS)}"
            )
        raise located(sheet.source, sheet.header_line, cause)
    for place in columns:
        computed_column(sheet, place)
        refuse_merged(sheet, place)

    heading = kind.removesuffix("s")
    if kind == "replications" and all(says(name, "seed.*") for name in columns.values()):
        heading = "seed"
    if key(heading) in map(key, sheet.header):
        cause = f"the {kind} cannot both be columns and stand in the column {heading!r}"
        raise located(sheet.source, sheet.header_line, cause)
    kept = _kept_columns(sheet, columns, named)
    note = (
        f"The columns {listed([sheet.header[place] for place in columns])} were taken to be"
        f" {kind}; --wide and --factors change that."
    )
    return replace(
        sheet,
        header=[*(sheet.header[place] for place in kept), heading, measured],
        lines=[line for line in sheet.lines for _ in columns],
        rows=[
            [*(row[before] for before in kept), name, row[place]]
            for row in sheet.rows
            for place, name in columns.items()
        ],
        notes=[*sheet.notes, note],
    )
