"""Which columns are a table's factors, problem and status, where the user does not say."""

from collections import Counter
from collections.abc import Collection, Mapping

import pandas as pd
from scipy.special import chdtrc

from agavrp.base.text import listed
from agavrp.sheets.columns import PROBLEM, cells_of, key, place_of, says, words
from agavrp.sheets.decimals import MISSING, is_number
from agavrp.sheets.sheet import Sheet
from analysis.data import headings
from analysis.data.columns import RACE_ROUND
from analysis.data.status import Settled, meaning_of, settled_as, stopped_early
from analysis.data.values import holds_numbers, rough_numbers

_OWN_COLUMNS = ["problem", "replication", "seed", "status"]  # after the factors in runs.csv
_YES, _NO = {"true", "yes", "1"}, {"false", "no", "0"}
# Headings of a column of yes and no, and the status that each of the two means.
_FLAGS = {
    "success|succeeded|ok|solved": ("ok", "failed"),
    "feasible": ("ok", "infeasible"),
    "failed|crashed": ("failed", "ok"),
    "timed? ?out": ("timeout", "ok"),
}

Columns = Mapping[str, list[str]]  # the cells under each heading


def free_columns(sheet: Sheet, taken: Collection[str]) -> list[str]:
    keys = set(map(key, taken))
    return [name for name in sheet.header if name and key(name) not in keys]


def own_factors(sheet: Sheet) -> list[str]:
    """The factors, if this is the ``runs.csv`` of a study."""
    for place in range(len(sheet.header)):
        if sheet.header[place : place + len(_OWN_COLUMNS)] == _OWN_COLUMNS:
            return [name for name in sheet.header[:place] if name]
    return []


def problem_column(sheet: Sheet, taken: Collection[str]) -> str | None:
    names = [name for name in free_columns(sheet, taken) if says(name, PROBLEM)]
    if "problem" in map(key, names):
        return "problem"
    if len(names) > 1:
        choices = listed(list(map(repr, names)))
        raise sheet.error(f"{choices} could each be the problem: say which with --problem")
    if names:
        sheet.notes.append(f"The problem was taken to be {names[0]}; --problem changes that.")
    return names[0] if names else None


def _flag_meanings(heading: str, cells: set[str]) -> dict[str, str]:
    """What a column of yes and no says. A timeout of 1 in every row is a limit instead."""
    for pattern, (yes, no) in _FLAGS.items():
        is_limit = cells == {"1"} and yes != "ok"
        if says(heading, pattern) and set(map(key, cells)) <= {*_YES, *_NO, ""} and not is_limit:
            return {cell: yes if key(cell) in _YES else no for cell in cells if cell}
    return {}


def status_columns(sheet: Sheet, taken: Collection[str], settled: Settled) -> list[str]:
    def is_status(name: str) -> bool:
        if not says(name, headings.MAYBE_STATUS, *_FLAGS):
            return says(name, headings.STATUS)
        cells = set(cells_of(sheet, name))
        if says(name, *_FLAGS):
            return bool(_flag_meanings(name, cells))
        has_words = any(map(meaning_of, cells - {""})) and not any(map(is_number, cells))
        return has_words or any(settled_as(cell, settled) for cell in cells)

    names = [name for name in free_columns(sheet, taken) if is_status(name)]
    return [name for name in names if key(name) == "status"] or names


def status_meanings(sheet: Sheet, name: str, settled: Settled) -> dict[str, str | None]:
    """What each word in the column means. Programs disagree on whether 1 is a success."""
    cells = cells_of(sheet, name)
    if key(name) != "status":
        sheet.notes.append(f"Whether a run failed was taken from {name}.")
    usual = _flag_meanings(name, set(cells))
    if words(name).endswith("code") or set(cells) <= {"", "0", "0.0"}:
        usual = {"0": "ok", "0.0": "ok"} | usual
    meanings = {
        word: settled_as(word, settled) or usual.get(word) or meaning_of(word)
        for word in dict.fromkeys(cells)
    }
    if unknown := [word for word, meaning in meanings.items() if meaning is None]:
        raise sheet.error(
            f"in column {name!r}, it is not known whether {listed(list(map(repr, unknown)))} means"
            " success: say so with --ok or --failed, or name the column among the --factors",
            cells.index(unknown[0]),
        )
    return meanings


def may_have_result(heading: str, word: str) -> bool:
    """Whether this failure's word only says that the run was cut short."""
    return says(heading, "solved|timed? ?out") if says(heading, *_FLAGS) else stopped_early(word)


def repeats(cells: list[str]) -> bool:
    return len(set(cells)) <= len(cells) / 2


def counts_rows(cells: list[str]) -> bool:
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def is_bookkeeping(heading: str, cells: list[str]) -> bool:
    """Whether the column only numbers, repeats or describes the runs."""
    if says(heading, *headings.REPEATS):
        is_numbered = all(any(map(str.isdigit, cell)) for cell in set(cells) - set(MISSING))
        return is_numbered and not (rough_numbers(cells[:100]) % 1 > 0).any()
    if says(heading, headings.INDEX) and all(cell.isdigit() for cell in cells) and "0" in cells:
        return True
    if says(heading, headings.INDEX, headings.ROW_NUMBER):
        return len(set(cells)) == len(cells)
    return says(heading, headings.REMARK, words(RACE_ROUND))


def _is_measured(heading: str, cells: list[str]) -> bool:
    """A time of 10 or 60 was set. One that hardly repeats was measured."""
    if says(heading, ".+ id"):
        return len(set(cells)) == len(cells)
    counts = Counter(cells)
    if key(heading) == "seconds" and (len(counts) == 1 or len(set(counts.values())) > 1):
        return True
    is_limit = says(heading, r".*\b(min|max|limit|budget)\b.*")
    is_varied = holds_numbers(cells) and not repeats(cells)
    return says(heading, headings.MEASURE) and not is_limit and is_varied


def _count(columns: Columns, *names: str) -> int:
    """How many combinations these columns have."""
    return len(set(zip(*(columns[name] for name in names), strict=True))) or 1


def _factors_among(columns: Columns, names: list[str], problem: list[str]) -> list[str]:
    names = [name for name in names if not is_bookkeeping(name, columns[name])]
    names = [name for name in names if not _is_measured(name, columns[name])] or names
    if _count(columns, *names[1:]) > 1 and counts_rows(columns[names[0]]):
        names = names[1:]
    # Nobody chooses what varies only with the problem, such as its size.
    problems = _count(columns, *problem)
    facts = [name for name in names if _count(columns, *problem, name) == problems]
    return [name for name in names if name not in facts or _count(columns, name) == 1]


def _may_be_result(
    columns: Columns, name: str, factors: list[str], problem: list[str], values: pd.Series
) -> bool:
    """Whether it varies among the repeats of a setting of the others, or shadows the response."""
    cells = columns[name]
    others = [other for other in factors if other != name and repeats(columns[other])]
    if not (others and holds_numbers(cells)):
        return False
    settings = Counter(zip(*(columns[other] for other in others + problem), strict=True))
    most = max(settings.values())
    seeds = [seed for seed in columns if seed not in factors and says(seed, *headings.REPEATS)]
    shared = [seed for seed in seeds if _count(columns, seed) <= most]
    told_apart = _count(columns, *others, *problem, *shared) if shared else len(settings)
    is_spare = told_apart == len(cells)
    if not (is_spare or repeats(cells)) and values.nunique() > 4:
        is_spare = _count(columns, *problem) > 1 or abs(rough_numbers(cells).corr(values)) > 0.99
    return is_spare and _count(columns, *others, name) > _count(columns, *others)


def _may_be_factor(columns: Columns, name: str, keys: list[str], values: pd.Series) -> bool:
    """Whether a few so-called seeds fail to count the repeats, and matter by Friedman's test."""
    levels = rough_numbers(list(set(columns[name]))[:6]).sort_values()
    counts_up = (levels.diff()[1:] == 1).all() and _count(columns, *keys, name) == len(values)
    if counts_up or not 1 < len(levels) <= 5 or levels.hasnans:
        return False
    groups = values.groupby([pd.Series(columns[other]) for other in keys])
    ranks = groups.rank() - (groups.transform("count") + 1) / 2
    between = (ranks.groupby(pd.Series(columns[name])).transform("mean") ** 2).sum()
    chi_square = between * (len(values) - groups.ngroups) / ((ranks**2).sum() or 1)
    return chdtrc(len(levels) - 1, chi_square) < 0.001


def factor_columns(sheet: Sheet, response: str, heading: str | None, taken: list[str]) -> list[str]:
    """The columns left of the response that were set, or else those to its right that look so."""
    free = free_columns(sheet, taken)
    if own := [name for name in own_factors(sheet) if name in free]:
        return own
    problem = [heading] if heading else []
    columns = {name: sheet.column(place) for place, name in enumerate(sheet.header) if name in free}
    columns |= {name: cells_of(sheet, name) for name in problem}
    left = [name for name in free if name in sheet.header[: place_of(sheet, response)]]
    right = [name for name in free if name not in left and any(columns[name])]
    right = [name for name in right if repeats(columns[name]) or not holds_numbers(columns[name])]
    found = (_factors_among(columns, names, by) for by in (problem, []) for names in (left, right))
    factors = next(filter(None, found), None)
    if not factors:
        raise sheet.error("no column looks like a factor: name them with --factors")
    values = rough_numbers(cells_of(sheet, response))
    unused = [name for name in free if name not in factors]
    seeds = [name for name in unused if says(name, *headings.REPEATS)]
    doubts = [name for name in factors if _may_be_result(columns, name, factors, problem, values)]
    doubts += [name for name in seeds if _may_be_factor(columns, name, factors + problem, values)]
    if doubts:
        raise sheet.error(f"it is unclear whether you set {listed(doubts)}: name the --factors")
    rest = listed([name for name in unused if name not in seeds])
    taken_as = f"{listed(factors)}, and not {rest}" if rest else listed(factors)
    sheet.notes.append(f"The factors were taken to be {taken_as}; --factors changes that.")
    return factors
