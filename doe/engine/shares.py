"""How a confirmation and an ablation fit into a search's budget in effort or in time."""

import math
import random
from collections.abc import Mapping

from doe.engine.confirmation import SHARE_OF_A_SEARCH, Plan, has_ablation
from doe.study.budgets import ABLATION_SHARE, CONFIRMATION_SHARE
from doe.study.runs import Run, outcome_of
from doe.study.study import Study
from doe.targets.outcome import Outcome


def confirmation_share(study: Study) -> float:
    """How much of the budget may be gone when the confirmation ends."""
    return 1 - ABLATION_SHARE * has_ablation(study)


def tuning_share(study: Study) -> float:
    return confirmation_share(study) - CONFIRMATION_SHARE * bool(study.confirm)


def filling(study: Study, plan: Plan, tuning_runs: int) -> Plan:
    """With a time, seeds enough to use the confirmation's share of it, unless the study says."""
    assert study.search and study.confirm
    if not study.search.time or "replications" in study.confirm.model_fields_set:
        return plan
    runs_a_seed = len(plan.candidates) * len(study.problems + study.holdout)
    seeds = math.ceil(SHARE_OF_A_SEARCH * tuning_runs / runs_a_seed)
    return plan._replace(seeds=max(plan.seeds, seeds))


def block_by_block(study: Study, runs: list[Run]) -> list[Run]:
    """So that wherever the budget ends, the settings have run the same fair sample of problems."""
    names = sorted(problem.name for problem in study.problems + study.holdout)
    random.Random(study.spec.seed).shuffle(names)
    places = {name: place for place, name in enumerate(names)}
    return sorted(runs, key=lambda run: (run.replication, places[run.problem.name]))


def block_of(run: Run) -> tuple[str, int]:
    return run.problem.name, run.replication


def whole_blocks(runs: list[Run], outcomes: Mapping[str, Outcome]) -> list[Run]:
    """The runs of those blocks in which none was dropped."""
    broken = {block_of(run) for run in runs if not outcome_of(run, outcomes)}
    return [run for run in runs if block_of(run) not in broken]
