"""Starting a search from runs that were made before it."""

from collections.abc import Iterable

from agavrp.space.factors import Setting
from doe.search.history import History
from doe.search.proposals import Entry, Proposal, Stage
from doe.study.runs import canonical, planned

Stored = Iterable[tuple[Setting, str, int]]  # for each run: its values, problem and replication


def stored_entries(history: History, runs: Stored) -> list[Entry]:
    """Those of the runs that this study would find among its outcomes."""
    study, entries = history.study, dict[str, Entry]()
    problems = {problem.name: problem for problem in study.problems}
    for setting, problem, replication in runs:
        if problem not in problems:
            continue
        if planned(study, [setting], [(problems[problem], replication)])[0].key in history.outcomes:
            blocks = entries.setdefault(canonical(setting), (setting, []))[1]
            blocks.append(history.block_number(problem, replication))
    return [(setting, sorted(set(blocks))) for setting, blocks in entries.values()]


def warm_start(history: History, runs: Stored) -> list[Proposal]:
    """A round of the runs that lie in the space. A value that was fixed may be a level now."""
    space = history.study.space
    runs = [(space.active(values), problem, replication) for values, problem, replication in runs]
    entries = [entry for entry in stored_entries(history, runs) if space.has(entry[0])]
    entries.sort(key=lambda entry: canonical(entry[0]))
    return [Proposal(Stage.EARLIER, entries, history.study.most_runs)] if len(entries) > 1 else []
