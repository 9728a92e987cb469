"""The rounds of a race or a search, as batches of runs."""

from collections.abc import Iterator, Mapping
from itertools import chain, count

from analysis.for_studies import RACE_ROUND
from doe.search.capping import CappedSearch
from doe.search.goals.front import FrontSearch
from doe.search.goals.grouped import GroupedSearch
from doe.search.goals.limited import LimitedSearch
from doe.search.guided import Search
from doe.search.history import History
from doe.search.ledger import Ledger
from doe.search.noiseless import NoiselessSearch
from doe.search.pacing import PacedSearch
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
    if proposal.caps:
        caps = chain.from_iterable(proposal.caps)
        runs = [run._replace(cutoff=cap) for run, cap in zip(runs, caps, strict=True)]
    if study.is_metered:  # a round that is cut short then has whole blocks, of any problems
        runs.sort(key=lambda run: history.block_number(run.problem.name, run.replication))
        return sorted(runs, key=lambda run: run.cutoff is not None)  # the next caps need these
    return sorted(runs, key=lambda run: (run.problem.name, run.replication))


def _as_made(run: Run, outcome: Outcome) -> Run:
    return run._replace(cutoff=outcome.cutoff) if outcome.status == "capped" else run


def _kind_of_search(study: Study) -> type[Search]:
    if goals := study.goals:
        return GroupedSearch if goals.groups else FrontSearch if goals.second else LimitedSearch
    if study.target.evaluator:  # its costs compare only within a block
        return Search
    return CappedSearch if study.is_capping else NoiselessSearch


def _chooser(history: History, ledger: Ledger) -> Race | PacedSearch:
    if not history.study.search:
        return Race(history)
    return PacedSearch(_kind_of_search(history.study)(history), ledger)


def rounds(
    study: Study, outcomes: Mapping[str, Outcome], proposals: list[Proposal], ledger: Ledger | None
) -> Iterator[list[Run]]:
    """The runs of the rounds in ``proposals``, and then of new ones, which are added to it.

    Without a ledger there are no new ones. Only an eager search may be asked for a round while runs
    are out. It gives an empty one if it must wait for them.
    """
    history, number = History(study, outcomes), 0
    chooser = _chooser(history, ledger or Ledger(study))
    for place in count():
        while place == len(proposals):
            if ledger is None:
                return
            if not ledger.unfinished:
                history.forget_dropped()
            if new := chooser.propose(proposals):
                proposals.append(new)
            else:
                yield []
        proposal = proposals[place]
        if proposal.stage == Stage.END:
            return
        if proposal.stage == Stage.EARLIER:
            known = [run for run in runs_of(proposal, history, 0) if run.key in outcomes]
            history.add(_as_made(run, outcomes[run.key]) for run in known)
            continue
        number += 1
        runs = runs_of(proposal, history, number)
        history.add(runs)
        yield runs
