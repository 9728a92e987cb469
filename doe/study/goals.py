"""The keys ``subject_to``, ``tradeoff`` and ``groups``, and the responses that they name."""

import math
from collections.abc import Iterable, Sequence

from agavrp.base.errors import InputError, suggestion
from agavrp.base.text import listed, plural
from analysis.for_studies import GOAL_KEYS, Goals, goals_from, grouped, named_like
from doe.study.document import Document
from doe.study.schema import SearchSpec, StudySpec
from doe.targets.outcome import Outcome

FIRST_RESULTS = 8  # if so many runs succeed without a response, its name is taken to be wrong


def read_goals(
    spec: StudySpec, problems: Sequence[str], held_out: Sequence[str], document: Document
) -> Goals:
    given: dict[str, object] = {}
    for key in GOAL_KEYS:  # one at a time, so that an error has its line
        if (value := getattr(spec, key)) is None:
            continue
        try:
            goals = goals_from(**(given := given | {key: value}))
            if goals and spec.race is not None:
                raise InputError(f"a race goes by the cost alone; {key} needs a design or a search")
            if goals.groups:
                grouped(goals.groups, problems, held_out)
            if goals.second and goals.second.response.lower() == "cost":
                raise InputError("tradeoff names a second response, such as seconds, not the cost")
            if factors := [name for name in goals.responses if name in spec.factors]:
                raise InputError(
                    f"{factors[0]!r} is a factor, and {key} is for what runs measure; to limit a"
                    " factor, narrow its range or use 'forbidden'"
                )
        except InputError as error:
            raise document.error((key,), error) from None
    return goals_from(**given)


def search_under(goals: Goals, search: SearchSpec, document: Document) -> SearchSpec:
    """Without what goes by one setting's cost alone. If the study asks for that, it is refused."""
    if goals and search.capping:
        raise document.error(
            ("search", "capping"),
            "capping stops a run by its cost alone, so it cannot be combined with subject_to,"
            " tradeoff or groups",
        )
    if not (goals.second or goals.groups):
        return search
    for name in ("patience", "simplify"):
        if name in search.model_fields_set and getattr(search, name):
            key = "tradeoff" if goals.second else "groups"
            raise document.error(
                ("search", name), f"{name} goes by one best setting, and {key} asks for several"
            )
    return search.model_copy(update={"simplify": False})


def _responses_of(outcome: Outcome) -> dict[str, float]:
    """By the names of their columns in ``runs.csv``."""
    ours = {"cost": outcome.cost, "seconds": outcome.seconds}
    ours |= {} if outcome.effort is None else {"effort": outcome.effort}
    theirs = (outcome.responses or {}).items()
    return ours | {f"target_{name}" if name in ours else name: value for name, value in theirs}


def response_in(outcome: Outcome, response: str) -> float:
    """NaN if the run tells nothing of it. One that ran out of time has spent that time."""
    responses = _responses_of(outcome)
    name = named_like(response, responses)
    return responses[name] if name and outcome.status in ("ok", "timeout") else math.nan


class ResponseWatch:
    """Notices that the target does not return a response that the study names."""

    def __init__(self, goals: Goals, document: Document) -> None:
        self._goals = goals
        self._document = document
        self._missing = goals.responses
        self._returned: dict[str, None] = {}
        self._results = 0

    def see(self, outcomes: Iterable[Outcome], is_last: bool = False) -> None:
        """Raise once enough runs have succeeded without it, or if these are the last."""
        for outcome in outcomes if self._missing else ():
            if outcome.status == "ok":
                self._results += 1
                self._returned |= dict.fromkeys(_responses_of(outcome))
                self._missing = [
                    name for name in self._missing if math.isnan(response_in(outcome, name))
                ]
        if self._missing and self._results >= (1 if is_last else FIRST_RESULTS):
            name, names = self._missing[0], list(self._returned)
            is_limit = any(limit.response == name for limit in self._goals.limits)
            hint = suggestion(name, names)
            raise self._document.error(
                ("subject_to" if is_limit else "tradeoff",),
                f"no response {name!r} came from the first {plural(self._results, 'run')}, which"
                f" gave {listed(names, 30)}{f'; {hint}' if hint.endswith('?') else '.'} Those runs"
                " are kept.",
            )
