"""A scenario as the text of a study file that means the same."""

import json
import re
from pathlib import Path
from typing import Any

from agavrp.text import printable
from doe.study.irace.scenario import from_scenario
from doe.study.reading import study_from

WIDTH = 100
_SPELT_OUT = ("target", "factors", "forbidden", "search")


def _flow(value: Any) -> str:
    """On one line. Text that is more than a plain word is quoted, as JSON does it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    is_word = isinstance(value, str) and re.fullmatch(r"(\./)?[A-Za-z_][\w./-]*", value, re.ASCII)
    if is_word and value.lower() not in ("true", "false", "null"):
        return str(value)
    text = json.dumps(value, ensure_ascii=False)
    return "".join(own if own.isprintable() else f"\\U{ord(own):08x}" for own in text)


def _lines(key: str, value: Any, indent: str = "") -> list[str]:
    start = f"{indent}{_flow(key)}:"
    line = f"{start} {_flow(value)}"
    if len(line) <= WIDTH and (indent or key not in _SPELT_OUT):
        return [line]
    if isinstance(value, dict):
        below = (own for name, item in value.items() for own in _lines(name, item, f"{indent}  "))
        return [start, *below]
    if isinstance(value, list):
        return [start, *(f"{indent}  - {_flow(item)}" for item in value)]
    return [line]


def scenario_as_study(path: Path, folder: Path | None = None) -> str:
    """For a file in ``folder``, by default the scenario's own. A mistake raises ``InputError``."""
    document = from_scenario(path, folder)
    notes = [f"The irace scenario {path.name} as a study.", *document.notes]
    study_from(document)
    lines = [line for key, value in document.values.items() for line in _lines(key, value)]
    return "\n".join([*(f"# {printable(note)}" for note in notes), *lines, ""])
