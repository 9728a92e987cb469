"""The batches of runs that a study asks for: given the outcomes so far, the next ones."""

from collections.abc import Iterator, Mapping

from doe.search import race
from doe.store.keys import Run, blocks_of, planned
from doe.study.study import Study
from doe.targets.base import Outcome


def batches(study: Study, outcomes: Mapping[str, Outcome]) -> Iterator[list[Run]]:
    if study.race:
        return race.rounds(study, outcomes)
    return iter(
        [planned(study, study.design.settings, blocks_of(study.problems, study.spec.replications))]
    )
