"""Why a search ends before its budget does."""

from collections.abc import Sequence
from itertools import accumulate

from doe.search.proposals import Ending, Proposal, Stage
from doe.study.runs import canonical

USED_UP, PATIENCE = "used up", "patience"


def runs_without_a_new_incumbent(proposals: Sequence[Proposal]) -> int:
    """Before the last of these rounds. One that returns to the lead is not new."""
    spent = list(accumulate((each.runs for each in proposals[:-1]), initial=0))
    first_led: dict[str, int] = {}
    for runs, proposal in zip(spent, proposals, strict=True):
        if proposal.best:
            first_led.setdefault(canonical(proposal.best), runs)
    return spent[-1] - max(first_led.values(), default=spent[-1])


def out_of_patience(proposals: Sequence[Proposal], patience: int | None) -> Ending | None:
    """The ending, if the last of these rounds would explore and patience has run out."""
    is_exploring = proposals[-1].stage == Stage.MODEL
    if not (patience and is_exploring and runs_without_a_new_incumbent(proposals) >= patience):
        return None
    return {"reason": PATIENCE, "patience": patience, "at": sum(own.runs for own in proposals[:-1])}


def patience_spent(proposals: Sequence[Proposal]) -> int | None:
    """The patience that these rounds ran out of, if they did."""
    return (proposals[-1].ending or {}).get("patience") if proposals else None


def reopened(proposals: Sequence[Proposal]) -> list[Proposal]:
    """The rounds for a search to go on from. With a budget of 0, their finals are not its own."""
    return [each._replace(budget=0, ending=None) for each in proposals if each.stage != Stage.END]
