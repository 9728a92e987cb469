"""What a race or a search takes over from what is already in its folder."""

import json
from pathlib import Path

from agavrp.space.factors import Setting
from analysis.for_studies import RACE_ROUND, read_record, read_runs
from doe.search.history import History
from doe.store.database import Store
from doe.store.keys import canonical, planned
from doe.store.proposals import Journal, Proposal, Stage
from doe.study.study import Study


def _entries(
    history: History, runs: list[tuple[Setting, str, int]]
) -> list[tuple[Setting, list[int]]]:
    """Those of the runs (setting, problem, replication) that this study would find stored."""
    study, entries = history.study, dict[str, tuple[Setting, list[int]]]()
    problems = {problem.name: problem for problem in study.problems}
    for setting, problem, replication in runs:
        if (
            problem in problems
            and planned(study, [setting], [(problems[problem], replication)])[0].key
            in history.outcomes
        ):
            entries.setdefault(canonical(setting), (setting, []))[1].append(
                history.block_number(problem, replication)
            )
    return [(setting, sorted(set(blocks))) for setting, blocks in entries.values()]


def _is_in_space(setting: Setting, study: Study) -> bool:
    space = study.space
    is_whole = all(
        factor.has(setting[factor.name])
        if factor.name in setting
        else not space.is_active(factor.name, setting)
        for factor in space.factors
    )
    return is_whole and space.allows(setting)


def _stored_runs(history: History, store: Store) -> list[Proposal]:
    """A value that was fixed then may be a factor's level now."""
    study = history.study
    runs = [
        (study.space.active(values), problem, replication)
        for values, problem, replication in store.tuning_runs()
    ]
    entries = [entry for entry in _entries(history, runs) if _is_in_space(entry[0], study)]
    entries.sort(key=lambda entry: canonical(entry[0]))
    return [Proposal(Stage.EARLIER, entries, study.most_runs)] if len(entries) > 1 else []


def _race_without_journal(history: History, folder: Path) -> list[Proposal]:
    """The first release kept no journal.

    If the folder has this race from it, its rounds are in ``runs.csv``.
    """
    study = history.study
    if not ((folder / "study.json").exists() and (folder / "runs.csv").exists()):
        return []
    record, spec = read_record(folder), study.spec
    now = {
        "race": {"budget": study.most_runs},
        "factors": spec.factors,
        "design_options": spec.design,
        "goal": spec.goal,
    }
    now |= {
        "replications": spec.replications,
        "problems": {problem.name: problem.digest for problem in study.problems},
    }
    if (
        "course" in record
        or spec.forbidden
        or any(record[key] != value for key, value in json.loads(json.dumps(now)).items())
    ):
        return []
    rounds = []
    for _, table in read_runs(folder).groupby(RACE_ROUND):
        settings = table[study.factors].to_dict("records")
        entries = _entries(
            history,
            list(zip(settings, table["problem"], table["replication"].tolist(), strict=True)),
        )
        rounds.append(
            Proposal(
                Stage.RACE, entries, study.most_runs, field=[setting for setting, _ in entries]
            )
        )
        if rounds[-1].runs < len(table):
            return []
    return (
        [*rounds, Proposal(Stage.END, [], study.most_runs)] if record["finished"] else rounds[:-1]
    )


def journal_of(study: Study, folder: Path, store: Store) -> Journal:
    if not (study.search or study.race):
        return Journal(study)
    journal = Journal(study, folder)
    if not journal.done:
        trusted = {
            key: outcome
            for key, outcome in store.outcomes().items()
            if study.target.trusts(outcome)
        }
        history = History(study, trusted)
        journal.done = (
            _stored_runs(history, store) if study.search else _race_without_journal(history, folder)
        )
    return journal
