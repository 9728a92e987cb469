"""Who failed: by setting, and by the level of each factor."""

import pandas as pd

from analysis.data.levels import beside, level_text
from analysis.data.runs import Runs
from analysis.ranking.nac import failures_by_setting

QUARTERS = 4
MOST_LEVELS = 12  # a number with more is shown in quarters of its settings


def _counts(runs: Runs) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "runs": pd.Series(runs.setting).value_counts().sort_index().to_numpy(),
            "failed": failures_by_setting(runs),
        }
    )


def by_setting(runs: Runs) -> pd.DataFrame:
    """The settings that failed at all, the likeliest to fail first."""
    counts = _counts(runs).eval("share = failed / runs").query("failed > 0")
    counts = counts.sort_values("share", ascending=False, kind="stable")
    return beside({}, runs.settings.iloc[counts.index], dict(counts.reset_index(drop=True)))


def by_level(runs: Runs) -> pd.DataFrame:
    counts, parts = _counts(runs), []
    for name, levels in runs.settings.items():
        numbers = pd.to_numeric(levels, errors="coerce")
        if numbers.nunique() > MOST_LEVELS and numbers.count() == levels.count():
            quarters = numbers.groupby(pd.qcut(numbers, QUARTERS, labels=False, duplicates="drop"))
            shown = quarters.transform("min").map("{:g} to ".format) + quarters.transform(
                "max"
            ).map("{:g}".format)
            labels = shown[numbers.notna()].loc[numbers.dropna().sort_values().index]
        else:
            labels = levels.map(level_text)
        totals = (
            counts.loc[labels.index].groupby(labels.rename("level"), sort=False).sum().reset_index()
        )
        parts.append(totals.assign(factor=name))
    table = pd.concat(parts, ignore_index=True)
    return table[["factor", "level", "runs", "failed"]].eval("share = failed / runs")
