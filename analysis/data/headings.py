"""Finding a table's columns, and what their headings say that they are."""

import re
import unicodedata

from agavrp.base.errors import located, suggestion
from agavrp.sheets.sheet import Sheet

# Patterns for a heading's ``words``.
PROBLEM = r"(test )?(problem|instance|inst|data ?set|benchmark|test ?case)( ?(name|id|file))?"
SEED = r"((random|rng|run) ?)?seed|random state"
REPLICATION = r"(rep|repl|replicat(e|ion)|repeat|repetition|run|trial|fold)( ?(no|nr|number|id))?"
SECONDS = r"((run|cpu|wall) ?)?((time|elapsed|duration) (in )?(s|secs?|seconds)|secs?|seconds)"
ROW_NUMBER = r"|index|idx|id|row|no|nr|number|(job|task|row) ?id"
SAVED_INDEX = r"unnamed \d+|level \d|index"  # pandas' names for one
REMARK = r"reason|error output|message|notes?|comments?|remarks?|date|time ?stamp|date ?time.*"
STATUS = r"((run|solver|solve|exit|termination) ?)?status|(exit|return) ?code"
MAYBE_STATUS = r"state|outcome|result|termination( condition)?"
MEASURE = (
    r"(.* )?(cost|obj|objective|value|result|score|fitness|loss|error|accuracy|gap|makespan"
    r"|(run|cpu|wall)?time|sec|secs|seconds|ms|duration|elapsed|memory|iterations|iters|nodes"
    r"|evaluations|mean|avg|average|median|std|sd|var|min|max|best|worst|count|sum|total|f1|r2"
    r"|auc|rmse|mse|mae|p50|p9\d|top ?\d)( .*)?"
)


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
