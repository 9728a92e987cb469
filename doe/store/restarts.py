"""Why a search that the folder already had starts again, to be said before any run is made."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from agavrp.base.text import listed
from analysis.for_studies import GOAL_KEYS
from doe.engine.record import record_of
from doe.search.proposals import Proposal, Stage
from doe.store.journal import earlier_record, journal_path
from doe.study.study import Study

KEYS = ("forbidden", "replications", "goal", "failures", "seed", *GOAL_KEYS)


def _differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [name for name in {**old, **new} if old.get(name, ()) != new.get(name, ())]


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    if old["target"] != new["target"]:
        yield "the target"
    for key, words in (("problems", "problems"), ("factors", "factors"), ("fixed", "fixed values")):
        if names := _differing(old[key], new[key]):
            yield f"the {words} ({listed(names)})"
    yield from (f"'{key}'" for key in KEYS if old.get(key) != new[key])
    if old["search"].get("start", []) != new["search"]["start"]:
        yield "'start'"


def why_it_starts_again(study: Study, folder: Path, proposals: Sequence[Proposal]) -> list[str]:
    """A sentence, or none if the search goes on from ``proposals`` or is the folder's first."""
    if not study.search or any(each.stage != Stage.EARLIER for each in proposals):
        return []
    old = earlier_record(folder)
    if not old.get("search"):
        return []
    new = json.loads(json.dumps(record_of(study, [], finished=False)))
    journals = journal_path(study, folder).parent
    if changes := list(_changes(old, new)):
        why = f"since the last one in this folder, there was a change in {listed(changes)}"
    elif old["runs"] > new["runs"]:
        why = "its budget is too small for the first round of the last one"
    elif not any(journals.glob("*.jsonl")):
        why = f"the rounds of the last one are missing from {journals}"
    else:
        why = "the last one had another limit on 'replications', or another version of the target"
    return [f"The search starts again with its whole budget: {why}."]
