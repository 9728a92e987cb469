"""The runs of the confirmation: who is in it, and on which fresh seeds."""

from analysis.for_studies import BASELINE, HOLDOUT, ROLE, SCOPE, STUDY, Findings
from doe.space.factors import Setting
from doe.store.keys import Run, blocks_of, planned
from doe.study.study import Study


def candidates(study: Study, findings: Findings) -> dict[str, Setting]:
    """By role: the baseline, the leaders, and the recommended setting. None comes twice."""
    assert study.confirm
    leaders = findings.standings.order[: study.confirm.top]
    found = {f"rank {rank}": findings.setting(row) for rank, row in enumerate(leaders, 1)}
    found["recommended"] = findings.recommendation.setting
    chosen = {BASELINE: study.baseline} if study.baseline else {}
    for role, shown in found.items():
        setting = study.space.active(findings.experiment.as_written(shown))
        if setting not in chosen.values() and study.space.allows(setting):
            chosen[role] = setting
    return chosen


def confirmation_runs(study: Study, findings: Findings) -> list[Run]:
    assert study.confirm
    return [
        run
        for role, setting in candidates(study, findings).items()
        for scope, problems in ((STUDY, study.problems), (HOLDOUT, study.holdout))
        for run in planned(
            study,
            [setting],
            blocks_of(problems, study.confirm.replications),
            {ROLE: role, SCOPE: scope},
            fresh=True,
        )
    ]
