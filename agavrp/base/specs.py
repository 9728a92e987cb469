"""The base of every group of keys in a study file, and the kinds of value that they share."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_SECONDS = {
    **dict.fromkeys(["ms"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86400),
}
MOST_CHARACTERS = 60  # of a duration or an amount of memory


def seconds_in(value: Any) -> Any:
    """A duration such as ``90s`` or ``1h30m`` in seconds. What is not text is left as it is."""
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    if len(text) <= MOST_CHARACTERS:
        if re.fullmatch(_NUMBER, text):
            return float(text)
        part = rf"({_NUMBER}) *([a-z]+) *"
        parts = re.findall(part, text)
        units = [_SECONDS.get(unit, 0) for _, unit in parts]
        is_ordered = units == sorted(set(units), reverse=True)
        if parts and all(units) and is_ordered and not re.sub(part, "", text):
            return round(sum(float(number) * _SECONDS[unit] for number, unit in parts), 9)
    raise ValueError(
        f"{value[:MOST_CHARACTERS]!r} is not a number or a duration such as 90s, 20m, 8h or 1h30m"
    )


def _bytes_in(value: Any) -> int:
    """A GB is 10^9 bytes, and a GiB or a plain G is 2^30."""
    text = str(value).strip().lower()[: MOST_CHARACTERS + 1]
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) *([kmgt])(i?b)?", text)
    if not found or not float(found[1]):
        raise ValueError(f"{value!r:.{MOST_CHARACTERS}} is not an amount such as 4GB or 500MB")
    base = 1000 if found[3] == "b" else 1024
    return max(1, round(float(found[1]) * base ** (1 + "kmgt".index(found[2]))))


def _word(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return value.lower().replace("_", "-").replace(" ", "-").replace("imise", "imize")


def _whole(value: Any) -> Any:
    """So that a budget may be written 1e4."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _names(value: Any) -> Any:
    items = value if isinstance(value, list) else [value]
    return [str(item) if isinstance(item, int | float) else item for item in items]


Word = BeforeValidator(_word)
Names = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(_names)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Duration = Annotated[Finite, Field(gt=0), BeforeValidator(seconds_in)]  # in seconds
Bytes = Annotated[int, BeforeValidator(_bytes_in)]


class Spec(BaseModel):
    """Keys are read in any letter case, and one without a value is as if left out."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        keys = [key.lower() for key in values]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise ValueError(f"the key {repeated[0]!r} is repeated")
        return {
            key: value
            for key, value in zip(keys, values.values(), strict=True)
            if value is not None or key not in cls.model_fields
        }
