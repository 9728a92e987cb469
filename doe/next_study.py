"""``next.yaml``: the study that the findings call for, which reuses the runs of this one."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import listed, write_text
from agavrp.base.yaml_text import study_text
from agavrp.space.factors import Factor, Setting
from agavrp.space.levels import is_number
from analysis import for_studies
from doe.study.dependent_ranges import ends_as_keys
from doe.study.document import Document
from doe.study.reading import study_from
from doe.study.study import Study

NAME = "next.yaml"
FIRST_LINE = (
    "The next study, as the results here suggest. It is written again with them: edit a copy."
)
MOST_SETTINGS = 100  # of a full design; with more, the next study is a search

Values = dict[str, Any]


def _tidy(value: float, like: list[Any]) -> Any:
    return round(value) if all(isinstance(level, int) for level in like) else float(f"{value:.3g}")


def _further(inner: float, end: float, log: bool, values: list[Any]) -> Any:
    """One more step past the end. It stops short of 0, and a rate stops at 1."""
    value = end * end / inner if log else 2 * end - inner
    if min(values) >= 0 >= value:
        value = end / 2
    return _tidy(min(value, 1) if min(values) >= 0 and max(values) <= 1 else value, values)


def _finer(factor: Factor, used: list[Any], direction: int) -> list[Any]:
    """Its levels, with one beyond the edge, or one between its only two."""
    if not all(map(is_number, used)) or len(used) < 2:
        return used
    levels = sorted(used)
    ends = levels[-3:] if direction > 0 else levels[:3][::-1]
    log = levels[0] > 0 and (factor.span.log if factor.span else levels[-1] >= 4 * levels[0])
    if direction:
        new = _further(ends[-2], ends[-1], log, levels)
    elif len(levels) == 2:
        new = _tidy(math.sqrt(levels[0] * levels[1]) if log else sum(levels) / 2, levels)
    else:
        return levels
    return sorted({*levels, factor.steps.nearest(new) if factor.steps and not direction else new})


def _wider(factor: Factor, direction: int) -> Values:
    """By half its width."""
    assert factor.span
    span, keys = factor.span, factor.span.model_dump(exclude_defaults=True)
    ends = [int(span.low), int(span.high)] if span.integer else [span.low, span.high]
    middle = math.sqrt(span.low * span.high) if span.log else (span.low + span.high) / 2
    if direction:
        keys["high" if direction > 0 else "low"] = _further(
            middle, ends[direction > 0], span.log, ends
        )
    return keys | ends_as_keys(factor)


def _with_condition(entry: Any, name: str, study: Study) -> Any:
    given = study.spec.factors[name]
    when = (
        {key: value for key, value in given.items() if key.lower() == "when"}
        if isinstance(given, dict)
        else {}
    )
    return ({"levels": entry} if isinstance(entry, list) else entry) | when if when else entry


def _refined(study: Study, following: for_studies.Plan, winner: Setting, widen: bool) -> Values:
    """Factors with a condition, or that others depend on, stay factors."""
    space, factors, fixed = study.space, {}, dict(study.spec.fixed)
    tied = {*space.conditional, *(name for parents in space.parents.values() for name in parents)}
    for factor in space.factors:
        name, direction = factor.name, (following.edges or {}).get(factor.name, 0) if widen else 0
        used = list(
            {
                repr(each[name]): each[name] for each in study.design.settings if name in each
            }.values()
        )
        if name in following.idle and name not in tied:
            fixed[name] = winner[name]
        elif not factor.levels and (study.search or len(used) > 5 or not used):
            factors[name] = _with_condition(_wider(factor, direction), name, study)
        else:
            has_numbers = all(map(is_number, used)) and not study.search
            levels = used if has_numbers and used else list(factor.levels)
            is_kept = name in following.idle or (study.search and not direction)
            factors[name] = _with_condition(
                levels if is_kept else _finer(factor, levels, direction), name, study
            )
    levels = [
        entry if isinstance(entry, list) else entry.get("levels") for entry in factors.values()
    ]
    size = math.prod(len(own) if isinstance(own, list) else math.inf for own in levels)
    values: Values = {"factors": factors, "fixed": fixed or None, "design": None, "race": None}
    if study.search:
        return values | {
            "search": study.search.model_dump(exclude_defaults=True) | {"start": [winner]}
        }
    if size > MOST_SETTINGS:
        return values | {
            "search": {"budget": max(study.most_runs, 300)},
            "replications": None,
            "seeds": None,
        }
    return values


def _changes(
    study: Study, following: for_studies.Plan, winner: Setting
) -> Iterator[tuple[str, Values]]:
    """What the next study is for and its keys; then, in case the target refuses those, more modest
    ones.
    """
    if following.groups:
        purpose = "It finds a setting for each kind of problem, and what that gains."
        changes: Values = {"groups": following.groups}
        if study.search:  # its runs so far are reused, and the budget is spent anew
            purpose = f"{purpose[:-1]}, starting from the runs so far."
            for_one_setting = {"capping", "patience", "simplify"}
            changes["search"] = study.search.model_dump(
                exclude_defaults=True, exclude=for_one_setting
            )
        yield purpose, changes
    if following.step in (for_studies.Step.REFINE, for_studies.Step.SEARCH_ON):
        start = (
            "It searches on from the runs so far"
            if study.search
            else "It looks closer at the factors that matter"
        )
        fixing = f", and fixes {listed(following.idle)}" if following.idle else ""
        if following.edges:
            yield (
                f"{start}{fixing}, with more room for {listed(list(following.edges))}.",
                _refined(study, following, winner, True),
            )
        yield f"{start}{fixing}.", _refined(study, following, winner, False)
    elif following.step == for_studies.Step.BREAK_TIE:
        changes = {"design": list(following.settings), "replications": following.seeds}
        yield "It gives the settings that could not be told apart more seeds.", changes
    elif following.step == for_studies.Step.CONFIRM:
        keys = study.confirm.model_dump(exclude_defaults=True) if study.confirm else {}
        seeds = {"replications": following.seeds} if following.seeds else {}
        yield "It runs the leaders on fresh seeds.", {"confirm": keys | seeds or True}


def _from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def next_text(study: Study, findings: for_studies.Findings, folder: Path) -> str | None:
    """None if nothing is left to gain, or if the target is an object that no file can name."""
    given = {key.lower(): value for key, value in study.document.values.items()}
    target = given.get("target")
    if (
        callable(target)
        or (isinstance(target, dict) and any(map(callable, target.values())))
        or study.fallback_notice
    ):
        return None
    folder, winner = folder.resolve(), findings.experiment.as_written(findings.proposed.setting)
    follows = {"results": ".", "paths": _from(folder, study.document.folder)}
    for purpose, changes in _changes(study, for_studies.plan(findings), winner):
        values = (
            {"follows": follows} | given | {"follows": follows, "published": None, "fallback": None}
        )
        values |= {"confirm": given.get("confirm") or True} | changes
        values = {key: value for key, value in values.items() if value is not None}
        try:
            study_from(Document(str(folder / NAME), folder, "next", values=values))
        except InputError:
            continue
        return study_text([FIRST_LINE, purpose], values)
    return None


def write_next(study: Study, findings: for_studies.Findings, folder: Path) -> Path | None:
    """A file of that name that the user wrote, or is running, stays as it is."""
    path = folder / NAME
    is_running = path.resolve() == Path(study.document.source).resolve()
    if is_running or (path.exists() and FIRST_LINE.encode() not in path.read_bytes()):
        return None
    if (text := next_text(study, findings, folder)) is None:
        path.unlink(missing_ok=True)
        return None
    write_text(path, text)
    return path
