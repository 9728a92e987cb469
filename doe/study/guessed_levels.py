"""What to try for an option of a command line, going by its name and its one known value.

A solver refuses values outside its limits, so the guesses do not cross what are often limits: 0, 1,
and 100 for a percentage.
"""

import re
from typing import Any

DESIGN_STRETCH = 2  # a design tries half and twice the value
SEARCH_STRETCH = 4
MOST_MODES = 5  # a larger number is an amount, whatever its name


def _names(words: str) -> re.Pattern[str]:
    return re.compile(rf"(^|_)({words})(_|$)", re.IGNORECASE)


_PROBABILITY = _names(
    r"p[cmx]?|\w*prob(a|ability)?|chance|\w*rate|ratio|frac(tion)?|share|(rnd|random)_freq"
)
_PERCENTAGE = _names("percent(age)?|pct")
_MODE = _names(r"\w*mode|\w*type|kind|strategy|method|level|variant|heuristic|policy|phase|rule")
_AMOUNT = _names(r"[kn]|num\w*|\w*(size|count|length|depth|width|weight|factor)|\w{3,}[^su]s")
# More of these is always better or changes no result, so there is nothing to tune.
_LIMIT = _names(
    r"(run|max|wall|cpu)?time(out|limit)?|seconds|cutoff|budget|(max)?iter(ation)?s?|(cpu|mem)_lim"
    r"|generations|evaluations|evals|threads|jobs|verb(ose|osity)?|tries"
)
_REPORTING = _names(
    r"[hnqv]|v+|help|version|quiet|silent|verbose|debug|trace|log\w*|print\w*|show\w*|output|json"
    r"|csv|stats|statistics|report|colou?rs?|witness|model|progress|plot|force|batch"
)
_OPPOSITES = (("false", "true"), ("off", "on"), ("no", "yes"))


def is_limit(name: str) -> bool:
    return bool(_LIMIT.search(name))


def is_reporting(name: str) -> bool:
    """Whether a flag seems to change what is printed, rather than how the solver works."""
    return bool(_REPORTING.search(name))


def on_and_off(word: str) -> list[Any] | None:
    """The word and its opposite in the same letter case, if it is the likes of ``true``."""
    if word in ("true", "false"):
        return [False, True]
    for pair in _OPPOSITES:
        for case in (str.lower, str.title, str.upper):
            if word in (levels := [case(each) for each in pair]):
                return levels
    return None


def _by_odds(share: float, stretch: int) -> list[float]:
    odds = share / (1 - share)
    digits = max(2, len(f"{share:.12f}".strip("0.")) + 1)
    return [float(f"{each / (1 + each):.{digits}g}") for each in (odds / stretch, odds * stretch)]


def _whole_ends(name: str, value: int, stretch: int) -> list[int]:
    if value == 0 or (value == 1 and not _AMOUNT.search(name)):
        return [0, 1]
    if _MODE.search(name) and 0 < value <= MOST_MODES:
        return [value - 1, value]
    if value < 0:
        return sorted([min(value // stretch, -1), value * stretch])
    high = value * stretch
    if _PERCENTAGE.search(name) and value <= 100:
        high = min(high, 100)
    return [max(value // stretch, min(value, 2)), high]


def _ends(name: str, value: float, stretch: int) -> list[Any]:
    if isinstance(value, int) and not (value in (0, 1) and _PROBABILITY.search(name)):
        return _whole_ends(name, value, stretch)
    if value in (0, 1):
        return [1 / stretch, 1.0] if value else [0.0, 0.05 * stretch]
    if 0 < value < 1:
        return _by_odds(value, stretch)
    ends = sorted([value / stretch, value * stretch])
    if 1 < value <= stretch:  # such as a factor of growth
        ends = [1 + (value - 1) / stretch, 1 + (value - 1) * stretch]
    if _PERCENTAGE.search(name) and value <= 100:
        ends[1] = min(ends[1], 100)
    return [float(f"{end:.12g}") for end in ends]


def levels_around(name: str, value: float) -> list[Any]:
    """Two levels for a design."""
    return _ends(name, value, DESIGN_STRETCH)


def range_around(name: str, value: float) -> list[Any] | dict[str, Any]:
    """A range for a search, or two levels for what seems to be a choice."""
    low, high = _ends(name, value, SEARCH_STRETCH)
    if isinstance(low, int) and high - low == 1:
        return [low, high]
    kinds = {"log": low > 0 and high > 5 * low, "integer": isinstance(low, int)}
    return {"low": low, "high": high} | {key: True for key, holds in kinds.items() if holds}
