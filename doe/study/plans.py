"""The keys that say which settings are run: ``design``, ``race`` and ``search``."""

import numpy as np

from agavrp.base.errors import InputError
from agavrp.space.factors import Setting
from agavrp.space.space import MOST_REDRAWS, Space
from agavrp.space.walking import landmarks
from doe.designs.building import OPTIONS, Design, build, starting
from doe.designs.spec import DesignSpec
from doe.study.budgets import FEWEST_RUNS, check_budgets
from doe.study.document import Document
from doe.study.schema import RaceSpec, SearchSpec, StudySpec, validated
from doe.study.settings import listed_settings, starting_settings
from doe.study.study import MAX_RUNS
from doe.targets.limits import Limits

MAX_RACED_SETTINGS = 100_000


def _check_budget(key: str, budget: int, document: Document) -> None:
    if not FEWEST_RUNS <= budget <= MAX_RUNS:
        raise document.error(
            (key,), f"a {key}'s budget is from {FEWEST_RUNS} runs to the limit of {MAX_RUNS:,}"
        )


def _require_an_allowed_setting(space: Space, document: Document) -> None:
    if not space.sample(1, np.random.default_rng(0)):
        raise document.error(
            ("forbidden",),
            f"no setting is allowed: all of {MOST_REDRAWS:,} tried are forbidden; if you know one"
            " that is, a search can go from it as its 'baseline' or under 'start'",
        )


def read_race(spec: StudySpec, document: Document) -> RaceSpec | None:
    if spec.race is None:
        return None
    race = validated(RaceSpec, spec.race, document, ("race",))
    _check_budget("race", race.budget, document)
    return race


def read_search(
    spec: StudySpec, limits: Limits, confirms: bool, document: Document
) -> SearchSpec | None:
    if spec.search is None:
        return None
    for key in ("race", "design"):
        if key in spec.model_fields_set:
            raise document.error((key,), f"a search chooses its own settings, so it has no {key!r}")
    search = validated(SearchSpec, spec.search, document, ("search",))
    if not (search.budget or search.effort or search.time):
        raise document.error(
            ("search",),
            "a search needs a 'budget' of runs, a 'time' by the clock, or an 'effort' to sum its"
            " runs to",
        )
    if search.budget:
        _check_budget("search", search.budget, document)
    check_budgets(search, limits, confirms, document)
    if search.capping and not (limits.clock and spec.sign > 0):
        raise document.error(
            ("search", "capping"),
            "capping is for a time or an effort that is minimised, so the target needs"
            " 'cost: seconds', 'cpu_seconds' or 'effort'",
        )
    if search.round and search.round > (search.budget or MAX_RUNS):
        raise document.error(("search", "round"), "a round cannot have more runs than the budget")
    return search


def search_design(
    search: SearchSpec, space: Space, baseline: Setting | None, document: Document
) -> Design:
    settings = [] if baseline is None else [baseline]
    settings += [own for own in starting_settings(search.start, space, document) if own != baseline]
    if not (settings or landmarks(space)):
        _require_an_allowed_setting(space, document)
    return starting(space, settings)


def read_design(
    spec: StudySpec, space: Space, problems: int, race: RaceSpec | None, document: Document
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
        place = ("design", "settings") if isinstance(spec.design, dict) else ("design",)
        design = design.model_copy(
            update={"settings": listed_settings(design.settings, space, document, place)}
        )
    try:
        built = build(design, space, spec.seed, admit)
    except InputError as error:
        raise document.error(
            ("design" if "design" in spec.model_fields_set else "factors",), error
        ) from None
    if not built.settings:
        _require_an_allowed_setting(space, document)
        raise document.error(
            ("forbidden",), f"every setting of this {design.type} design is forbidden"
        )
    return built
