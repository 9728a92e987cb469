"""What a race or a search proposed, round by round.

Floating point need not repeat on another machine or with other libraries, so a study that goes on
replays this rather than working it out again. There is a file for each search and budget in the
folder ``proposals``.
"""

import json
import math
import re
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import write_text
from agavrp.migrations import is_race_without_journal
from agavrp.space.expressions import written
from agavrp.space.factors import Setting
from analysis.for_studies import RACE_ROUND, read_record, read_runs
from doe.engine.record import record_of
from doe.search.endings import patience_spent, reopened
from doe.search.history import History
from doe.search.proposals import Proposal, Stage
from doe.search.warm_start import stored_entries, warm_start
from doe.store.budgets import budget_suffix, continued
from doe.store.database import Store
from doe.study.runs import blocks_of, canonical, digest, planned
from doe.study.study import Study

FOLDER = "proposals"


def _search_name(study: Study, settings: list[Setting]) -> str:
    """A digest of what a search or a race of these settings must keep, to go on from its rounds."""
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
    listed = sorted(set(map(canonical, settings)))
    limit = spec.replications if "replications" in spec.model_fields_set else None
    parts = [study.design.kind, runs, factors, rules, listed, limit, spec.goal, spec.failures]
    return digest(canonical(parts + [study.goals.described()] * bool(study.goals)))[:16]


def _path(study: Study, folder: Path, baseline: Setting | None = None) -> Path:
    """A baseline is no part of the name, so adding one does not start a search again."""
    settings = study.design.settings
    if study.search:
        starts = list(map(study.space.active, study.search.start))
        settings = [own for own in settings if own != study.baseline or own in starts]
    name = _search_name(study, [*settings, baseline] if baseline else settings)
    return folder / FOLDER / f"{name}-{study.most_runs}{budget_suffix(study)}.jsonl"


def _has_any_budget(path: Path) -> bool:
    return any(path.parent.glob(f"{path.stem.partition('-')[0]}-*.jsonl"))


def journal_path(study: Study, folder: Path) -> Path:
    """The study's file. One that is named for its baseline too, as they once were, keeps that."""
    with_baseline = _path(study, folder, study.baseline if study.search else None)
    return with_baseline if _has_any_budget(with_baseline) else _path(study, folder)


def earlier_record(folder: Path) -> dict[str, Any]:
    """The folder's ``study.json`` from the sitting before; empty if there is none to read."""
    try:
        return read_record(folder)
    except (InputError, OSError):
        return {}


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


def _of_another_budget(path: Path, budget: int) -> list[Proposal]:
    """All of the largest smaller search, or else a larger one's rounds that leave a fifth over."""
    name = path.stem.partition("-")[0]
    others = {
        int(found[1]): other
        for other in path.parent.glob(f"{name}-*")
        if (found := re.fullmatch(rf"{name}-(\d+)\.jsonl", other.name))
    }
    if smaller := [own for own in others if own < budget]:
        rounds = _read(others[max(smaller)])
        is_over = patience_spent(rounds) and rounds[-1].stage == Stage.END
        return [each for each in rounds if is_over or each.stage != Stage.END]
    kept: list[Proposal] = []
    for proposal in _read(others[min(others)]) if others else ():
        if sum(each.runs for each in (*kept, proposal)) > 0.8 * budget:
            break
        kept.append(proposal)
    return kept


def _of_a_race_without_journal(history: History, folder: Path) -> list[Proposal]:
    """This race's rounds as ``runs.csv`` has them, if it was run without a journal."""
    study = history.study
    if not ((folder / "study.json").exists() and (folder / "runs.csv").exists()):
        return []
    record = read_record(folder)
    if not is_race_without_journal(record, record_of(study, [], finished=True)):
        return []
    rounds = []
    for _, table in read_runs(folder).groupby(RACE_ROUND):
        settings = table[study.factors].to_dict("records")
        runs = zip(settings, table["problem"], table["replication"].tolist(), strict=True)
        entries = stored_entries(history, runs)
        field = [setting for setting, _ in entries]
        rounds.append(Proposal(Stage.RACE, entries, study.most_runs, field=field))
        if rounds[-1].runs < len(table):
            return []
    ending = Proposal(Stage.END, [], study.most_runs)
    return [*rounds, ending] if record["finished"] else rounds[:-1]


def _rounds(study: Study, path: Path) -> list[Proposal]:
    """The rounds in this file, or else in those of other budgets."""
    rounds = _read(path) if path.exists() else []
    if not study.search:
        return rounds
    rounds = rounds or (continued(path, _read) if study.is_metered else [])
    rounds = rounds or _of_another_budget(path, study.most_runs)
    has_more_patience = (patience_spent(rounds) or math.inf) < (study.search.patience or math.inf)
    return reopened(rounds) if has_more_patience else rounds


def stored_proposals(study: Study, folder: Path, store: Store) -> list[Proposal]:
    """What a race or a search takes over from its folder: its own rounds, or else earlier runs."""
    if not (study.search or study.race):
        return []
    if rounds := _rounds(study, journal_path(study, folder)):
        return rounds
    baseline = earlier_record(folder).get("baseline") if study.search else None
    if baseline and (rounds := _rounds(study, _path(study, folder, baseline))):
        return rounds
    outcomes = store.outcomes()
    history = History(
        study, {key: own for key, own in outcomes.items() if study.target.trusts(own)}
    )
    if study.search:
        return warm_start(history, store.tuning_runs())
    return _of_a_race_without_journal(history, folder)


class Journal:
    """The file of one race or search, which grows as rounds are proposed."""

    def __init__(self, study: Study, folder: Path) -> None:
        self.path = journal_path(study, folder)
        self._saved = 0

    def save(self, proposals: list[Proposal]) -> None:
        if self._saved == len(proposals):
            return
        if self._saved:
            with self.path.open("ab", buffering=0) as file:
                file.write(_lines(proposals[self._saved :]).encode())
        else:
            self.path.parent.mkdir(exist_ok=True)
            write_text(self.path, _lines(proposals))
        self._saved = len(proposals)
