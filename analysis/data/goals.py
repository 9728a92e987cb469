"""What a study asks for beyond the best cost: ``subject_to``, ``tradeoff`` and ``groups``."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from agavrp.base.errors import InputError, suggestion
from agavrp.base.specs import seconds_in
from agavrp.base.text import listed
from agavrp.sheets.columns import key
from analysis.data.groups import Patterns, patterns_from

GOAL_KEYS = ("subject_to", "tradeoff", "groups")
_SIGNS = {"<=": 1, "≤": 1, "<": 1, ">=": -1, "≥": -1, ">": -1}
_GOALS = {"minimize": 1, "maximize": -1}


class Limit(NamedTuple):
    """A bound on a setting's mean of a response."""

    response: str
    sign: int  # 1 for at most, −1 for at least
    bound: float

    def __str__(self) -> str:
        return f"{self.response} {'<=' if self.sign > 0 else '>='} {self.bound:.12g}"


class Second(NamedTuple):
    """The response that is traded against the first."""

    response: str
    sign: int  # 1 to minimise, −1 to maximise


def _bound(text: str) -> float | None:
    """A number, or a duration in seconds."""
    for read in (float, seconds_in):
        try:
            number = read(text)
        except ValueError:
            continue
        return number if math.isfinite(number) else None
    return None


def _limit(text: Any) -> Limit:
    parts = [part.strip() for part in re.split(f"({'|'.join(_SIGNS)})", str(text))]
    if isinstance(text, str) and len(parts) == 3 and all(parts):
        left, relation, right = parts
        for name, number, way in ((left, right, 1), (right, left, -1)):
            if (bound := _bound(number)) is not None and _bound(name) is None:
                return Limit(name, way * _SIGNS[relation], bound)
    raise InputError(
        f"a limit is a response, <= or >=, and a number, such as 'seconds <= 2'; not {text!r}"
    )


def limits_from(given: Any) -> tuple[Limit, ...]:
    texts = given if isinstance(given, list | tuple) else [] if given is None else [given]
    limits = tuple(dict.fromkeys(map(_limit, texts)))
    for high in (own for own in limits if own.sign > 0):
        for low in (own for own in limits if own.sign < 0):
            if key(low.response) == key(high.response) and low.bound > high.bound:
                raise InputError(f"nothing can keep both {low} and {high}")
    return limits


def second_from(given: Any) -> Second | None:
    if given is None:
        return None
    keys = given if isinstance(given, Mapping) else {"response": given}
    keys = {str(name).lower(): value for name, value in keys.items()}
    name = keys.pop("response", None)
    goal = str(keys.pop("goal", None) or "minimize").lower().replace("imise", "imize")
    if keys or goal not in _GOALS or not isinstance(name, str) or not name.strip():
        raise InputError(
            "tradeoff is one response to minimise, such as seconds, or the likes of"
            f" {{response: quality, goal: maximize}}; not {given!r}"
        )
    return Second(name.strip(), _GOALS[goal])


@dataclass(frozen=True)
class Goals:
    """It is false if nothing is asked for."""

    limits: tuple[Limit, ...] = ()
    second: Second | None = None
    groups: Patterns = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.groups and self.responses:
            other = "tradeoff" if self.second else "subject_to"
            raise InputError(f"groups cannot be combined with {other}: make a study of each group")

    def __bool__(self) -> bool:
        return bool(self.responses or self.groups)

    @property
    def responses(self) -> list[str]:
        """The other responses that it names."""
        return list(dict.fromkeys(response for response, _ in self.signed_responses))

    @property
    def signed_responses(self) -> list[tuple[str, int]]:
        """Each with the sign that makes its lower values better."""
        return [own[:2] for own in self.limits] + ([self.second] if self.second else [])

    def described(self) -> dict[str, Any]:
        """As the keys of a study file, which ``goals_from`` takes."""
        second = self.second and {
            "response": self.second.response,
            "goal": "minimize" if self.second.sign > 0 else "maximize",
        }
        values = [list(map(str, self.limits)) or None, second, self.groups or None]
        return dict(zip(GOAL_KEYS, values, strict=True))


NO_GOALS = Goals()


def goals_from(subject_to: Any = None, tradeoff: Any = None, groups: Any = None) -> Goals:
    return Goals(limits_from(subject_to), second_from(tradeoff), patterns_from(groups))


def named_like(response: str, names: Collection[Any]) -> str | None:
    """The one of ``names`` that means this response, in any letter case.

    What a target reports under the name of a standard column, such as its own ``seconds``, comes
    before that column. A target's ``cost`` is only meant by ``target_cost``.
    """
    wanted = [response] if key(response) == "cost" else [f"target_{response}", response]
    for same in (str, key):
        for own in wanted:
            if found := [name for name in names if same(str(name)) == same(own)]:
                return found[0]
    return None


def column_for(response: str, columns: Collection[Any], factors: Collection[str]) -> str:
    """The column of a table that holds this response."""
    if (column := named_like(response, columns)) is None:
        others = [str(name) for name in columns if name not in factors]
        raise InputError(f"there is no response {response!r}; {suggestion(response, others)}")
    if column in factors:
        raise InputError(f"{column!r} is a factor, so it cannot also be limited or traded off")
    return column


def limits_text(limits: Collection[Limit]) -> str:
    return listed(list(map(str, limits)))
