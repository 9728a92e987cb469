"""The keys under ``target``."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from agavrp.base.specs import Names, Word
from doe.targets.irace import IraceKeys


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _clock_name(value: Any) -> Any:
    return value.lower().replace("-", "_").replace(" ", "_") if isinstance(value, str) else value


ExitCodes = Annotated[
    list[Annotated[int, Field(ge=0)]], Field(min_length=1), BeforeValidator(_as_list)
]


class TargetSpec(IraceKeys):
    python: str | Callable[..., Any] | None = None
    command: Names | None = None
    pattern: str | None = None
    sources: Names | None = None
    exit_codes: ExitCodes = [0]
    cost: Annotated[Literal["seconds", "cpu_seconds"], BeforeValidator(_clock_name)] | None = None
    folder: Annotated[Literal["own"], Word] | None = None
