"""The keys of a study file and the kind of value that each takes."""

import re
import reprlib
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from agavrp.base.errors import suggestion
from agavrp.base.specs import Count, Duration, Finite, Names, Spec, Word
from doe.study.document import Document, Place
from doe.study.scoring import ScoringKeys


class ConfirmSpec(Spec):
    top: Annotated[int, Field(ge=1, le=50)] = 3
    replications: Count = 10
    ablation: bool = False


class RaceSpec(Spec):
    budget: Count


class SearchSpec(Spec):
    budget: Count | None = None  # in runs
    effort: Duration | None = None  # the sum over its runs
    time: Annotated[Duration, Field(le=10**8)] | None = None  # by the clock
    capping: bool | None = None  # by default, if the cost is a time or an effort that is minimised
    eager: bool | None = None  # by default, with a time
    round: Count | None = None  # how many runs are proposed at a time
    start: list[dict[str, Any]] = []
    simplify: bool = True
    patience: Count | None = None  # runs without a new incumbent, after which it ends


class NamesSpec(Spec):
    problems: Annotated[Names, Field(min_length=1)] = []
    fallback: Names = []
    holdout: Names = []


class ListSpec(Spec):
    """The problems in a file of one a line, which are in ``folder``; or else all that folder's
    files.
    """

    list: str | None = None
    folder: str | None = None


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


class FollowsSpec(Spec):
    results: str | None = None  # the folder whose runs are reused
    paths: str = "."  # the folder that the study's other paths are from
    table: Any = None  # of runs made elsewhere; the other keys are the flags of ``analyse`` for it
    response: str | None = None
    problem: str | None = None
    goal: Annotated[Literal["minimize", "maximize"], Word] | None = None
    wide: Annotated[Literal["replications", "problems", "settings"], Word] | None = None
    ok: Names = []
    failed: Names = []
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _like(pattern: str, what: str) -> AfterValidator:
    def checked(text: str) -> str:
        if not re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII):
            raise ValueError(f"{text!r} is not {what}")
        return text

    return AfterValidator(checked)


_SlurmName = Annotated[
    str, BeforeValidator(_number_as_text), _like(r"\w[\w.,:@+-]*", "a name without spaces")
]
_Memory = Annotated[str, _like(r"(?=.*[1-9])\d+(\.\d+)? ?[MGT](i?B)?", "an amount such as 8GB")]
_Walltime = Annotated[
    str,
    BeforeValidator(_number_as_text),
    _like(r"(\d+-)?\d+(:\d+){0,2}", "a time such as 02:00:00, or a number of minutes"),
]
_Option = Annotated[str, _like(r"--\w[\w-]*(=.*)?", "an option such as --qos=long")]


class SlurmSpec(Spec):
    jobs: Annotated[Count, Field(le=1024)] = 4  # at a time
    cores: Annotated[Count, Field(le=1024)] = 4  # this and the next two are of each job
    memory: _Memory | None = None
    walltime: _Walltime = "01:00:00"
    partition: _SlurmName | None = None
    account: _SlurmName | None = None
    interface: _SlurmName | None = None
    options: list[_Option] = []  # of sbatch
    setup: Names = []  # lines of shell that a job begins with
    dashboard: bool = False


class StudySpec(ScoringKeys):
    target: Any = "agavrp"
    problems: Any  # these three are names, or the keys of a ListSpec
    fallback: Any = []
    holdout: Any = []
    factors: Annotated[dict[str, Any], Field(min_length=1)]
    forbidden: Any = []
    fixed: dict[str, Any] = {}
    design: Any = "full"
    replications: Count = 1
    seed: int = 1
    seeds: Annotated[Literal["common", "independent"], Word] = "common"
    objective: Annotated[Literal["auto", "mean", "relative", "rank", "anac"], Word] = "auto"
    subject_to: Any = None
    tradeoff: Any = None
    groups: Any = None
    baseline: dict[str, Any] | None = None
    confirm: Any = None
    race: Any = None
    search: Any = None
    best_known: Any = None
    jobs: Annotated[Count, Field(le=1024)] | None = None
    slurm: Any = None
    published: Any = None
    follows: Any = None


SpecType = TypeVar("SpecType", bound=Spec)


def validated(kind: type[SpecType], values: Any, document: Document, place: Place = ()) -> SpecType:
    """The values as ``kind``, or one error.

    A misspelt key comes first, since it is why another seems missing.
    """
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
        error["msg"]
        .replace("Input should", "should")
        .replace("a valid ", "a ")
        .replace("a integer", "a whole number")
    )
    if error["type"] in ("model_type", "dict_type"):
        rule = "should have keys and values"
    raise document.error(
        where, f"{key} {rule[0].lower()}{rule[1:]}, not {reprlib.repr(error['input'])}"
    )
