"""The keys of a study as the text of a file that a person would have written."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from agavrp.base.text import printable

WIDTH = 100
_SPELT_OUT = ("target", "factors", "forbidden", "search")


def flow(value: Any) -> str:
    """On one line. Text that is more than a plain word is quoted, as JSON does it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    is_word = isinstance(value, str) and re.fullmatch(r"(\./)?[A-Za-z_][\w./-]*", value, re.ASCII)
    if is_word and value.lower() not in ("true", "false", "null"):
        return str(value)
    text = json.dumps(value, ensure_ascii=False)
    return "".join(own if own.isprintable() else f"\\U{ord(own):08x}" for own in text)


def _lines(key: str, value: Any, indent: str = "") -> list[str]:
    start = f"{indent}{flow(key)}:"
    line = f"{start} {flow(value)}"
    if len(line) <= WIDTH and (indent or key not in _SPELT_OUT):
        return [line]
    if isinstance(value, dict):
        below = (own for name, item in value.items() for own in _lines(name, item, f"{indent}  "))
        return [start, *below]
    if isinstance(value, list):
        return [start, *(f"{indent}  - {flow(item)}" for item in value)]
    return [line]


def study_text(notes: Iterable[str], values: Mapping[str, Any]) -> str:
    """The notes become comments at the top."""
    lines = [line for key, value in values.items() for line in _lines(key, value)]
    return "\n".join([*(f"# {printable(note)}" for note in notes), *lines, ""])
