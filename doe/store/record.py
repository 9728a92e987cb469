"""``study.json``: the resolved study, for the analysis and for whoever repeats it."""

import json
import platform
import shlex
from importlib import metadata
from pathlib import Path
from typing import Any

import agavrp
from agavrp.text import write_text
from analysis.for_studies import FORMAT, attributes_of
from doe.study.study import Study


def _cost_is_time(study: Study) -> bool:
    return study.target.identity().get("cost") in ("seconds", "cpu_seconds")


def record_of(study: Study, finished: bool) -> dict[str, Any]:
    versions = {
        name: metadata.version(name)
        for name in ("numpy", "scipy", "pandas", "numba", "statsmodels", "joblib")
    }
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
        "cost_is_time": _cost_is_time(study),
        "seeds": "common" if study.common_seeds else "independent",
        "race": study.race and study.race.model_dump(),
        "search": study.search and study.search.model_dump(),
        "confirm": study.confirm and study.confirm.model_dump(),
        "baseline": study.baseline,
        "published": study.published,
        "versions": {"agavrp": agavrp.__version__, "python": platform.python_version(), **versions},
    }


def write_record(study: Study, folder: Path, finished: bool) -> None:
    text = json.dumps(record_of(study, finished), indent=1, ensure_ascii=False)
    write_text(folder / "study.json", text + "\n")


def frame_attributes(study: Study) -> dict[str, Any]:
    return attributes_of(record_of(study, finished=True))
