"""``study.json``: the resolved study, for the analysis and for whoever repeats it."""

import json
import platform
import shlex
from functools import cache
from importlib import metadata
from itertools import accumulate
from pathlib import Path
from typing import Any

import agavrp
from agavrp.base.text import write_text
from analysis.for_studies import FORMAT, attributes_of
from doe.store.proposals import Journal, Stage
from doe.study.study import Study


@cache
def _versions() -> dict[str, str]:
    return {
        name: metadata.version(name)
        for name in ("numpy", "scipy", "pandas", "numba", "statsmodels", "joblib")
    }


def _course(study: Study, journal: Journal) -> dict[str, Any] | None:
    """Of a race or a search: who led after how many runs, and how many rounds were spread over the
    space.
    """
    if not (study.race or study.search):
        return None
    spent = accumulate((proposal.runs for proposal in journal.done), initial=0)
    return {
        "kind": "search" if study.search else "race",
        "leaders": [
            [runs, proposal.best]
            for runs, proposal in zip(spent, journal.done, strict=False)
            if proposal.best
        ],
        "start_rounds": max(sum(proposal.stage == Stage.START for proposal in journal.done), 1),
    }


def record_of(study: Study, journal: Journal, finished: bool) -> dict[str, Any]:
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
                "timeout",
            }
        ),
        "levels": {factor.name: list(factor.levels) for factor in study.space.factors},
        "conditional": study.space.conditional,
        "forbidden": spec.forbidden,
        "cost_is_time": bool(study.target.clock),
        "seeds": "common" if study.common_seeds else "independent",
        "race": study.race and study.race.model_dump(),
        "search": study.search and study.search.model_dump(),
        "course": _course(study, journal),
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


def write_record(study: Study, folder: Path, journal: Journal, finished: bool) -> None:
    text = json.dumps(record_of(study, journal, finished), indent=1, ensure_ascii=False)
    write_text(folder / "study.json", text + "\n")


def frame_attributes(study: Study, journal: Journal) -> dict[str, Any]:
    return attributes_of(record_of(study, journal, finished=True))
