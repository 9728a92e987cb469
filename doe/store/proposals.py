"""What a race or a search proposed, round by round.

Floating point need not repeat on another machine or with other libraries, so a study that goes on
replays this rather than working it out again. There is a file for each search and budget in the
folder ``proposals``.
"""

import json
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from agavrp.base.errors import InputError
from agavrp.base.text import write_text
from agavrp.space.expressions import written
from agavrp.space.factors import Setting
from doe.store.keys import blocks_of, canonical, digest, planned
from doe.study.study import Study

FOLDER = "proposals"


class Stage(StrEnum):
    EARLIER = "earlier"  # runs that were in the store, which cost nothing
    START = "start"
    MODEL = "model"
    RACE = "race"
    END = "end"  # it has no runs, only the winner


class Proposal(NamedTuple):
    stage: Stage
    entries: list[
        tuple[Setting, list[int]]
    ]  # each setting, with the numbers of the blocks that it is to run
    budget: int
    best: Setting | None = None  # going by the rounds before this one
    memory: dict[str, Any] | None = None  # of the model
    field: list[Setting] | None = None  # who is racing

    @property
    def runs(self) -> int:
        """What it takes from the budget."""
        return 0 if self.stage == Stage.EARLIER else sum(len(blocks) for _, blocks in self.entries)


def _search_name(study: Study) -> str:
    """A digest of all that proposals depend on, but for the budget and the size of a round."""
    spec = study.spec
    runs = sorted(run.key for run in planned(study, [{}], blocks_of(study.problems, 1)))
    factors = {
        factor.name: [
            factor.ordered(),
            factor.span and factor.span.model_dump(),
            factor.when and written(factor.when),
        ]
        for factor in study.space.factors
    }
    rules = sorted(map(written, study.space.forbidden))
    settings = sorted(map(canonical, study.design.settings))
    limit = spec.replications if "replications" in spec.model_fields_set else None
    return digest(
        canonical(
            [study.design.kind, runs, factors, rules, settings, limit, spec.goal, spec.failures]
        )
    )[:16]


def file_name(study: Study) -> str:
    return f"{FOLDER}/{_search_name(study)}-{study.most_runs}.jsonl"


def _read(path: Path) -> list[Proposal]:
    """A last line without its end was cut off by a kill, before any of its runs began."""
    try:
        lines = [json.loads(line) for line in path.read_text(encoding="utf-8").split("\n")[:-1]]
        return [Proposal(**line | {"stage": Stage(line["stage"])}) for line in lines]
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"{path}: is damaged ({error}); remove it, and stored runs are still used where they"
            " apply"
        ) from None


def _lines(proposals: list[Proposal]) -> str:
    return "".join(
        json.dumps(proposal._asdict(), ensure_ascii=False) + "\n" for proposal in proposals
    )


class Journal:
    """Without a folder, it is only kept in memory. Nothing is written before ``save``."""

    def __init__(self, study: Study, folder: Path | None = None) -> None:
        self.path = folder and folder / file_name(study)
        self.done: list[Proposal] = []
        self._saved = 0
        if self.path and self.path.exists():
            self.done = _read(self.path)
        elif self.path and study.search:
            self.done = self._of_another_budget(self.path, study.most_runs)

    @staticmethod
    def _of_another_budget(path: Path, budget: int) -> list[Proposal]:
        """All of the largest smaller search; or else the rounds of a larger one that leave a fifth
        of the budget.
        """
        name = path.stem.partition("-")[0]
        others = {
            int(other.stem.partition("-")[2]): other
            for other in path.parent.glob(f"{name}-*[0-9].jsonl")
        }
        if smaller := [own for own in others if own < budget]:
            return [
                proposal for proposal in _read(others[max(smaller)]) if proposal.stage != Stage.END
            ]
        kept: list[Proposal] = []
        for proposal in _read(others[min(others)]) if others else ():
            if sum(each.runs for each in (*kept, proposal)) > 0.8 * budget:
                break
            kept.append(proposal)
        return kept

    @property
    def spent(self) -> int:
        return sum(proposal.runs for proposal in self.done)

    @property
    def best(self) -> Setting | None:
        return next((proposal.best for proposal in reversed(self.done) if proposal.best), None)

    def save(self) -> None:
        if not self.path or self._saved == len(self.done):
            return
        if self._saved:
            with self.path.open("ab", buffering=0) as file:
                file.write(_lines(self.done[self._saved :]).encode())
        else:
            self.path.parent.mkdir(exist_ok=True)
            write_text(self.path, _lines(self.done))
        self._saved = len(self.done)
