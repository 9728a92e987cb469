"""The syntax of a VRPLIB/TSPLIB file: ``KEY : value`` lines and sections of numbers."""

import re
from dataclasses import dataclass, field

from agavrp.base.errors import located, suggestion
from solver.readers.numbers import Line, check_size_at, whole_number

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z0-9_]*)\s*[:=]?\s*(.*)")
_KEYS = """
    NAME COMMENT TYPE DIMENSION CAPACITY VEHICLES DISTANCE SERVICE_TIME EDGE_WEIGHT_TYPE
    EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE BEST_KNOWN NODE_COORD_SECTION
    DISPLAY_DATA_SECTION EDGE_WEIGHT_SECTION DEMAND_SECTION DEPOT_SECTION SERVICE_TIME_SECTION
    CAPACITY_SECTION VEHICLES_FIXED_COST_SECTION VEHICLES_UNIT_DISTANCE_COST_SECTION
    VEHICLES_FIXED_COST VEHICLES_UNIT_DISTANCE_COST
"""
KNOWN = _KEYS.split()
_SYNONYMS = {"VEHICLES_MAX_DURATION": "DISTANCE"}
# A pattern for keywords and TYPE values, and what they stand for.
_NOT_MODELLED = {
    r"TIME_WINDOW|TW$|RELEASE": "time windows",
    r"PICKUP|BACKHAUL|PDP|PD$|VRPB": "pickups",
    r"VEHICLES_DEPOT|^MD": "several depots",
    r"^SOP$": "sequential ordering",
    r"PRIZE|^PC|OP$": "optional customers",
    r"RELOAD|^MT": "several trips for a vehicle",
    r"^C?OVRP": "open routes",
    r"ALLOWED_CLIENTS": "vehicles restricted to some customers",
}
_TYPES = ("CVRP", "VRP", "ACVRP", "DCVRP", "DVRP", "ADCVRP", "HFVRP", "HVRP", "HCVRP", "SDVRP")


@dataclass
class Entry:
    """A keyword's line, the text after it and, for a section, the lines under it."""

    line: int
    value: str
    rows: list[Line] = field(default_factory=list)


def _refuse_unmodelled(source: object, line: int, word: str) -> None:
    for pattern, feature in _NOT_MODELLED.items():
        if re.search(pattern, word):
            raise located(source, line, f"{word} means {feature}, which this solver does not model")


def _check_entry(source: object, key: str, entry: Entry, entries: dict[str, Entry]) -> None:
    if key not in KNOWN:
        _refuse_unmodelled(source, entry.line, key)
        raise located(
            source,
            entry.line,
            f"{key} is not a keyword that this solver models; {suggestion(key, KNOWN)}",
        )
    if key in entries and key != "COMMENT":
        raise located(
            source, entry.line, f"{key} is given again; it is already on line {entries[key].line}"
        )
    if key == "DIMENSION":
        check_size_at(source, entry.line, whole_number(source, entry.line, entry.value, key) - 1)
    if key == "TYPE" and (kind := entry.value.upper().partition(" ")[0]) not in _TYPES:
        _refuse_unmodelled(source, entry.line, kind)
        raise located(
            source,
            entry.line,
            f"TYPE {kind} is not modelled; the types read are {', '.join(_TYPES)}",
        )


def read_entries(source: object, text: str) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    section: Entry | None = None
    last, ended = 0, False
    for line, raw in enumerate(text.split("\n"), 1):
        content = raw.strip()
        if not content or content.startswith("#"):
            continue
        if ended:
            raise located(source, line, f"there is more after the EOF on line {last}")
        last, keyword = line, _KEYWORD.fullmatch(content)
        key = keyword.group(1).upper() if keyword else ""
        if not keyword or key in ("NAN", "INF", "INFINITY"):
            if section is None:
                raise located(
                    source, line, f"{content[:40]!r} is neither KEY : value nor inside a section"
                )
            section.rows.append((line, content))
        elif key == "EOF":
            ended = True
        else:
            key, entry = _SYNONYMS.get(key, key), Entry(line, keyword.group(2).strip('"'))
            _check_entry(source, key, entry, entries)
            entries[key] = entry
            section = entry if key.endswith("_SECTION") else None
            if section and entry.value:
                section.rows.append((line, entry.value))
    if not ended and "DEPOT_SECTION" not in entries:
        raise located(
            source, last, "the file ends here without DEPOT_SECTION or EOF: it seems to be cut off"
        )
    return entries
