"""What a race or a search has run so far, and the order in which it takes problems and seeds."""

import random
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from agavrp.base.errors import InputError
from agavrp.space.factors import Setting
from analysis.for_studies import (
    Objective,
    Repeats,
    Results,
    implied_objective,
    objective_of,
    repeats_in,
    scored,
)
from doe.study.runs import Block, Run, canonical
from doe.study.study import Study
from doe.targets.outcome import Outcome


class History:
    """The runs of a race or a search.

    Settings are known by their place in ``settings``, and blocks by their number. Blocks go through
    the problems in a shuffled order, then through them again with the next seed.
    """

    def __init__(self, study: Study, outcomes: Mapping[str, Outcome]) -> None:
        self.study = study
        self.outcomes = outcomes
        self.problems = sorted(study.problems, key=lambda problem: problem.name)
        random.Random(study.spec.seed).shuffle(self.problems)
        self._order = {problem.name: place for place, problem in enumerate(self.problems)}
        self.settings: list[Setting] = []
        self._places: dict[str, int] = {}
        self.keys: dict[tuple[int, int], str] = {}  # by setting and block; some may still be out
        self.with_cap: set[tuple[int, int]] = set()  # those of them that had less than the cutoff

    def block(self, number: int) -> Block:
        return self.problems[number % len(self.problems)], 1 + number // len(self.problems)

    def block_number(self, problem: str, replication: int) -> int:
        return self._order[problem] + (replication - 1) * len(self.problems)

    def knows(self, setting: Setting) -> bool:
        return canonical(setting) in self._places

    def place(self, setting: Setting) -> int:
        place = self._places.setdefault(canonical(setting), len(self.settings))
        if place == len(self.settings):
            self.settings.append(setting)
        return place

    def add(self, runs: Iterable[Run]) -> None:
        for run in runs:
            own = self.place(run.setting), self.block_number(run.problem.name, run.replication)
            self.keys[own] = run.key
            (self.with_cap.add if run.cutoff else self.with_cap.discard)(own)

    def has_run(self, place: int, block: int) -> bool:
        """Whether the run is made or planned. One that was capped is still to be made."""
        if (key := self.keys.get((place, block))) is None:
            return False
        outcome = self.outcomes.get(key)
        return outcome is None or outcome.status != "capped" or (place, block) not in self.with_cap

    def made(self) -> dict[tuple[int, int], Outcome]:
        """The outcomes of the runs that have ended, by setting and block, in the order planned."""
        return {run: self.outcomes[key] for run, key in self.keys.items() if key in self.outcomes}

    def pending(self) -> list[int]:
        """The settings with a run that is still out."""
        return sorted({place for (place, _), key in self.keys.items() if key not in self.outcomes})

    def forget_dropped(self) -> None:
        """Forget the runs that a budget did not pay for. None may be out."""
        self.keys = {run: key for run, key in self.keys.items() if key in self.outcomes}

    def measured(self) -> set[int]:
        """The settings that have a result since the last time that they were capped."""
        found: set[int] = set()
        for (place, _), outcome in self.made().items():
            if outcome.status == "capped":
                found.discard(place)
            elif outcome.status == "ok":
                found.add(place)
        return found

    def missing(
        self, settings: Sequence[Setting], blocks: Sequence[int]
    ) -> list[tuple[Setting, list[int]]]:
        """For each setting, those of the blocks that it has not run."""
        places = [self._places.get(canonical(setting), -1) for setting in settings]
        lacking = [
            [block for block in blocks if not self.has_run(place, block)] for place in places
        ]
        return [(setting, own) for setting, own in zip(settings, lacking, strict=True) if own]

    @property
    def most_blocks(self) -> int:
        """The limit that ``replications`` sets, if the study gives it."""
        spec = self.study.spec
        return (
            len(self.problems) * spec.replications
            if "replications" in spec.model_fields_set
            else sys.maxsize
        )

    def next_blocks(self, count: int) -> list[int]:
        """New blocks, or at the limit those that the fewest settings have run.

        Under capping a block is still new when only its pilot has run it.
        """
        used = Counter(block for _, block in self.keys)
        pilots = int(self.study.is_capping)
        first = max((block for block, runs in used.items() if runs > pilots), default=-1) + 1
        if first + count <= self.most_blocks:
            return list(range(first, first + count))
        return sorted(sorted(range(self.most_blocks), key=used.__getitem__)[:count])

    def that_ran(self, blocks: Sequence[int]) -> list[int]:
        """The settings that have run all of these."""
        made = self.made()
        return [
            place
            for place in range(len(self.settings))
            if all((place, block) in made and self.has_run(place, block) for block in blocks)
        ]

    def objective(self, results: Results) -> Objective:
        """The study's objective. Until the costs allow ``relative``, the plain mean stands in."""
        study, spec = self.study, self.study.spec
        successes = spec.sign * results.cost[~results.failed]
        adds_up = (
            bool(study.target.clock) or spec.penalty.cost is not None or len(self.problems) < 2
        )
        implied = implied_objective(spec.scale, bool(study.published.get("top")))
        try:
            return objective_of(spec.objective, successes, spec.sign, adds_up, implied)
        except InputError:
            return objective_of("mean", successes, spec.sign, adds_up)

    def results(self) -> Results:
        """The scores of all runs so far.

        A failure counts even if the study drops failures: a search that ignored them would breed
        them.
        """
        spec = self.study.spec
        made = self.made()
        setting, block = np.array(list(made)).T
        outcomes = list(made.values())
        status, cost = map(np.array, zip(*(own[:2] for own in outcomes), strict=True))
        problem = block % len(self.problems)
        used = (
            np.array([own.effort for own in outcomes], float) if self.study.target.clock else None
        )
        scores = scored(cost, status, problem, spec.sign, spec.penalty._replace(drop=False), used)
        signed = np.nan_to_num(spec.sign * scores.cost).clip(-1e150, 1e150)
        return Results(setting, block, problem, signed, scores.failed)


def repeats_of(results: Results) -> Repeats:
    """What the runs that succeeded say of whether another seed changes a result."""
    own = results.only(~results.failed)
    if not len(own.cost):
        return Repeats(differ=False, suffice=False)
    return repeats_in(own.setting, own.problem, own.cost)
