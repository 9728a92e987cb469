"""``study.json``: the resolved study, for the analysis and for whoever repeats it."""

import json
import platform
import shlex
from importlib import metadata
from pathlib import Path
from typing import Any

import agavrp
from agavrp.text import write_text
from analysis.for_studies import FORMAT
from doe.study.study import Study


def _cost_is_time(study: Study) -> bool:
    return study.target.identity().get("cost") in ("seconds", "cpu_seconds")


def write_record(study: Study, folder: Path, finished: bool) -> None:
    versions = {
        name: metadata.version(name)
        for name in ("numpy", "scipy", "pandas", "numba", "statsmodels", "joblib")
    }
    spec, source = study.spec, study.document.source
    record = {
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
        "cost_is_time": _cost_is_time(study),
        "seeds": "common" if study.common_seeds else "independent",
        "race": study.race and study.race.model_dump(),
        "confirm": study.confirm and study.confirm.model_dump(),
        "baseline": study.baseline,
        "published": study.published,
        "versions": {"agavrp": agavrp.__version__, "python": platform.python_version(), **versions},
    }
    write_text(folder / "study.json", json.dumps(record, indent=1, ensure_ascii=False) + "\n")


def frame_attributes(study: Study) -> dict[str, Any]:
    """What a DataFrame of the study's runs carries, so that the analysis needs no arguments."""
    return {
        "factors": study.factors,
        "continuous": study.design.continuous,
        **study.spec.model_dump(include={"goal", "failures", "scale", "timeout"}),
        "cost_is_time": _cost_is_time(study),
    }
