"""Racing: spending a budget of runs on the settings that may still be the best.

Each round, all contenders have run the same blocks on the same seeds. The first round is a balanced
part of the design. After it the field shrinks by a steady share, and each round has an equal part
of the budget. A setting is judged by its own results and by the fitted effects, so one that was
never run can join in the second round.
"""

import math
import random

import numpy as np
import pandas as pd

from agavrp.space.factors import Setting
from agavrp.space.levels import label
from analysis.for_studies import Results, Space, scores
from doe.search import finals, standing
from doe.search.history import History
from doe.store.keys import canonical
from doe.store.proposals import Proposal, Stage

FIRST_SHARE = 0.35  # of the budget, for the first round
FEWEST_BLOCKS, FEW_PROBLEMS = 3, 8  # of the first round; with few problems, it has them all
KEPT = 0.55  # of the field, from one round to the next
FINALISTS = 3
MOST_CONSIDERED = 5000  # settings from which the first round is picked
MOST_COLUMNS = 1000
PRIOR = {
    1: 0.3,
    2: 0.05,
}  # expected shares of variance of all main effects, and of all second-order terms


def balanced_part(matrix: np.ndarray, size: int) -> list[int]:
    """Rows picked one at a time for what they add to the model's precision (greedy
    D-optimality).
    """
    if size >= len(matrix) or size > MOST_CONSIDERED / 2:
        return list(range(min(size, len(matrix))))
    rows, inverse, chosen = matrix[:MOST_CONSIDERED], np.eye(matrix.shape[1]), []
    gain = (rows**2).sum(axis=1)
    for _ in range(size):
        chosen.append(best := int(np.argmax(gain.round(8))))
        direction = inverse @ rows[best] / math.sqrt(1 + gain[best])
        inverse -= np.outer(direction, direction)
        gain -= (rows @ direction) ** 2
        gain[best] = -np.inf
    return chosen


def _effect_columns(settings: list[Setting], history: History) -> np.ndarray:
    """Scaled so that every coefficient has a prior variance of 1."""
    study = history.study
    rows = [{name: label(level) for name, level in setting.items()} for setting in settings]
    levels = pd.DataFrame(rows, columns=sorted(study.factors), dtype=object)
    space = Space(levels, study.design.continuous, study.space.conditional)
    terms = next(
        (terms for terms in (space.terms(2), space.terms(1)) if space.fits(terms, MOST_COLUMNS)), []
    )
    orders = np.array([len(term) for term in terms], int)[space.owners(terms)]
    return space.matrix(terms) * np.sqrt(
        [PRIOR[order] / np.sum(orders == order) for order in orders]
    )


class Race:
    def __init__(self, history: History) -> None:
        self.history, self.study, self.budget = history, history.study, history.study.most_runs
        settings = sorted(self.study.design.settings, key=canonical)
        random.Random(self.study.spec.seed).shuffle(settings)
        for setting in settings:
            history.place(setting)
        self.matrix = _effect_columns(history.settings, history)

    def _round(self, field: list[int], blocks: int, best: Setting | None) -> Proposal:
        settings = [self.history.settings[place] for place in field]
        return Proposal(
            Stage.RACE,
            self.history.missing(settings, range(blocks)),
            self.budget,
            best,
            None,
            settings,
        )

    def _whole_passes(self, blocks: int) -> int:
        """So that each problem counts equally."""
        problems = len(self.history.problems)
        return min(
            blocks - blocks % problems if blocks > problems else blocks, self.history.most_blocks
        )

    def _first(self) -> Proposal:
        problems = len(self.history.problems)
        size = len(self.matrix)
        allowance = int(FIRST_SHARE * self.budget)
        fewest = problems if problems <= FEW_PROBLEMS else FEWEST_BLOCKS
        blocks = self._whole_passes(
            max(min(fewest, allowance // min(size, 20)), allowance // size, 1)
        )
        if blocks == self.history.most_blocks:  # no later round could add to it
            allowance = self.budget // 2
        return self._round(balanced_part(self.matrix, max(2, allowance // blocks)), blocks, None)

    def _promising(
        self, results: Results, field: list[int], newcomers: bool
    ) -> tuple[list[int], bool]:
        """Settings from most to least promising, and whether the first is clearly ahead of the
        whole field.
        """
        runs = pd.DataFrame(
            {"setting": results.setting, "block": results.block, "score": scores(results)}
        )
        own = runs[runs["setting"].isin(field)].pivot(
            index="setting", columns="block", values="score"
        )
        found = standing.of(own.loc[field].dropna(axis="columns").to_numpy())
        expected = standing.fitted(self.matrix, runs, found.noise)
        expected -= expected[field].mean()
        expected[field] = standing.blended(found, expected[field])
        ranked = sorted(field, key=lambda place: round(expected[place], 9))
        if len(field) <= 2 * FINALISTS:
            ranked = finals.in_order(results, field, expected.round(9))
        if newcomers:
            unrun = set(range(len(self.matrix))) - set(results.setting.tolist())
            ranked = ranked[:1] + sorted(
                [*ranked[1:], *unrun], key=lambda place: (round(expected[place], 9), place)
            )
        is_settled = (
            ranked[0] == field[found.means.argmin()]
            and standing.clearly_behind(found).sum() == len(field) - 1
        )
        return ranked, bool(is_settled and own.shape[1] >= max(10, len(self.history.problems)))

    def _next(self, ranked: list[int], size: int, left: int) -> tuple[list[int], int]:
        """The field, and how many blocks it is to have.

        The rounds that are left share the budget equally.
        """
        had = np.bincount([place for place, _ in self.history.keys], minlength=len(self.matrix))[
            ranked
        ]
        size = min(max(FINALISTS, round(size * KEPT)), len(ranked))
        rounds = 1 + math.ceil(math.log(max(size / FINALISTS, 1)) / -math.log(KEPT))
        blocks = (left // rounds + int(had[:size].sum())) // size
        whole = self._whole_passes(blocks)
        blocks = min(
            max(whole if whole > had.max() and rounds > 1 else blocks, had.max() + 1),
            self.history.most_blocks,
        )
        allowance = (
            left
            if blocks == self.history.most_blocks
            else max(left // rounds, min(left, FINALISTS))
        )
        affordable = int(np.sum(np.cumsum(blocks - had) <= allowance))
        return ranked[
            : affordable if blocks == self.history.most_blocks else min(affordable, size)
        ], int(blocks)

    def propose(self, done: list[Proposal]) -> Proposal:
        if not done:
            return self._first()
        history, left = self.history, self.budget - sum(proposal.runs for proposal in done)
        field = [history.place(setting) for setting in done[-1].field or ()]
        ranked, is_settled = self._promising(history.results(), field, newcomers=len(done) == 1)
        best = history.settings[ranked[0]]
        field, blocks = self._next(ranked, len(field), left)
        following = self._round(field, blocks, best)
        if is_settled or len(field) < 2 or not following.runs:
            return Proposal(Stage.END, [], self.budget, best)
        return following
