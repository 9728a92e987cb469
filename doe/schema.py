"""The keys of a study file and the kind of value that each takes."""

import reprlib
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from agavrp.errors import suggestion
from doe.document import Document, Place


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


class TargetSpec(Spec):
    python: str | Callable[..., Any] | None = None
    command: Names | None = None
    irace: str | None = None
    pattern: str | None = None
    switches: dict[str, str] = {}
    sources: Names | None = None


class RangeSpec(Spec):
    low: Finite
    high: Finite
    log: bool = False
    integer: bool = False
    levels: Annotated[int, Field(ge=2, le=10_000)] | None = None


class DesignSpec(Spec):
    type: Annotated[
        Literal[
            "full",
            "fraction",
            "subset",
            "plackett-burman",
            "box-behnken",
            "central-composite",
            "latin-hypercube",
            "sobol",
            "list",
        ],
        Word,
    ]
    resolution: Annotated[int, Field(ge=3)] = 5
    levels: Literal[2, 3] | None = None
    reduction: Annotated[int, Field(ge=2)] = 2
    face: Annotated[Literal["inscribed", "faced"], Word] | None = None
    points: Annotated[int, Field(ge=2)] | None = None
    settings: Annotated[list[dict[str, Any]], Field(min_length=1)] | None = None


class ConfirmSpec(Spec):
    top: Annotated[int, Field(ge=1, le=50)] = 3
    replications: Annotated[int, Field(ge=2)] = 10


class RaceSpec(Spec):
    budget: Count


class PublishedLeader(Spec):
    setting: dict[str, Any]
    anac: Finite | None = None


class PublishedRuns(Spec):
    setting: dict[str, Any]
    cost: dict[str, Finite]
    earlier: dict[str, Finite] = {}
    best_known: dict[str, Finite] = {}


class PublishedSpec(Spec):
    source: str
    mean_cost: dict[str, Finite] = {}
    top: list[PublishedLeader] = []
    best_runs: list[PublishedRuns] = []


class StudySpec(Spec):
    target: Any = "agavrp"
    problems: Annotated[Names, Field(min_length=1)]
    fallback: Names = []
    holdout: Names = []
    factors: Annotated[dict[str, Any], Field(min_length=1, max_length=100)]
    fixed: dict[str, Any] = {}
    design: Any = "full"
    replications: Count = 1
    seed: int = 1
    seeds: Annotated[Literal["common", "independent"], Word] = "common"
    goal: Annotated[Literal["minimize", "maximize"], Word] = "minimize"
    failures: Annotated[Literal["worst", "drop"], Word] = "worst"
    timeout: Annotated[float, Field(gt=0, le=10**8)] | None = None
    baseline: dict[str, Any] | None = None
    confirm: Any = None
    race: Any = None
    published: Any = None


SpecType = TypeVar("SpecType", bound=Spec)


def validated(kind: type[SpecType], values: Any, document: Document, place: Place = ()) -> SpecType:
    """The values as ``kind``, or one error. A misspelt key comes first, since it is why another seems missing."""
    try:
        return kind.model_validate(values)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    where = (*place, *error["loc"])
    key = next((part for part in reversed(where) if isinstance(part, str)), "the study")
    if error["type"] == "extra_forbidden":
        hint = f"; {suggestion(key, kind.model_fields)}" if len(error["loc"]) == 1 else ""
        raise document.error(where, f"{key!r} is not a key here{hint}")
    if error["type"] == "missing":
        raise document.error(where[:-1], f"the key {key!r} is missing")
    if error["type"] == "value_error":
        raise document.error(where, error["ctx"]["error"])
    rule = (
        error["msg"].replace("Input should", "should").replace("a valid ", "a ").replace("a integer", "a whole number")
    )
    if error["type"] in ("model_type", "dict_type"):
        rule = "should have keys and values"
    raise document.error(where, f"{key} {rule[0].lower()}{rule[1:]}, not {reprlib.repr(error['input'])}")
