"""A study: its file read, checked and resolved, before anything runs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.commands.irace_flags import Flag
from agavrp.space.factors import Factor
from agavrp.space.levels import label
from doe.study.best_known import read_best_known
from doe.study.document import Document, Place, from_file, from_mapping
from doe.study.earlier_table import read_earlier_table
from doe.study.factors import check_level
from doe.study.from_python import with_a_problem
from doe.study.goals import read_goals, search_under
from doe.study.irace.scenario import from_scenario, is_scenario
from doe.study.plans import MAX_RUNS, read_design, read_race, read_search, search_design
from doe.study.problems import found_problems, note_folders, problem_names
from doe.study.schema import (
    ConfirmSpec,
    FollowsSpec,
    PublishedSpec,
    SlurmSpec,
    StudySpec,
    validated,
)
from doe.study.settings import as_listed, read_baseline
from doe.study.space import read_space
from doe.study.study import Study
from doe.study.target import read_target
from doe.targets.base import MissingProblemError, Target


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
        for part in value.values() if isinstance(value, dict) else [value]:
            _check_value(target, name, part, document, ("fixed", name))
    for factor in factors:
        for index, level in enumerate(
            factor.levels or [factor.at(share) for share in (0, 1, 0.3183)]
        ):
            _check_value(target, factor.name, level, document, ("factors", factor.name, index))


def _published(spec: StudySpec, factors: list[Factor], document: Document) -> dict[str, Any]:
    if spec.published is None:
        return {}
    published = validated(PublishedSpec, spec.published, document, ("published",)).model_dump()
    for key in ("top", "best_runs"):
        for entry in published[key]:
            entry["setting"] = {
                name: label(as_listed(level, name, factors))
                for name, level in entry["setting"].items()
            }
    return published


def _confirm(
    spec: StudySpec, problems: int, has_goals: bool, document: Document
) -> ConfirmSpec | None:
    is_called_for = spec.baseline is not None or spec.holdout or has_goals
    if spec.confirm is False or (spec.confirm is None and not is_called_for):
        return None
    confirm = validated(
        ConfirmSpec, {} if spec.confirm in (None, True) else spec.confirm, document, ("confirm",)
    )
    if confirm.ablation and spec.baseline is None:
        raise document.error(
            ("confirm", "ablation"), "an ablation needs a 'baseline' to start from"
        )
    if (confirm.top + 2) * problems * confirm.replications > MAX_RUNS:
        raise document.error(
            ("confirm",), f"the confirmation would take more runs than the limit of {MAX_RUNS:,}"
        )
    return confirm


def _slurm(spec: StudySpec, document: Document) -> SlurmSpec | None:
    if spec.slurm is None or spec.slurm is False:
        return None
    return validated(SlurmSpec, {} if spec.slurm is True else spec.slurm, document, ("slurm",))


def read_study(
    source: str | os.PathLike[str] | Mapping[str, Any], flags: Sequence[Flag] = ()
) -> Study:
    """From a mapping, a study file, or an irace scenario with any of irace's flags."""
    if isinstance(source, Mapping):
        return study_from(from_mapping(source))
    path = Path(source)
    if is_scenario(path, flags):
        return study_from(from_scenario(path, flags=flags))
    return study_from(from_file(path))


def study_from(document: Document) -> Study:
    """An error also has the warnings from its own line, which may be its cause."""
    try:
        return _resolved(document)
    except InputError as error:
        where = str(error).partition(": ")[0]
        if near := [note for note in document.notes if note.startswith(f"Warning: {where}: ")]:
            error.args = (f"{error}; {near[0].split(': ', 2)[2].rstrip('.')}",)
        raise


def _follows(spec: StudySpec, document: Document) -> FollowsSpec:
    given = {"results": spec.follows} if isinstance(spec.follows, str) else spec.follows
    follows = validated(FollowsSpec, {} if given is None else given, document, ("follows",))
    if given is not None and follows.results is None and follows.table is None:
        raise document.error(("follows",), "the key 'results' is missing, or else 'table'")
    return follows


def _following(follows: FollowsSpec, document: Document) -> tuple[Document, Path | None]:
    """The document with its paths from where they were in the study that it follows, and that
    study's results.
    """
    if follows.results is None:
        return document, None
    results, home = (
        (document.folder / path).resolve() for path in (follows.results, follows.paths)
    )
    if not (results / "study.json").exists():
        raise document.error(
            ("follows", "results"),
            f"{results} is not a result folder; paths here are from this file",
        )
    if not home.is_dir():
        raise document.error(
            ("follows", "paths"), f"there is no folder {home}; paths here are from this file"
        )
    name = f"{results.name}-next" if document.folder == results else document.name
    return replace(document, folder=home, name=name), results


def _resolved(document: Document) -> Study:
    spec = validated(StudySpec, with_a_problem(document.values), document)
    follows = _follows(spec, document)
    document, earlier = _following(follows, document)
    space = read_space(spec, document)
    target = read_target(spec, document)
    _check_values(spec, space.factors, target, document)
    baseline, baseline_fixed = read_baseline(spec, space, document)
    for name, value in ((baseline or {}) | baseline_fixed).items():
        for part in value.values() if name in spec.fixed and isinstance(value, dict) else [value]:
            _check_value(target, name, part, document, ("baseline", name))

    names = problem_names("problems", spec, document)
    held = problem_names("holdout", spec, document)
    if both := names.keys() & held.keys():
        name = min(both)
        raise document.error(
            held[name], f"{name!r} cannot be held out, as it is among the problems"
        )
    goals = read_goals(spec, list(names), list(held), document)
    confirm = _confirm(spec, len(names) + len(held), bool(goals), document)
    search = read_search(spec, target.limits, bool(confirm), document)
    search = search and search_under(goals, search, document)
    race = read_race(spec, document)
    if target.evaluator and spec.seeds != "common" and not (search or race):
        raise document.error(("seeds",), "an evaluator compares runs that have a seed in common")
    table = None
    if follows.table is not None:
        table = read_earlier_table(follows, spec, space, list(names), list(held), document)
    if search:
        design = search_design(search, space, baseline, document)
    else:
        design = read_design(spec, space, len(names), race, document)
    best_known = read_best_known(spec.best_known, [*names, *held], document)
    published = _published(spec, space.factors, document)

    try:
        found = found_problems(names | held, target, document)
        problems, holdout, notice = found[: len(names)], found[len(names) :], None
    except MissingProblemError as error:
        if not spec.fallback:
            raise
        problems = found_problems(problem_names("fallback", spec, document), target, document)
        holdout = []
        published = {}
        goals = replace(goals, groups={})  # their patterns are for the study's own problems
        notice = f"These results are for the fallback problems, not the study's own. {error}"
    note_folders(problems + holdout, document)
    document.notes[:] = dict.fromkeys(document.notes)
    return Study(
        document=document,
        spec=spec,
        target=target,
        space=space,
        design=design,
        problems=problems,
        holdout=holdout,
        goals=goals,
        baseline=baseline,
        baseline_fixed=baseline_fixed,
        confirm=confirm,
        race=race,
        search=search,
        slurm=_slurm(spec, document),
        best_known=best_known,
        published=published,
        earlier=earlier,
        earlier_table=table,
        fallback_notice=notice,
    )
