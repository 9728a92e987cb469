"""The runs of the confirmation, on fresh seeds: who is in it, and the steps from the baseline to
the winner.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterator

from agavrp.space.factors import Setting
from analysis import for_studies
from analysis.for_studies import ABLATION, BASELINE, HOLDOUT, ROLE, SCOPE, STUDY
from doe.study.runs import Run, blocks_of, planned
from doe.study.schema import ConfirmSpec
from doe.study.study import Study

SEARCH_BLOCKS = 60  # that confirm a search, unless the study says otherwise
MOST_STEPS = 8  # of an ablation; the last takes all the changes that are left


def size_of(study: Study) -> ConfirmSpec:
    """A search has raced its finalists already, and often has many problems, so its defaults are
    smaller.
    """
    assert study.confirm
    if not study.search:
        return study.confirm
    replications = min(
        max(math.ceil(SEARCH_BLOCKS / len(study.problems)), 1), study.confirm.replications
    )
    given = study.confirm.model_dump(exclude_unset=True)
    return study.confirm.model_copy(update={"top": 1, "replications": replications} | given)


def most_runs(study: Study) -> int:
    size = size_of(study)
    others = (0 if study.race or study.search else 1) + (1 if study.baseline else 0)
    runs = max(size.top + others, 2) * len(study.problems + study.holdout)
    steps = min(len(study.factors), MOST_STEPS) - 1 if size.ablation and study.baseline else 0
    return (runs + steps * len(study.problems)) * size.replications


def candidates(study: Study, findings: for_studies.Findings) -> dict[str, Setting]:
    """By role: the baseline, the leaders, and the recommended setting. None comes twice."""
    leaders = findings.standings.order[: max(size_of(study).top, 1 if study.baseline else 2)]
    found = {f"rank {rank}": findings.setting(row) for rank, row in enumerate(leaders, 1)}
    found["recommended"] = findings.proposed.setting
    chosen = {BASELINE: study.baseline | study.baseline_fixed} if study.baseline else {}
    for role, shown in found.items():
        setting = study.space.active(findings.experiment.as_written(shown))
        if setting not in chosen.values() and study.space.allows(setting):
            chosen[role] = setting
    return chosen


def confirmation_runs(
    study: Study,
    findings: for_studies.Findings,
    stored: Container[str],
    affordable: float = math.inf,
) -> list[Run]:
    """``stored`` has the keys of the runs already made. ``affordable`` limits their number."""
    roles = len(candidates(study, findings)) * len(study.problems + study.holdout)
    replications = int(max(min(size_of(study).replications, affordable / roles), 1))
    return [
        run
        for role, setting in candidates(study, findings).items()
        for scope, problems in ((STUDY, study.problems), (HOLDOUT, study.holdout))
        for run in planned(
            study,
            [setting],
            blocks_of(problems, replications),
            {ROLE: role, SCOPE: scope},
            fresh=True,
        )
    ]


def _path(study: Study, winner: Setting, order: list[str]) -> Iterator[Setting]:
    """The baseline, then one change at a time. A factor that a change wakes gets the winner's
    level.

    A change that would give a forbidden or incomplete setting waits for the next one.
    """
    assert study.baseline
    space, values = study.space, winner | study.baseline
    seen = [study.baseline]
    yield study.baseline | study.baseline_fixed
    for name in order:
        values |= {name: winner[name]} if name in winner else {}
        setting = space.active(values)
        is_whole = all(
            other in setting or not space.is_active(other, setting) for other in space.names
        )
        if len(seen) < MOST_STEPS and setting not in seen and is_whole and space.allows(setting):
            seen.append(setting)
            yield setting | study.baseline_fixed
    if seen[-1] != winner or study.baseline_fixed:
        yield winner


def has_ablation(study: Study) -> bool:
    return bool(study.confirm and study.confirm.ablation and study.baseline)


def ablation_runs(
    study: Study, findings: for_studies.Findings, confirmation: list[Run]
) -> list[Run]:
    """Changes come in the order of their factors' shares, which the fresh seeds had no part in."""
    winner = study.space.active(findings.recommended)
    if findings.keeps_baseline:
        return []
    order = findings.importance.sort_values("share", ascending=False, kind="stable")[
        "factor"
    ].tolist()
    blocks = blocks_of(study.problems, max(run.replication for run in confirmation))
    return [
        run
        for step, setting in enumerate(_path(study, winner, order))
        for run in planned(
            study, [setting], blocks, {ROLE: f"step {step}", SCOPE: ABLATION}, fresh=True
        )
    ]
