"""Settings that a study file spells out: the baseline, a list design, the start of a search."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from agavrp.base.errors import suggestion
from agavrp.space.expressions import written
from agavrp.space.factors import Factor, Setting
from agavrp.space.levels import label
from agavrp.space.space import Space
from doe.study.document import Document, Place
from doe.study.schema import StudySpec


def as_listed(level: Any, name: str, factors: Sequence[Factor]) -> Any:
    """The level in the form that its factor lists it: 1.0 for 1."""
    return next(
        (own for factor in factors if factor.name == name for own in factor.levels if own == level),
        level,
    )


def _on_its_step(level: Any, factor: Factor) -> Any:
    return factor.steps.nearest(level) if factor.steps and factor.has(level) else level


def _setting(given: Setting, space: Space, document: Document, place: Place) -> Setting:
    """Every active factor must be given. The inactive may be, and are dropped."""
    if unknown := [name for name in given if name not in space.names]:
        hint = suggestion(unknown[0], space.names)
        raise document.error((*place, unknown[0]), f"{unknown[0]!r} is not a factor; {hint}")
    setting = space.active(
        {
            own.name: _on_its_step(as_listed(given[own.name], own.name, [own]), own)
            for own in space.factors
            if own.name in given
        }
    )
    for name in space.parents_first:
        if name not in setting and space.is_active(name, setting):
            raise document.error(place, f"this setting gives no level of {name}")
    return setting


def _why_forbidden(setting: Setting, space: Space) -> str:
    """Empty if it is not."""
    rule = space.broken_rule(setting)
    return "" if rule is None else f'is forbidden by "{written(space.forbidden[rule])}"'


def read_baseline(
    spec: StudySpec, space: Space, document: Document
) -> tuple[Setting | None, dict[str, Any]]:
    """Its setting, and the fixed values that it has otherwise."""
    if spec.baseline is None:
        return None, {}
    fixed = {
        name: value
        for name, value in spec.baseline.items()
        if name in spec.fixed and value != spec.fixed[name]
    }
    levels = {name: level for name, level in spec.baseline.items() if name not in spec.fixed}
    setting = _setting(levels, space, document, ("baseline",))
    if why := _why_forbidden(setting, space):
        raise document.error(("baseline",), f"the baseline {why}")
    return setting, fixed


def _distinct(
    given: list[Setting], space: Space, document: Document, within: Place
) -> Iterator[tuple[Place, Setting]]:
    """Entries that differ only in inactive factors are one setting; a plain repeat is a mistake."""
    entries: dict[str, list[Setting]] = {}
    for index, entry in enumerate(given):
        place = (*within, index)
        setting = _setting(entry, space, document, place)
        for factor in space.factors:
            if factor.name in setting and not factor.has(level := setting[factor.name]):
                kind = "steps" if factor.steps else "levels or range"
                raise document.error(
                    place, f"{label(level)} is outside the {kind} of {factor.name}"
                )
        alike = entries.setdefault(json.dumps(setting), [])
        if entry in alike:
            raise document.error(place, "this setting is repeated")
        alike.append(entry)
        if len(alike) == 1:
            yield place, setting


def listed_settings(
    given: list[Setting], space: Space, document: Document, within: Place
) -> list[Setting]:
    settings = []
    for place, setting in _distinct(given, space, document, within):
        if why := _why_forbidden(setting, space):
            raise document.error(place, f"this setting {why}")
        settings.append(setting)
    return settings


def starting_settings(given: list[Setting], space: Space, document: Document) -> list[Setting]:
    """They are only hints, so one that is forbidden is left out, as irace leaves it out."""
    settings = []
    for place, setting in _distinct(given, space, document, ("search", "start")):
        if why := _why_forbidden(setting, space):
            document.warn(place, f"this setting {why}, and is left out")
        else:
            settings.append(setting)
    return settings
