"""A study: its file read, checked and resolved, before anything runs."""

import glob
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from agavrp.errors import InputError, suggestion
from doe.designs.building import OPTIONS, Design, build
from doe.designs.spec import DesignSpec
from doe.space.factors import Factor, Setting, is_number, label
from doe.study.document import Document, Place, from_file, from_mapping
from doe.study.factors import check_level, read_factor
from doe.study.schema import ConfirmSpec, PublishedSpec, RaceSpec, StudySpec, validated
from doe.study.study import Study
from doe.study.target import read_target
from doe.targets.base import MissingProblemError, Problem, Target

MAX_RUNS = 1_000_000
MAX_RACED_SETTINGS = 100_000


def _check_value(target: Target, name: str, level: Any, document: Document, place: Place) -> None:
    check_level(level, document, place)
    try:
        target.check_level(name, level)
    except InputError as error:
        raise document.error(place, error) from None


def _check_values(
    spec: StudySpec, factors: list[Factor], target: Target, document: Document
) -> None:
    for name, value in spec.fixed.items():
        if name in spec.factors:
            raise document.error(("fixed", name), f"{name} is both fixed and a factor")
        for part in value.values() if isinstance(value, dict) else [value]:
            _check_value(target, name, part, document, ("fixed", name))
    for factor in factors:
        for index, level in enumerate(
            factor.levels or [factor.at(share) for share in (0, 1, 0.3183)]
        ):
            _check_value(target, factor.name, level, document, ("factors", factor.name, index))


def _whole_setting(
    given: Setting, factors: list[Factor], document: Document, place: Place
) -> Setting:
    names = [factor.name for factor in factors]
    if unknown := [name for name in given if name not in names]:
        name = unknown[0]
        raise document.error((*place, name), f"{name!r} is not a factor; {suggestion(name, names)}")
    if missing := [name for name in names if name not in given]:
        raise document.error(place, f"this setting gives no level of {missing[0]}")
    return {name: _as_listed(given[name], name, factors) for name in names}


def _listed_settings(
    given: list[Setting], factors: list[Factor], document: Document
) -> Iterator[Setting]:
    seen = set()
    for index, entry in enumerate(given):
        place = ("design", "settings", index)
        setting = _whole_setting(entry, factors, document, place)
        for factor in factors:
            level, span = setting[factor.name], factor.span
            if factor.levels or not span:
                allowed = level in factor.levels
            else:
                allowed = (
                    is_number(level)
                    and span.low <= level <= span.high
                    and not (span.integer and level % 1)
                )
            if not allowed:
                raise document.error(
                    place, f"{label(level)} is outside the levels or range of {factor.name}"
                )
        if (text := json.dumps(setting)) in seen:
            raise document.error(place, "this setting is repeated")
        seen.add(text)
        yield setting


def _design(
    spec: StudySpec, factors: list[Factor], problems: int, race: RaceSpec | None, document: Document
) -> Design:
    def admit(settings: int) -> None:
        if race and settings > MAX_RACED_SETTINGS:
            raise InputError(
                f"{settings:,} settings are more than a race's limit of {MAX_RACED_SETTINGS:,};"
                " choose a smaller design"
            )
        if not race and (runs := settings * problems * spec.replications) > MAX_RUNS:
            sizes = (
                f"{settings:,} settings × {problems:,} problems × {spec.replications:,}"
                " replications"
            )
            raise InputError(
                f"{sizes} are {runs:,} runs, more than the limit of {MAX_RUNS:,}; choose a smaller"
                " design"
            )

    given = spec.design
    given = {"type": "list", "settings": given} if isinstance(given, list) else given
    design = validated(
        DesignSpec, {"type": given} if isinstance(given, str) else given, document, ("design",)
    )
    if foreign := design.model_fields_set - {"type"} - OPTIONS.get(design.type, set()):
        key = min(foreign)
        raise document.error(("design", key), f"a {design.type} design has no {key!r}")
    if design.settings:
        design = design.model_copy(
            update={"settings": list(_listed_settings(design.settings, factors, document))}
        )
    try:
        return build(design, factors, spec.seed, admit)
    except InputError as error:
        raise document.error(
            ("design" if "design" in spec.model_fields_set else "factors",), error
        ) from None


def _problem_names(key: str, spec: StudySpec, document: Document) -> dict[str, Place]:
    """Patterns are replaced by the files that they match, as paths from the study file."""
    names: dict[str, Place] = {}
    for index, entry in enumerate(getattr(spec, key)):
        is_pattern = glob.has_magic(entry) and not os.path.exists(document.folder / entry)  # noqa: PTH110
        matches = []
        if is_pattern:
            matches = sorted(glob.glob(entry, root_dir=document.folder, recursive=True))  # noqa: PTH207
        if is_pattern and not matches and ("*." in entry or "/*" in entry):
            raise document.error((key, index), f"no file matches {entry!r}")
        for name in [Path(match).as_posix() for match in matches] or [entry]:
            if names.setdefault(name, (key, index)) != (key, index):
                raise document.error((key, index), f"the problem {name!r} is repeated")
    return names


def _problems(names: dict[str, Place], target: Target, document: Document) -> list[Problem]:
    """A mistake is reported ahead of a problem that only cannot be had here, which a fallback would
    hide.
    """
    problems, missing = [], None
    for name, place in names.items():
        try:
            problems.append(target.problem(name))
        except MissingProblemError as error:
            missing = missing or MissingProblemError(document.error(place, error))
        except InputError as error:
            raise document.error(place, error) from None
    if missing:
        raise missing
    return problems


def _published(spec: StudySpec, factors: list[Factor], document: Document) -> dict[str, Any]:
    if spec.published is None:
        return {}
    published = validated(PublishedSpec, spec.published, document, ("published",)).model_dump()
    for key in ("top", "best_runs"):
        for entry in published[key]:
            entry["setting"] = {
                name: label(_as_listed(level, name, factors))
                for name, level in entry["setting"].items()
            }
    return published


def _as_listed(level: Any, name: str, factors: list[Factor]) -> Any:
    """The level in the form that its factor lists it: 1.0 for 1."""
    return next(
        (own for factor in factors if factor.name == name for own in factor.levels if own == level),
        level,
    )


def _confirm(spec: StudySpec, problems: int, document: Document) -> ConfirmSpec | None:
    if spec.confirm is False or (
        spec.confirm is None and spec.baseline is None and not spec.holdout
    ):
        return None
    confirm = validated(
        ConfirmSpec, {} if spec.confirm in (None, True) else spec.confirm, document, ("confirm",)
    )
    if (confirm.top + 2) * problems * confirm.replications > MAX_RUNS:
        raise document.error(
            ("confirm",), f"the confirmation would take more runs than the limit of {MAX_RUNS:,}"
        )
    return confirm


def read_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    document = from_mapping(source) if isinstance(source, Mapping) else from_file(Path(source))
    spec = validated(StudySpec, document.values, document)
    factors = [read_factor(name, given, document) for name, given in spec.factors.items()]
    target = read_target(spec, document)
    _check_values(spec, factors, target, document)
    baseline = (
        None
        if spec.baseline is None
        else _whole_setting(spec.baseline, factors, document, ("baseline",))
    )
    for name, level in (baseline or {}).items():
        _check_value(target, name, level, document, ("baseline", name))

    names = _problem_names("problems", spec, document)
    held = _problem_names("holdout", spec, document)
    if both := names.keys() & held.keys():
        name = min(both)
        raise document.error(
            held[name], f"{name!r} cannot be held out, as it is among the problems"
        )
    race = None if spec.race is None else validated(RaceSpec, spec.race, document, ("race",))
    if race and not 4 <= race.budget <= MAX_RUNS:
        raise document.error(
            ("race",), f"a race's budget is from 4 runs to the limit of {MAX_RUNS:,}"
        )
    design = _design(spec, factors, len(names), race, document)
    confirm = _confirm(spec, len(names) + len(held), document)
    published = _published(spec, factors, document)

    try:
        found = _problems(names | held, target, document)
        problems, holdout, notice = found[: len(names)], found[len(names) :], None
    except MissingProblemError as error:
        if not spec.fallback:
            raise
        problems = _problems(_problem_names("fallback", spec, document), target, document)
        holdout = []
        published = {}
        notice = f"These results are for the fallback problems, not the study's own. {error}"
    return Study(
        document,
        spec,
        target,
        design,
        problems,
        holdout,
        baseline,
        confirm,
        race,
        published,
        notice,
    )
