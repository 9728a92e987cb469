"""Racing: spending a budget of runs on the settings that may still be the best.

Each round, all contenders have run the same blocks on the same seeds. The first round is a balanced
part of the design. After it the blocks double and the field shrinks to what the budget affords. A
setting is judged by its own results and by the fitted effects, so one that was never run can join
in the second round.
"""

import math
import random
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from analysis.for_studies import NOISE, RACE_ROUND, Space, scored
from doe.space.factors import label
from doe.store.keys import Block, Run, canonical, planned
from doe.study.study import Study
from doe.targets.base import Outcome

FIRST_SHARE = 1 / 3  # of the budget, for the first round
FINALISTS = 3
MOST_CONSIDERED = 5000  # settings from which the first round is picked
BEHIND = 0.001  # the p at which a setting is dropped even though the budget could carry it
# Expected shares of variance of all main effects, and of all second-order terms.
PRIOR = {1: 0.3, 2: 0.05}


def balanced_part(matrix: np.ndarray, size: int) -> list[int]:
    """Rows picked one at a time for what they add to the model's precision (greedy
    D-optimality).
    """
    if size >= len(matrix):
        return list(range(len(matrix)))
    if size > MOST_CONSIDERED / 2:
        return list(range(size))
    rows = matrix[:MOST_CONSIDERED]
    inverse, gain, chosen = np.eye(matrix.shape[1]), (rows**2).sum(axis=1), []
    for _ in range(size):
        chosen.append(best := int(np.argmax(gain.round(8))))
        direction = inverse @ rows[best] / math.sqrt(1 + gain[best])
        inverse -= np.outer(direction, direction)
        gain -= (rows @ direction) ** 2
        gain[best] = -np.inf
    return chosen


class _Standing(NamedTuple):
    means: np.ndarray  # of the contenders
    noise: float  # the variance of one run
    error: float  # the variance of one mean
    free: int


def _standing(table: np.ndarray) -> _Standing:
    """From scores ``[contender, block]``.

    The noise is the residual mean square of the two-way layout.
    """
    table, blocks = table - table.mean(axis=0), table.shape[1]
    means, free = table.mean(axis=1), (len(table) - 1) * (blocks - 1)
    noise = np.sum((table - means[:, None]) ** 2) / free if free else means.var() / 2
    return _Standing(means, noise, noise / blocks, free)


def _blended(standing: _Standing, fitted: np.ndarray) -> np.ndarray:
    """Empirical Bayes: fitted + (mean − fitted) τ² / (τ² + error), where τ² is how far settings
    truly stray.
    """
    surprise = standing.means - fitted
    stray = max(surprise.var() - standing.error, standing.error / 2, 1e-12)
    return fitted + surprise * stray / (stray + standing.error)


def _clearly_behind(standing: _Standing) -> np.ndarray:
    """A one-sided t test of each mean against the leader's."""
    if standing.free < 10:
        return np.zeros(len(standing.means), bool)
    allowance = stats.t.isf(BEHIND, standing.free) * math.sqrt(2 * standing.error)
    return standing.means - standing.means.min() > allowance + 1e-9


class _Race:
    def __init__(self, study: Study, budget: int) -> None:
        self.study, self.budget, shuffler = study, budget, random.Random(study.spec.seed)
        self.settings = sorted(study.design.settings, key=canonical)
        self.problems = sorted(study.problems, key=lambda problem: problem.name)
        shuffler.shuffle(self.settings)
        shuffler.shuffle(self.problems)
        levels = {
            name: [label(setting[name]) for setting in self.settings]
            for name in sorted(study.factors)
        }
        space = Space(pd.DataFrame(levels), study.design.continuous)
        terms = next((terms for terms in (space.terms(2), space.terms(1)) if space.fits(terms)), [])
        orders = np.array([len(term) for term in terms], int)[space.owners(terms)]
        scale = np.sqrt([PRIOR[order] / np.sum(orders == order) for order in orders])
        # So that every coefficient has a prior variance of 1.
        self.matrix = space.matrix(terms) * scale
        self.keys: dict[int, list[str]] = {}  # of each setting's runs, by block

    def block(self, number: int) -> Block:
        return self.problems[number % len(self.problems)], 1 + number // len(self.problems)

    def schedule(self) -> list[int]:
        """How many blocks each round's contenders have."""
        spec, problems = self.study.spec, len(self.problems)
        most = (
            problems * spec.replications if "replications" in spec.model_fields_set else self.budget
        )
        field = min(len(self.settings), 20)
        blocks = [max(1, min(problems, int(self.budget * FIRST_SHARE / field)))]
        while blocks[-1] < most and FINALISTS * blocks[-1] * len(blocks) <= self.budget * (
            1 - FIRST_SHARE
        ):
            blocks.append(
                problems if blocks[-1] < problems <= 2 * blocks[-1] else min(2 * blocks[-1], most)
            )
        return blocks

    def enter(self, contenders: list[int], blocks: int, number: int) -> list[Run]:
        runs = []
        for setting in contenders:
            keys = self.keys.setdefault(setting, [])
            own = planned(
                self.study,
                [self.settings[setting]],
                list(map(self.block, range(len(keys), blocks))),
                {RACE_ROUND: number},
            )
            keys += [run.key for run in own]
            runs += own
        return sorted(runs, key=lambda run: (run.problem.name, run.replication))

    def scores(self, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
        """A row for each run, with its cost in standard deviations of its problem's first block;
        lower is better.
        """
        rows = [
            (setting, block, outcomes[key].cost)
            for setting, keys in self.keys.items()
            for block, key in enumerate(keys)
        ]
        runs = pd.DataFrame(rows, columns=["setting", "block", "cost"])
        problem = runs["block"] % len(self.problems)
        spec, raw = self.study.spec, runs["cost"].to_numpy()
        penalty = spec.penalty._replace(drop=False)  # a race that dropped failures would breed them
        counted = scored(raw, np.isnan(raw), problem.to_numpy(), spec.sign, penalty)
        cost = pd.Series(spec.sign * counted).fillna(0)
        centred = cost - cost.groupby(runs["block"]).transform("mean")
        spread = np.maximum(
            centred[runs["block"] < len(self.problems)].groupby(problem).std(),
            centred.groupby(problem).std(),
        )
        spread = spread.where(spread > NOISE * cost.abs().groupby(problem).max(), np.inf)
        return runs.assign(score=centred / problem.map(spread), failed=runs["cost"].isna())

    def fitted(self, runs: pd.DataFrame, noise: float) -> np.ndarray:
        """Every setting's score by ridge regression within blocks: b = (X'X + noise I)⁻¹ X'y."""
        rows = pd.DataFrame(self.matrix[runs["setting"]])
        centred = (rows - rows.groupby(runs["block"]).transform("mean")).to_numpy()
        ridge = centred.T @ centred + max(noise, 0.01) * np.eye(centred.shape[1])
        return self.matrix @ np.linalg.solve(ridge, centred.T @ runs["score"].to_numpy())

    def promising(
        self, contenders: list[int], outcomes: Mapping[str, Outcome], newcomers: bool
    ) -> list[int]:
        """Settings from most to least promising, without the contenders that are clearly behind."""
        runs = self.scores(outcomes)
        standing = _standing(
            runs.pivot(index="setting", columns="block", values="score").loc[contenders].to_numpy()
        )
        expected = self.fitted(runs, standing.noise)
        expected -= expected[contenders].mean()
        expected[contenders] = _blended(standing, expected[contenders])
        field = np.array(contenders)[~_clearly_behind(standing)].tolist()
        if newcomers:
            field += [setting for setting in range(len(self.settings)) if setting not in self.keys]
        failures = runs.groupby("setting")["failed"].mean()
        return sorted(
            field,
            key=lambda setting: (round(expected[setting], 9), failures.get(setting, 0), setting),
        )

    def affordable(self, ranked: list[int], blocks: int, allowance: float, left: int) -> list[int]:
        """The first of ``ranked`` that the allowance pays for; and at least the finalists, if the
        budget does.
        """
        costs = np.cumsum([blocks - len(self.keys.get(setting, ())) for setting in ranked])
        return ranked[
            : max(int(np.sum(costs <= allowance)), min(FINALISTS, int(np.sum(costs <= left))))
        ]


def rounds(study: Study, outcomes: Mapping[str, Outcome]) -> Iterator[list[Run]]:
    """Each round's runs. They must be in ``outcomes`` before the next round is asked for."""
    assert study.race
    race, left = _Race(study, study.race.budget), study.race.budget
    schedule = race.schedule()
    first = max(2, int(left * (FIRST_SHARE if len(schedule) > 1 else 1) / schedule[0]))
    contenders = balanced_part(race.matrix, first)
    for number, blocks in enumerate(schedule, 1):
        if number > 1:
            ranked = race.promising(contenders, outcomes, newcomers=number == 2)
            leader = next(setting for setting in ranked if setting in contenders)
            ranked = [leader, *(setting for setting in ranked if setting != leader)]
            contenders = race.affordable(ranked, blocks, left / (len(schedule) - number + 1), left)
            if len(contenders) < 2:
                return
        runs = race.enter(contenders, blocks, number)
        left -= len(runs)
        yield runs
