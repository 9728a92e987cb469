"""The batches of runs that a study asks for: given the outcomes so far, the next ones."""

from collections.abc import Iterator, Mapping
from itertools import count

from analysis.for_studies import RACE_ROUND
from doe.search.guided import Search
from doe.search.history import History
from doe.search.race import Race
from doe.store.keys import Run, blocks_of, planned
from doe.store.proposals import Journal, Proposal, Stage
from doe.study.study import Study
from doe.targets.base import Outcome


def runs_of(proposal: Proposal, history: History, number: int) -> list[Run]:
    runs = [
        run
        for setting, blocks in proposal.entries
        for run in planned(
            history.study,
            [history.study.space.active(setting)],
            list(map(history.block, blocks)),
            {RACE_ROUND: number},
        )
    ]
    return sorted(runs, key=lambda run: (run.problem.name, run.replication))


def _rounds(
    study: Study, outcomes: Mapping[str, Outcome], journal: Journal, replay_only: bool
) -> Iterator[list[Run]]:
    history, number = History(study, outcomes), 0
    chooser = Search(history) if study.search else Race(history)
    for place in count():
        if place == len(journal.done):
            if replay_only:
                return
            journal.done.append(chooser.propose(journal.done))
        proposal = journal.done[place]
        if proposal.stage == Stage.END:
            return
        if proposal.stage == Stage.EARLIER:
            history.add(run for run in runs_of(proposal, history, 0) if run.key in outcomes)
            continue
        number += 1
        runs = runs_of(proposal, history, number)
        history.add(runs)
        yield runs


def batches(
    study: Study,
    outcomes: Mapping[str, Outcome],
    journal: Journal | None = None,
    replay_only: bool = False,
) -> Iterator[list[Run]]:
    """Each batch must be in ``outcomes`` before the next is asked for.

    A race or a search first replays the rounds in its journal, and then adds new ones to it.
    """
    if study.race or study.search:
        return _rounds(study, outcomes, journal or Journal(study), replay_only)
    return iter(
        [planned(study, study.design.settings, blocks_of(study.problems, study.spec.replications))]
    )
