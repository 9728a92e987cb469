"""The keys under ``target``."""

from collections.abc import Callable
from typing import Any

from agavrp.specs import Names
from doe.targets.irace import IraceKeys


class TargetSpec(IraceKeys):
    python: str | Callable[..., Any] | None = None
    command: Names | None = None
    pattern: str | None = None
    sources: Names | None = None
