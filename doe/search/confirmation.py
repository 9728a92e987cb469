"""The runs of the confirmation: who is in it, and on which fresh seeds."""

from analysis.for_studies import BASELINE, HOLDOUT, ROLE, SCOPE, STUDY, Findings, setting_at
from doe.space.factors import Setting, label
from doe.store.keys import Run, blocks_of, planned
from doe.study.study import Study


def candidates(study: Study, findings: Findings) -> dict[str, Setting]:
    """By role: the baseline, the leaders, and the setting that the fitted effects recommend.

    None comes twice.
    """
    assert study.confirm
    found = {
        f"rank {rank}": setting_at(findings.runs.settings, row)
        for rank, row in enumerate(findings.order[: study.confirm.top], 1)
    }
    found["recommended"] = findings.recommended
    levels = {
        name: {label(setting[name]): setting[name] for setting in study.design.settings}
        for name in study.factors
    }
    chosen = {BASELINE: study.baseline} if study.baseline else {}
    for role, shown in found.items():
        setting = {name: levels[name].get(str(level), level) for name, level in shown.items()}
        if setting not in chosen.values():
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
