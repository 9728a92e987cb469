"""A level: whether it is a number, and how tables write it."""

import json
import math
import re
from typing import Any


def as_numbers(level: Any) -> tuple[float, ...] | None:
    """The numbers in a level such as ``0.5``, ``"007"`` or ``"[50, 150]"``, if it consists of
    numbers.
    """
    try:
        numbers = tuple(map(float, re.sub(r"^[\[(]|[\])]$", "", str(level)).split(",")))
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None


def label(level: Any) -> str:
    """A study's level as its tables write it."""
    return json.dumps(level, ensure_ascii=False) if isinstance(level, list | tuple) else str(level)


def is_number(level: Any) -> bool:
    return isinstance(level, int | float) and not isinstance(level, bool)


def number_if_same(text: str) -> Any:
    """The number that is written as this very text, or else the text."""
    for kind in (int, float):
        try:
            if str(number := kind(text)) == text and math.isfinite(number):
                return number
        except (ValueError, OverflowError):
            continue
    return text
