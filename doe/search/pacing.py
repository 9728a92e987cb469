"""A search whose budget is an effort or a time, or that goes on while runs are still out.

The search itself plans in runs. Before each round, what is left is turned into runs at their
present price, so that each stage gets its share of the budget whatever runs turn out to cost.
"""

import math

import numpy as np

from doe.search.candidates import spread_out
from doe.search.capping import CappedSearch
from doe.search.guided import Search
from doe.search.ledger import Ledger, charge_of
from doe.search.proposals import Proposal, Stage
from doe.search.schedule import Allowance, schedule_of
from doe.study.budgets import FEWEST_RUNS

FIRST_GUESS = 40  # the runs that a budget is taken to buy, until one has ended
PRICED_RUNS = 40  # the fewest that the price of a run is taken from
RUNS_FOR_A_MODEL = 16


class PacedSearch:
    def __init__(self, search: Search, ledger: Ledger) -> None:
        self.search = search
        self.history = search.history
        self.study = search.study
        self.model = search.model
        self.ledger = ledger
        self._is_waiting = False

    def _price(self, done: list[Proposal]) -> float:
        """The mean effort of the latest runs. In the finals, it is that of the finalists' runs."""
        history, made = self.history, self.history.made()
        if field := {history.place(own) for own in done[-1].field or ()}:
            made = {run: own for run, own in made.items() if run[0] in field} or made
        latest = list(made.values())[-max(2 * done[-1].runs, PRICED_RUNS) :]
        return max(math.fsum(map(charge_of, latest)) / len(latest), 1e-12)

    def allowance(self, done: list[Proposal]) -> Allowance:
        """Each budget in runs, and the least that any of them leaves."""
        ledger, most = self.ledger, self.study.most_runs
        whole, left = [float(most)], [float(most - sum(each.runs for each in done))]
        if not self.study.is_metered:
            return Allowance(most, int(left[0]))
        if not ledger.finished:
            guess = min(most, max(FIRST_GUESS, 2 * ledger.unfinished))
            effort = ledger.effort_limit if math.isfinite(ledger.most_effort) else None
            return Allowance(guess, int(min(guess, left[0])), effort)
        if math.isfinite(ledger.most_effort):
            # The last cutoff is never spent for certain, since any run might need all of it.
            usable = ledger.effort_limit - (self.study.target.limits.cutoff or 0)
            price = self._price(done)
            whole.append(usable / price)
            left.append((usable - ledger.effort) / price - ledger.unfinished)
        if math.isfinite(ledger.most_seconds):
            # This price includes the choosing and the waiting, and needs no count of workers.
            now, half_done = ledger.clock(), ledger.unfinished / 2
            price = max(now, 1e-3) / (ledger.finished + half_done)
            whole.append(ledger.deadline / price)
            left.append((ledger.deadline - now) / price - half_done)
        budget = max(int(min(whole)), FEWEST_RUNS)
        return Allowance(budget, max(int(min(left)), 0), budget * self._price(done))

    def _more_at_random(self, done: list[Proposal], allowance: Allowance) -> Proposal | None:
        """For workers that are free before enough runs have ended to fit a model to."""
        history, schedule = self.history, schedule_of(self.study, allowance.budget)
        count = min(schedule.settings, (allowance.left - allowance.budget // 3) // schedule.blocks)
        rng = np.random.default_rng([abs(self.study.spec.seed), len(done)])
        settings = spread_out(self.model.encoding, max(count, 0), [], history.knows, rng)
        entries = history.missing(settings, history.next_blocks(schedule.blocks))
        return Proposal(Stage.START, entries, allowance.budget) if len(entries) > 1 else None

    def _with_a_measured_winner(self, proposal: Proposal, done: list[Proposal]) -> Proposal:
        """A budget may have ended before the model's favourite had a run to its end."""
        history = self.history
        measured = history.measured()
        if not measured or (proposal.best and history.place(proposal.best) in measured):
            return proposal
        best = next(own for own in self.search.ranked(done) if own in measured)
        return proposal._replace(best=history.settings[best])

    def _next(self, done: list[Proposal]) -> Proposal | None:
        allowance = self.allowance(done)
        if not self.ledger.unfinished:
            self._is_waiting = False
            proposal = self.search.propose(done, allowance)
            is_last = proposal.stage == Stage.END
            return self._with_a_measured_winner(proposal, done) if is_last else proposal
        if len(self.history.made()) < RUNS_FOR_A_MODEL:
            return self._more_at_random(done, allowance)
        if self._is_waiting or done[-1].stage == Stage.SIMPLIFY:
            return None
        proposal = self.search.propose(done, allowance)
        # A winner is named, and a change undone, only when all runs are in.
        self._is_waiting = proposal.stage in (Stage.SIMPLIFY, Stage.END)
        return None if self._is_waiting else proposal

    def propose(self, done: list[Proposal]) -> Proposal | None:
        """The next round, or None if that depends on runs that are still out."""
        proposal = self._next(done)
        if proposal and isinstance(self.search, CappedSearch):
            proposal = self.search.with_caps(proposal, done)
        return proposal and proposal._replace(budget=self.study.most_runs)
