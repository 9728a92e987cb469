"""The keys under ``target``."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from agavrp.base.specs import Finite, Names, Spec, Word
from agavrp.commands.irace_words import checked_cmdline


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _clock_name(value: Any) -> Any:
    return value.lower().replace("-", "_").replace(" ", "_") if isinstance(value, str) else value


ExitCodes = Annotated[
    list[Annotated[int, Field(ge=0)]], Field(min_length=1), BeforeValidator(_as_list)
]
Clock = Annotated[Literal["seconds", "cpu_seconds", "effort"], BeforeValidator(_clock_name)]


class IraceKeys(Spec):
    """The keys under ``target`` that are for an irace runner."""

    irace: str | None = None
    switches: dict[str, str] = {}
    launcher: str | None = None
    cmdline: Annotated[str, AfterValidator(checked_cmdline)] | None = None
    exec_dir: str | None = None
    instances: Names | None = None  # the folders whose problems are passed by their full paths
    bound: Annotated[Finite, Field(gt=0)] | None = None
    bound_par: Annotated[Finite, Field(ge=1)] | None = None
    trim_zeros: bool = False
    retries: Annotated[int, Field(ge=0)] = 0
    evaluator: str | None = None
    bound_digits: Annotated[int, Field(ge=0, le=15)] | None = None
    least_time: Annotated[Finite, Field(ge=0)] | None = None
    own_penalty: bool = False


class TargetSpec(IraceKeys):
    python: str | Callable[..., Any] | None = None
    command: Names | None = None
    manual: bool = False
    pattern: str | None = None
    sources: Names | None = None
    exit_codes: ExitCodes = [0]
    cost: Clock | None = None
    folder: Annotated[Literal["own"], Word] | None = None

    def for_irace(self, with_defaults: bool) -> dict[str, Any]:
        """The keys that are for an irace runner, as plain values."""
        names = set(IraceKeys.model_fields)
        return self.model_dump(include=names, exclude_defaults=not with_defaults)
