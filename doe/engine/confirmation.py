"""The runs of the confirmation: who is in it, on how many fresh seeds, and the steps to the winner.

The seeds follow from the set of candidates. So the same confirmation always has the same runs, and
one with another candidate has none in common with it: a candidate is never set against a run of the
baseline from another day.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from typing import NamedTuple

from agavrp import migrations
from agavrp.space.factors import Setting
from analysis import for_studies
from analysis.for_studies import ABLATION, BASELINE, HOLDOUT, ROLE, SCOPE, STUDY
from doe.study.runs import Run, blocks_of, canonical, digest, planned
from doe.study.study import Study
from doe.targets.base import Problem

# The most runs, as a share of the study's. A race or a search has tested its finalists already.
SHARE_OF_A_DESIGN, SHARE_OF_A_SEARCH = 0.5, 0.2
# Whatever that share is, there are so many blocks, if so many seeds a problem give them.
FEWEST_BLOCKS, ENOUGH_SEEDS = 30, 10
MOST_FALLBACKS = 2  # settings that are tried one by one if no candidate keeps the limits
MOST_STEPS = 8  # of an ablation; the last takes all the changes that are left


class Plan(NamedTuple):
    candidates: dict[str, Setting]  # by role
    seeds: int  # for each problem
    stream: str | bool  # of fresh seeds

    def runs(self, study: Study, scope: str, problems: list[Problem]) -> list[Run]:
        blocks = blocks_of(problems, self.seeds)
        return [
            run
            for role, setting in self.candidates.items()
            for run in planned(study, [setting], blocks, {ROLE: role, SCOPE: scope}, self.stream)
        ]


def _given(study: Study, key: str) -> int | None:
    assert study.confirm
    return getattr(study.confirm, key) if key in study.confirm.model_fields_set else None


def _top(study: Study) -> int:
    assert study.confirm
    top = _given(study, "top") or (1 if study.search else study.confirm.top)
    return max(top, 1 if study.baseline else 2)


def _fewest_seeds(study: Study) -> int:
    """Two seeds tell noise from how problems differ, which matters less with many problems."""
    problems = len(study.problems)
    least = 2 if problems < 2 * FEWEST_BLOCKS or study.goals.responses else 1
    return min(max(math.ceil(FEWEST_BLOCKS / problems), least), ENOUGH_SEEDS)


def _allowance(study: Study, runs: int) -> float:
    return runs * (SHARE_OF_A_SEARCH if study.search or study.race else SHARE_OF_A_DESIGN)


def has_ablation(study: Study) -> bool:
    """A search lists its changes from the baseline with their gains, unless it is told not to."""
    if not (study.confirm and study.baseline):
        return False
    asked = _given(study, "ablation")
    return bool(study.search and study.search.simplify if asked is None else asked)


def most_runs(study: Study) -> int:
    settings = _top(study) + (0 if study.race or study.search else 1) + bool(study.baseline)
    if study.goals:  # a menu, a limit's neighbours, or the single setting and each group's
        settings = max(settings, max(len(study.goals.groups) + 2, 3) + bool(study.baseline))
    problems = len(study.problems)
    seeds = _given(study, "replications") or max(
        _fewest_seeds(study), _allowance(study, study.most_runs) / problems / settings
    )
    steps = min(len(study.factors), MOST_STEPS) - 1 if has_ablation(study) else 0
    return math.ceil(seeds * (settings * (problems + len(study.holdout)) + steps * problems))


def _as_run(study: Study, findings: for_studies.Findings, shown: Setting) -> Setting:
    return study.space.active(findings.experiment.as_written(shown))


def _candidates(
    study: Study, findings: for_studies.Findings, ranks: list[int]
) -> dict[str, Setting]:
    """By role: the baseline, the settings with these ranks, and the proposal. None comes twice."""
    order = findings.standings.order
    found = {f"rank {rank}": findings.setting(order[rank - 1]) for rank in ranks}
    return _with_baseline(study, findings, found | {"recommended": findings.proposed.setting})


def _with_baseline(
    study: Study, findings: for_studies.Findings, found: dict[str, Setting]
) -> dict[str, Setting]:
    chosen = {BASELINE: study.baseline | study.baseline_fixed} if study.baseline else {}
    for role, shown in found.items():
        setting = _as_run(study, findings, shown)
        if setting not in chosen.values() and study.space.allows(setting):
            chosen[role] = setting
    return chosen


def _ranks(study: Study, findings: for_studies.Findings) -> list[int]:
    return list(range(1, min(_top(study), len(findings.standings.order)) + 1))


def _of_an_older_release(
    study: Study, findings: for_studies.Findings, stored: Container[str]
) -> Plan | None:
    """The confirmation that the folder has from an older release, if it covers today's proposal."""
    seeds = _given(study, "replications") or migrations.confirmation_seeds(
        len(study.problems), bool(study.search)
    )

    def is_stored(role: str, setting: Setting) -> bool:
        plan = Plan({role: setting}, seeds, migrations.FRESH_STREAM)
        return all(run.key in stored for run in plan.runs(study, STUDY, study.problems))

    everyone = _candidates(study, findings, _ranks(study, findings))
    kept = {role: setting for role, setting in everyone.items() if is_stored(role, setting)}
    needed = _candidates(study, findings, [] if study.baseline else [1]).values()
    if len(kept) < min(len(everyone), 2) or any(own not in kept.values() for own in needed):
        return None
    return Plan(kept, seeds, migrations.FRESH_STREAM)


def _fields(study: Study, findings: for_studies.Findings) -> Iterator[dict[str, Setting]]:
    """The sets of candidates to choose from, the largest first.

    Unless the study gives ``top``, those that are ruled out stay away, and runners-up may be
    dropped.
    """
    ranks, standings = _ranks(study, findings), findings.standings
    everyone = _candidates(study, findings, ranks)
    if _given(study, "top") or len(everyone) <= 2:
        yield everyone
        return
    proposal = _as_run(study, findings, findings.proposed.setting)
    needed = [role for role, own in everyone.items() if role == BASELINE or own == proposal]
    others = [role for role in everyone if role not in needed]
    fewest = max(2 - len(needed), int(not study.baseline and "rank 1" in others))
    beaten = {f"rank {rank}" for rank in ranks if standings.is_beaten(standings.order[rank - 1])}
    others = others[:fewest] + [role for role in others[fewest:] if role not in beaten]
    for count in range(len(others), fewest - 1, -1):
        yield {role: own for role, own in everyone.items() if role in needed + others[:count]}


def _sized(
    study: Study, findings: for_studies.Findings, affordable: float
) -> tuple[dict[str, Setting], int]:
    """The most candidates for which the seeds that the observed gain needs can be paid for."""
    fields, problems = list(_fields(study, findings)), len(study.problems)
    if given := _given(study, "replications"):
        return fields[0], given
    if findings.is_noiseless:
        return fields[0], 1
    fewest = _fewest_seeds(study)
    allowance = min(_allowance(study, len(findings.all_runs.cost)), affordable)
    for field in fields:
        reference, *rivals = field.values()
        proposal = _as_run(study, findings, findings.proposed.setting)
        rival = proposal if proposal in rivals else next(iter(rivals), reference)
        most = max(int(allowance / len(field) / problems), fewest)
        need = for_studies.blocks_to_confirm(findings, rival, reference, len(rivals))
        if need.to_be_safe <= most * problems:
            return field, max(math.ceil(need.to_be_safe / problems), fewest)
    # A gain that not even the whole allowance has an even chance to show is not worth chasing.
    return (field, most) if need.for_an_even_chance <= most * problems else (fields[0], fewest)


def _for_goals(
    study: Study, findings: for_studies.Findings, affordable: float
) -> tuple[dict[str, Setting], int]:
    """The candidates that the goals call for, with the seeds that they need and can be given."""
    wanted = for_studies.goal_candidates(findings, _top(study))
    field, problems = _with_baseline(study, findings, wanted.candidates), len(study.problems)
    if given := _given(study, "replications"):
        return field, given
    if findings.is_noiseless and findings.aims.are_noiseless:
        return field, 1
    allowance = min(_allowance(study, len(findings.all_runs.cost)), affordable)
    blocks = min(allowance / len(field), wanted.blocks + problems - 1)
    return field, max(int(blocks / problems), _fewest_seeds(study))


def confirmation_plan(
    study: Study,
    findings: for_studies.Findings,
    stored: Container[str],
    affordable: float = math.inf,
) -> Plan:
    """``stored`` has the keys of the runs already made. ``affordable`` limits the new ones."""
    if not study.goals and (older := _of_an_older_release(study, findings, stored)):
        return older
    candidates, seeds = (_for_goals if study.goals else _sized)(study, findings, affordable)
    most = affordable / len(candidates) / len(study.problems + study.holdout)
    stream = digest(canonical(sorted(map(canonical, candidates.values()))))
    return Plan(candidates, int(max(min(seeds, most), 1)), stream)


def confirmation_runs(study: Study, plan: Plan) -> list[Run]:
    runs = plan.runs(study, STUDY, study.problems) + plan.runs(study, HOLDOUT, study.holdout)
    roles = list(plan.candidates)
    return sorted(runs, key=lambda run: roles.index(run.tags[ROLE]))


def fallback_runs(study: Study, findings: for_studies.Findings, plan: Plan) -> list[Run]:
    """If no candidate has kept the limits, a safer setting's runs on the same seeds."""
    if not (shown := for_studies.fallback_candidate(findings)):
        return []
    assert findings.aims.fresh
    role = f"safer {len(findings.aims.fresh.roles) + 1}"
    return confirmation_runs(
        study, plan._replace(candidates={role: _as_run(study, findings, shown)})
    )


def _path(study: Study, winner: Setting, order: list[str]) -> Iterator[Setting]:
    """The baseline, and then one change at a time.

    A factor that a change wakes gets the winner's level. A change that would give a forbidden or
    incomplete setting waits for the next one.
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
            yield (winner if setting == winner else setting) | study.baseline_fixed  # 1 or 1.0
    if seen[-1] != winner or study.baseline_fixed:
        yield winner


def ablation_runs(study: Study, findings: for_studies.Findings, plan: Plan) -> list[Run]:
    """Changes come in the order of their factors' shares, which the fresh seeds had no part in."""
    is_older = plan.stream is migrations.FRESH_STREAM  # its steps would be from another day
    if findings.is_baseline or (is_older and not _given(study, "ablation")):
        return []
    winner = study.space.active(findings.recommended)
    by_share = findings.importance.sort_values("share", ascending=False, kind="stable")
    steps = enumerate(_path(study, winner, by_share["factor"].tolist()))
    path = plan._replace(candidates={f"step {number}": setting for number, setting in steps})
    return path.runs(study, ABLATION, study.problems)
