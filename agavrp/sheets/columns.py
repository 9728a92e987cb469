"""Finding a sheet's columns by their headings."""

import re
import unicodedata

from agavrp.base.errors import located, suggestion
from agavrp.sheets.sheet import Sheet

PROBLEM = r"(test )?(problem|instance|inst|data ?set|benchmark|test ?case)( ?(name|id|file))?"


def key(name: str) -> str:
    """Equal for headings that differ only in letter case or spacing."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", key(heading)))


def says(heading: str, *patterns: str) -> bool:
    return any(re.fullmatch(pattern, words(heading)) for pattern in patterns)


def has_column(sheet: Sheet, name: str) -> bool:
    return key(name) in map(key, sheet.header)


def place_of(sheet: Sheet, name: str) -> int:
    places = [place for place, heading in enumerate(sheet.header) if heading == name]
    places = places or [
        place for place, heading in enumerate(sheet.header) if key(heading) == key(name)
    ]
    if len(places) == 1:
        return places[0]
    if places:
        cause = f"{len(places)} columns are called {name!r}"
    else:
        cause = f"there is no column {name!r}; {suggestion(name, filter(None, sheet.header))}"
    raise located(sheet.source, sheet.header_line, cause)
