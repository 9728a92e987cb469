"""Finding a sheet's columns by their headings."""

import re
import unicodedata
from collections.abc import Iterable

from agavrp.base.errors import suggestion
from agavrp.sheets.sheet import Sheet

PROBLEM = r"(test )?(problem|instance|inst|data ?set|benchmark|test ?case)( ?(name|id|file))?"


def key(name: str) -> str:
    """Equal for headings that differ only in letter case or spacing."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", key(heading)))


def says(heading: str, *patterns: str) -> bool:
    return any(re.fullmatch(pattern, words(heading)) for pattern in patterns)


def headed(header: list[str], patterns: Iterable[str]) -> list[int]:
    """The places of the headings that say the first of these patterns that any says."""
    found = ([at for at, name in enumerate(header) if says(name, pattern)] for pattern in patterns)
    return next(filter(None, found), [])


def has_column(sheet: Sheet, name: str) -> bool:
    return key(name) in map(key, sheet.header)


def place_of(sheet: Sheet, name: str) -> int:
    places = [at for at, heading in enumerate(sheet.header) if heading == name]
    places = places or [at for at, heading in enumerate(sheet.header) if key(heading) == key(name)]
    if len(places) > 1:
        raise sheet.error(f"{len(places)} columns are called {name!r}")
    if not places:
        hint = suggestion(name, filter(None, sheet.header))
        raise sheet.error(f"there is no column {name!r}; {hint}")
    return places[0]


def cells_of(sheet: Sheet, name: str) -> list[str]:
    return sheet.column(place_of(sheet, name))
