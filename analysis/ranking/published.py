"""Our results beside published ones, which come as data from the study file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.data.levels import beside
from analysis.data.runs import Runs
from analysis.ranking.cells import Cells
from analysis.ranking.nac import best_first


def _row_of(runs: Runs, setting: Mapping[str, Any]) -> int | None:
    texts = runs.settings.astype(str)
    same = np.all(
        [texts[name] == str(level) for name, level in setting.items() if name in texts], axis=0
    )
    return int(np.argmax(same)) if set(setting) == set(texts.columns) and same.any() else None


def _percent(value: Any, reference: Any) -> Any:
    return 100 * (value / reference - 1)


def with_published_means(best: pd.DataFrame, published: Mapping[str, Any]) -> pd.DataFrame:
    theirs = best["problem"].astype(str).map(published["mean_cost"]).astype(float)
    return best.assign(published=theirs, deviation_pct=_percent(best["mean_cost"], theirs))


def published_top(runs: Runs, cells: Cells, published: Mapping[str, Any]) -> pd.DataFrame:
    """The published leaders, with the rank and ANAC that they get here."""
    ranks, leaders = np.argsort(best_first(runs, cells)) + 1, published["top"]
    rows = [_row_of(runs, leader["setting"]) for leader in leaders]
    ours = {
        "published_anac": [leader.get("anac") for leader in leaders],
        "our_rank": pd.array([None if row is None else ranks[row] for row in rows], dtype="Int64"),
        "our_anac": [np.nan if row is None else cells.overall[row] for row in rows],
    }
    return beside(
        {"published_rank": range(1, len(rows) + 1)},
        pd.DataFrame([leader["setting"] for leader in leaders]),
        ours,
    )


def published_best_runs(runs: Runs, published: Mapping[str, Any]) -> pd.DataFrame:
    """Each problem's best run beside the published one, and both relative to earlier results.

    An entry without ``earlier`` costs is relative to the entry before it.
    """
    problems = pd.Index(runs.problems.astype(str), name="problem")
    signed = np.where(runs.failed, np.nan, runs.sign * runs.cost)
    parts, previous = [], (pd.Series(np.nan, problems),) * 2
    for entry in published["best_runs"]:
        own = runs.setting == _row_of(runs, entry["setting"])
        ours = runs.sign * pd.Series(signed[own]).groupby(
            problems[runs.problem[own]]
        ).min().reindex(problems)
        theirs, known, earlier = (
            pd.Series(entry.get(key) or {}, index=problems, dtype=float)
            for key in ("cost", "best_known", "earlier")
        )
        references = (earlier, earlier) if entry.get("earlier") else previous
        figures = {
            "best_cost": ours,
            "published": theirs,
            "deviation_pct": _percent(ours, theirs),
            "relative_pct": _percent(ours, references[0]),
            "published_relative_pct": _percent(theirs, references[1]),
            "best_known": known,
            "gap_pct": _percent(ours, known),
        }
        settings = pd.DataFrame([entry["setting"]] * len(problems))
        parts.append(
            beside(
                {"problem": problems},
                settings,
                {name: values.to_numpy() for name, values in figures.items()},
            )
        )
        previous = ours, theirs
    return pd.concat(parts, ignore_index=True)
