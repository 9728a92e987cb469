"""Runs. A run's seed and key come from its content, never from its place in a list."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from agavrp.space.factors import Setting
from doe.study.study import Study
from doe.targets.base import Problem
from doe.targets.outcome import Outcome

LARGEST_SEED = 2**31 - 1


class Run(NamedTuple):
    key: str
    setting: Setting
    problem: Problem
    replication: int
    seed: int
    tags: dict[str, Any]  # further columns: the round of a race, or the role in a confirmation
    cutoff: float | None = None  # its own, if the search has capped it below the study's


def outcome_of(run: Run, outcomes: Mapping[str, Outcome]) -> Outcome | None:
    """None if the run is still to be made, as it is if it was capped below its present cutoff."""
    known = outcomes.get(run.key)
    return None if known is None else known.under(run.cutoff)


Block = tuple[Problem, int]  # a problem and a replication


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def blocks_of(problems: Sequence[Problem], replications: int) -> list[Block]:
    return [
        (problem, replication) for problem in problems for replication in range(1, replications + 1)
    ]


def planned(
    study: Study,
    settings: Iterable[Setting],
    blocks: Sequence[Block],
    tags: dict[str, Any] | None = None,
    fresh: str | bool = False,
) -> list[Run]:
    """Each setting on each block. ``fresh`` seeds are common ones from a stream that tuning never
    uses.

    Stored runs are found by these keys, so what goes into them is part of the store's format.
    """
    target, runs, tags = digest(canonical(study.target.identity())), [], tags or {}
    names = [
        canonical([study.spec.seed, fresh, problem.name, replication])
        for problem, replication in blocks
    ]
    for setting in settings:
        values = canonical(study.spec.fixed | setting)
        revision = study.target.revision_for(study.spec.fixed | setting)
        own = "" if fresh or study.common_seeds else values
        for (problem, replication), name in zip(blocks, names, strict=True):
            seed = 1 + int(digest(name + own), 16) % LARGEST_SEED
            key = digest(f"{target}{values}{name}{problem.digest}/{seed}{revision}")
            runs.append(Run(key, setting, problem, replication, seed, tags))
    return runs
