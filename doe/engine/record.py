"""The content of ``study.json``: the resolved study, for the analysis and for repeating it."""

import platform
import shlex
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from itertools import accumulate
from typing import Any

import agavrp
from agavrp.space.description import described
from analysis.for_studies import FORMAT
from doe.engine.table import usage_columns
from doe.search.proposals import Proposal, Stage
from doe.study.study import Study


@cache
def _versions() -> dict[str, str]:
    return {
        name: metadata.version(name)
        for name in ("numpy", "scipy", "pandas", "numba", "statsmodels", "joblib")
    }


def _ending(study: Study, proposals: Sequence[Proposal]) -> dict[str, Any]:
    """Why a search ended before its budget did, if so, and what was left."""
    ending = proposals[-1].ending if proposals else None
    if not (ending and "share_left" in ending):
        return {}
    left = None if study.is_metered else study.most_runs - sum(own.runs for own in proposals)
    return {"ending": ending | {"runs_left": left, "budget": study.most_runs}}


def _course(study: Study, proposals: Sequence[Proposal]) -> dict[str, Any] | None:
    """The incumbents of a race or a search by runs spent, and the rounds of its initial design."""
    if not (study.race or study.search):
        return None
    spent = accumulate((proposal.runs for proposal in proposals), initial=0)
    return {
        "kind": "search" if study.search else "race",
        "leaders": [
            [runs, proposal.best]
            for runs, proposal in zip(spent, proposals, strict=False)
            if proposal.best
        ],
        "start_rounds": max(sum(proposal.stage == Stage.START for proposal in proposals), 1),
    } | _ending(study, proposals)


def record_of(study: Study, proposals: Sequence[Proposal], finished: bool) -> dict[str, Any]:
    spec, source = study.spec, study.document.source
    return {
        "format": FORMAT,
        "name": study.document.name,
        "command": (
            f"python -m doe.run {shlex.quote(source)}"
            if study.document.lines
            else "doe.run_study({...})"
        ),
        "finished": finished,
        "target": study.target.identity(),
        "problems": {problem.name: problem.digest for problem in study.problems},
        "holdout": {problem.name: problem.digest for problem in study.holdout},
        "fallback": bool(study.fallback_notice),
        "warnings": list(filter(None, [study.fallback_notice])),
        "design": study.design.kind,
        "design_options": spec.design,
        "continuous": study.design.continuous,
        "settings": len(study.design.settings),
        "runs": study.most_runs,
        **spec.model_dump(
            include={
                "factors",
                "fixed",
                "replications",
                "seed",
                "goal",
                "failures",
                "scale",
                "objective",
                "timeout",
            }
        ),
        **study.goals.described(),
        "space": described(study.space),
        "levels": {factor.name: list(factor.levels) for factor in study.space.factors},
        "conditional": study.space.conditional,
        "forbidden": spec.forbidden,
        "cost_is_time": bool(study.target.clock),
        "cutoff": spec.cutoff,
        "effort_column": usage_columns(study).get("effort"),
        "grace": spec.grace,
        "memory": spec.memory,
        "seeds": "common" if study.common_seeds else "independent",
        "race": study.race and study.race.model_dump(),
        "search": study.search and study.search.model_dump(),
        "course": _course(study, proposals),
        "baseline_fixed": study.baseline_fixed,
        "best_known": study.best_known,
        "confirm": study.confirm and study.confirm.model_dump(),
        "baseline": study.baseline,
        "published": study.published,
        "versions": {
            "agavrp": agavrp.__version__,
            "python": platform.python_version(),
            **_versions(),
        },
    }
