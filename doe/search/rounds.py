"""The rounds of a race or a search, as batches of runs."""

from collections.abc import Iterator, Mapping
from itertools import count

from analysis.for_studies import RACE_ROUND
from doe.search.guided import Search
from doe.search.history import History
from doe.search.proposals import Proposal, Stage
from doe.search.racing import Race
from doe.study.runs import Run, planned
from doe.study.study import Study
from doe.targets.outcome import Outcome


def runs_of(proposal: Proposal, history: History, number: int) -> list[Run]:
    study, tags = history.study, {RACE_ROUND: number}
    runs = [
        run
        for setting, blocks in proposal.entries
        for run in planned(
            study, [study.space.active(setting)], [*map(history.block, blocks)], tags
        )
    ]
    return sorted(runs, key=lambda run: (run.problem.name, run.replication))


def rounds(
    study: Study, outcomes: Mapping[str, Outcome], proposals: list[Proposal], replay_only: bool
) -> Iterator[list[Run]]:
    """The runs of the rounds in ``proposals``, and then of new ones, which are added to it.

    Each round's runs must be in ``outcomes`` before the next round is asked for.
    """
    history, number = History(study, outcomes), 0
    chooser = Search(history) if study.search else Race(history)
    for place in count():
        if place == len(proposals):
            if replay_only:
                return
            proposals.append(chooser.propose(proposals))
        proposal = proposals[place]
        if proposal.stage == Stage.END:
            return
        if proposal.stage == Stage.EARLIER:
            history.add(run for run in runs_of(proposal, history, 0) if run.key in outcomes)
            continue
        number += 1
        runs = runs_of(proposal, history, number)
        history.add(runs)
        yield runs
