"""The tables of a report, each with its title and how to read it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.advice.evidence import Evidence
from analysis.data.columns import BASELINE
from analysis.data.levels import beside
from analysis.data.runs import is_failure
from analysis.effects.estimability import LEFT_OUT
from analysis.ranking import failures, published
from analysis.ranking.nac import last_rounds
from analysis.ranking.top_five import TOP

MOST_INTERACTIONS = 15
# Every table that a report may write.
NAMES = (
    "best_per_problem",
    "ranking",
    "published_top",
    "best_runs",
    "gains",
    "race",
    "anova",
    "lenth",
    "level_means",
    "tukey",
    "nac",
    "diagnostics",
    "failures",
    "failures_by_setting",
    "failures_by_level",
    "importance",
)


class Section(NamedTuple):
    name: str
    title: str
    caption: str
    table: pd.DataFrame
    rows: int = 60  # how many to show; the CSV file has them all
    headline: bool = False  # whether the command prints it
    digest: pd.DataFrame | None = None  # what to show, where that is not the whole table

    @property
    def shown(self) -> pd.DataFrame:
        return (self.table if self.digest is None else self.digest).head(self.rows)


def response_name(findings: Evidence) -> str:
    scale = {"raw": "{}", "log": "log {}", "rank": "rank of {}"}[findings.scale].format(
        findings.experiment.response
    )
    return f"standardised {scale}" if "problem" in findings.effects.model.blocks else scale


def _rankings(findings: Evidence) -> Iterator[Section]:
    theirs, runs = findings.experiment.published, findings.runs
    source = f" Published figures are from {theirs.get('source')}."
    if theirs.get("best_runs"):
        table = published.published_best_runs(runs, theirs)
        caption = (
            f"The mean deviation from the published costs is {table['deviation_pct'].mean():+.2f}%."
            " The relative columns compare each side with earlier best results or, without those,"
            f" with the setting above.{source}"
        )
        yield Section(
            "best_runs", "Best run on each problem (Table 4)", caption, table, headline=True
        )

    best = findings.best_per_problem
    caption = (
        "The best mean over the replications. Where settings tie for it, the best ranked is shown."
    )
    if theirs.get("mean_cost"):
        best, caption = published.with_published_means(best, theirs), caption + source
    yield Section(
        "best_per_problem", "Best setting for each problem (Table 2)", caption, best, headline=True
    )

    caption = "ANAC is a setting's mean standardised result over the problems; lower is better."
    if findings.standings.uncertainty:
        caption += " Beside it are its 95% interval and whether it may be the best."
    if "p_top5" in findings.standings.uncertainty:
        caption += " p_top5 is its chance of truly being in the top five."
    if runs.race_round is not None:
        caption += (
            " Settings are ranked by how long they lasted; ANAC compares only those with the same"
            " last round."
        )
    ranking = findings.ranking
    idle = [name for name in ("problems", "runs") if ranking[name].nunique() == 1]
    if not runs.failed.any():
        idle.append("failed")
    yield Section(
        "ranking",
        "Top five settings (Table 3)",
        caption,
        ranking,
        TOP,
        True,
        ranking.drop(columns=idle),
    )
    if theirs.get("top"):
        table = published.published_top(runs, findings.standings.cells, theirs)
        yield Section(
            "published_top",
            "The published top five",
            f"How they rank here.{source}",
            table,
            headline=True,
        )


def _race(findings: Evidence) -> pd.DataFrame:
    runs, rows = findings.runs, []
    last, rounds = last_rounds(runs), pd.Series(runs.race_round)
    first = rounds.groupby(runs.setting).min().to_numpy()
    for number, count in rounds.value_counts().sort_index().items():
        left = last == number
        blocks = int(findings.standings.cells.count[left].sum(axis=1).max(initial=0))
        racing = int(((first <= number) & (last >= number)).sum())
        dropped = int(left.sum()) if number < last.max() else 0
        rows.append((number, racing, int((first == number).sum()), dropped, blocks, count))
    return pd.DataFrame(
        rows, columns=["round", "settings", "joined", "dropped", "runs_each", "new_runs"]
    )


def _anova_caption(findings: Evidence) -> str:
    table = findings.anova
    parts = [
        f"Type {'I' * findings.effects.ss_type} sums of squares of {response_name(findings)}; share"
        " is of the total."
    ]
    if findings.runs.race_round is not None:
        parts.append("Only the race's first round is used.")
    if errors := [error.name for error in findings.effects.errors]:
        parts.append(f"Terms are tested against the {' and the '.join(errors)}.")
    parts.append("p is for these problems, and p_holm allows for the number of tests.")
    if "p_across_problems" in table:
        parts.append(
            "p_across_problems tests a term against its interaction with problem: would it hold, on"
            " average, on others?"
        )
    if "p_rank" in table:
        parts.append(
            "p_rank repeats the test on ranks, which is safer for main effects than for"
            " interactions."
        )
    if (
        findings.effects.space.curved
        and (fit := findings.effects.lack_of_fit)
        and not np.isnan(fit.p)
    ):
        parts.append(f"Lack of fit of the surface: F = {fit.F:.3g}, p = {fit.p:.2g}.")
    elif findings.effects.model.space.curved:
        parts.append(
            "The surface's lack of fit cannot be tested without replications and settings to spare."
        )
    if findings.effects.model.left_out:
        parts.append(LEFT_OUT)
    return " ".join(parts)


def _anova(findings: Evidence) -> Section:
    """Of very many interactions, only the largest that can be estimated are shown."""
    table, caption = findings.anova.reset_index(), _anova_caption(findings)
    first = len(findings.effects.model.blocks)
    rows = [
        first + place
        for place, term in enumerate(findings.effects.model.terms)
        if len(set(term)) > 1
    ]
    digest = table
    if len(rows) > MOST_INTERACTIONS:
        digest = table.drop(
            set(rows) - set(table.loc[rows, "share"].dropna().nlargest(MOST_INTERACTIONS).index)
        )
        lost = np.sum(table.loc[rows, "df"] == 0)
        caption += (
            f" Of {len(rows)} interactions, {lost} cannot be estimated; the largest are shown."
        )
    digest = digest if digest["note"].any() else digest.drop(columns="note")
    return Section("anova", "Analysis of variance", caption, table, len(table), True, digest)


def _failures(findings: Evidence) -> pd.DataFrame:
    given = findings.experiment
    if "status" not in given.table or "status" in given.factors:
        return pd.DataFrame()
    failed = given.table[is_failure(given.table["status"])]
    keys = [name for name in (given.problem, "status", "reason") if name in failed]
    counts = failed.groupby(keys, dropna=False).size().rename("runs")
    return counts.sort_values(ascending=False, kind="stable").reset_index()


def sections(findings: Evidence) -> list[Section]:
    found, unit = list(_rankings(findings)), response_name(findings)
    if findings.confirmed:
        rival = "the baseline" if findings.confirmed.reference == BASELINE else "the first leader"
        caption = (
            f"Gain over {rival} on fresh seeds; positive is better. The 95% intervals hold for all"
            " candidates at once."
        )
        found.append(
            Section("gains", "Confirmation", caption, findings.confirmed.table, headline=True)
        )
    if findings.runs.race_round is not None:
        caption = (
            "In a round, all settings have run the same problems on the same seeds. The ranking"
            " gives each one's last."
        )
        found.append(Section("race", "The race", caption, _race(findings), headline=True))
    caption = (
        f"share is of the variance of {unit}. p allows for the number of factors and interactions. "
        "varies_by_problem is whether the effect differs between problems."
    )
    found.append(
        Section("importance", "Which factors matter", caption, findings.importance, 100, True)
    )
    found.append(_anova(findings))
    if findings.effects.lenth is not None:
        caption = (
            "Nothing is left for error, so each effect is judged against the small ones, alone and"
            " jointly."
        )
        found.append(
            Section("lenth", "Lenth's method", caption, findings.effects.lenth, headline=True)
        )
    scores = dict(
        zip(
            map(str, findings.runs.problems),
            findings.standings.cells.nac[findings.standings.order].T,
            strict=True,
        )
    )
    nac = beside({}, findings.runs.settings.iloc[findings.standings.order], scores)
    found += [
        Section(
            "level_means",
            "Level means",
            f"Mean {unit}, adjusted for the rest, with 95% intervals.",
            findings.level_means,
        ),
        Section(
            "tukey",
            "Tukey comparisons",
            f"Differences in {unit}, allowing for all pairs of a factor.",
            findings.tukey,
        ),
        Section("nac", "NAC by problem", "", nac, rows=0),
        Section(
            "diagnostics",
            "Diagnostics",
            "A value past its limit means: trust p_rank over p.",
            findings.diagnostics,
        ),
        Section(
            "failures",
            "Failures",
            "The table of runs has each one's error output.",
            _failures(findings),
            20,
            True,
        ),
    ]
    if findings.runs.failed.any():
        caption = "share is of the runs."
        found += [
            Section(
                "failures_by_setting",
                "Failures by setting",
                caption,
                failures.by_setting(findings.runs),
                10,
                True,
            ),
            Section(
                "failures_by_level", "Failures by level", caption, failures.by_level(findings.runs)
            ),
        ]
    return [section for section in found if len(section.table)]
