"""Racing: spending runs on the settings that may still be the best.

One procedure serves ``race`` and the finals of a search. In a round, all contenders run the same
blocks. Then the worse half leaves, and the rounds that are left share the budget equally. A
contender's score blends its own runs with the surrogate, which also draws on other settings' runs.
One whose own runs are clearly behind comes last: no setting wins on a model's word alone.
A setting that the first round left out may join the second, on the surrogate's estimate.
"""

import math
import random
from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from analysis.for_studies import Results
from doe.designs.optimal import balanced_part
from doe.search.constants import CONSTANTS
from doe.search.history import History
from doe.search.model import Model, Posterior
from doe.search.proposals import Proposal, Stage
from doe.study.runs import canonical


def common_costs(history: History, results: Results, field: Sequence[int]) -> np.ndarray:
    """The objective's losses ``[block, contender]`` on the blocks that the whole field has run."""
    objective = history.objective(results)
    own = results.only(np.isin(results.setting, field))
    runs = pd.DataFrame({"block": own.block, "setting": own.setting, "cost": own.cost})
    costs = runs.pivot(index="block", columns="setting", values="cost")
    costs = costs.reindex(columns=field).dropna()
    problem = costs.index.to_numpy() % len(history.problems)
    return objective.block_losses(objective.sign * costs.to_numpy(), problem)


def behind(costs: np.ndarray) -> np.ndarray:
    """How many standard errors each contender's mean cost is behind the best.

    The surrogate sees compressed scores, in which a rare disaster is small. Here costs count in
    full, and the error is that of ordinary runs, so that one disaster or failure is decisive.
    """
    blocks, size = costs.shape
    if not blocks or size < 2:
        return np.zeros(size)
    apart = costs - np.median(costs, axis=1, keepdims=True)
    # Of a normal distribution, 80% lies within 1.28 standard deviations.
    noise = np.quantile(np.abs(apart - np.median(apart, axis=0)), 0.8) / 1.28
    error = noise * np.sqrt(2 * size / (size - 1) / blocks)
    return (apart.mean(axis=0) - apart.mean(axis=0).min()) / max(error, 1e-9)


def in_order(costs: np.ndarray, field: Sequence[int], expected: np.ndarray) -> list[int]:
    """The field by what is ``expected`` of it, with those last whose runs are far behind."""
    vetoes = np.maximum(behind(costs), CONSTANTS.veto)
    return [field[place] for place in np.lexsort((expected[list(field)].round(9), vetoes))]


def is_settled(costs: np.ndarray, leader: int, problems: int) -> bool:
    """Whether paired t tests put one contender clearly ahead of each of the others."""
    blocks = len(costs)
    if blocks < max(CONSTANTS.settled_blocks, problems):
        return False
    gaps = np.delete(costs - costs[:, [leader]], leader, axis=1)
    margins = scipy.stats.t.isf(CONSTANTS.settled_p, blocks - 1) * scipy.stats.sem(gaps)
    return bool((gaps.mean(axis=0) > margins + 1e-9).all())


def _whole_passes(history: History, blocks: int) -> int:
    """The number of blocks, rounded down so that each problem counts equally."""
    problems = len(history.problems)
    return min(blocks - blocks % problems if blocks > problems else blocks, history.most_blocks)


def _affordable(history: History, field: list[int], first: int, allowance: int) -> tuple[int, int]:
    """How many blocks from ``first`` the whole field has run, and how many it could reach."""
    had = spent = 0
    for block in range(first, history.most_blocks):
        spent += sum(not history.has_run(place, block) for place in field)
        had += not spent
        if spent > allowance:
            return had, block - first
    return had, history.most_blocks - first


def next_round(
    history: History, posterior: Posterior, ranked: list[int], size: int, first: int, left: int
) -> Proposal:
    """A round of ``size`` contenders on blocks from ``first``, with ``left`` runs to go."""
    field, budget = ranked[:size], history.study.most_runs
    halvings = math.log(max(size / CONSTANTS.last_field, 1)) / -math.log(CONSTANTS.survivor_share)
    rounds = 1 + math.ceil(halvings - 1e-9)
    had, blocks = _affordable(history, field, first, left // rounds)
    if blocks == had:  # an equal share does not pay for one more block
        blocks = min(had + 1, _affordable(history, field, first, left)[1])
    elif rounds > 1 and _whole_passes(history, blocks) > had:
        blocks = _whole_passes(history, blocks)
    numbers = range(first, first + blocks)
    if numbers.stop == history.most_blocks:  # no later round could add to it, so more may join
        lacking = [sum(not history.has_run(place, own) for own in numbers) for place in ranked]
        field = ranked[: int(np.sum(np.cumsum(lacking) <= left))]
    settings = [history.settings[place] for place in field]
    entries, best = history.missing(settings, numbers), history.settings[ranked[0]]
    if not entries or len(field) < 2:
        return Proposal(Stage.END, [], budget, best, posterior.warm_start)
    return Proposal(Stage.RACE, entries, budget, best, posterior.warm_start, settings)


def race_on(
    history: History,
    posterior: Posterior,
    last: Proposal,
    first: int,
    left: int,
    newcomers: Sequence[int] = (),
) -> Proposal:
    """The round after ``last``, or the end. ``newcomers`` have not run, and may join."""
    field = [history.place(setting) for setting in last.field or ()]
    results = posterior.results
    expected = posterior.expected + CONSTANTS.own_weight * posterior.residual
    costs = common_costs(history, results.only(results.block >= first), field)
    is_small = len(field) <= CONSTANTS.search_finalists  # else there are too few blocks for a veto
    ranked = in_order(costs if is_small else costs[:0], field, expected)
    if is_settled(costs, field.index(ranked[0]), len(history.problems)):
        return next_round(history, posterior, ranked[:1], 1, first, 0)
    if newcomers:
        ranked[1:] = sorted([*ranked[1:], *newcomers], key=lambda place: round(expected[place], 9))
    size = max(CONSTANTS.last_field, math.ceil(len(field) * CONSTANTS.survivor_share))
    return next_round(history, posterior, ranked, min(size, len(ranked)), first, left)


class Race:
    """A race of a design's settings. Its first round is a balanced part of them."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.budget = history.study.most_runs
        self.model = Model(history)
        settings = sorted(history.study.design.settings, key=canonical)
        random.Random(history.study.spec.seed).shuffle(settings)
        for setting in settings:
            history.place(setting)

    def _first(self) -> Proposal:
        history = self.history
        problems, size = len(history.problems), len(history.settings)
        allowance = int(CONSTANTS.race_start_share * self.budget)
        fewest = problems if problems <= CONSTANTS.few_problems else CONSTANTS.race_start_blocks
        wanted = max(min(fewest, allowance // min(size, 20)), allowance // size, 1)
        blocks = _whole_passes(history, wanted)
        if blocks == history.most_blocks:  # no later round could add to it
            allowance = self.budget // 2
        places = balanced_part(history.settings, history.study.design, max(2, allowance // blocks))
        field = [history.settings[place] for place in places]
        return Proposal(Stage.RACE, history.missing(field, range(blocks)), self.budget, field=field)

    def propose(self, done: list[Proposal]) -> Proposal:
        if not done:
            return self._first()
        posterior, newcomers = self.model.posterior(done), []
        if len(done) == 1:
            were_run = set(posterior.results.setting.tolist())
            newcomers = [own for own in range(len(self.history.settings)) if own not in were_run]
        left = self.budget - sum(proposal.runs for proposal in done)
        return race_on(self.history, posterior, done[-1], 0, left, newcomers)
