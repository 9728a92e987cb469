"""The keys under ``target``."""

from collections.abc import Callable
from typing import Any

from agavrp.specs import Names, Spec


class TargetSpec(Spec):
    python: str | Callable[..., Any] | None = None
    command: Names | None = None
    irace: str | None = None
    pattern: str | None = None
    switches: dict[str, str] = {}
    sources: Names | None = None
