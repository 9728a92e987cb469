"""Tables on how the settings compare."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.advice.evidence import Evidence
from analysis.data.levels import beside
from analysis.ranking import published
from analysis.ranking.nac import last_rounds, ranking_table
from analysis.ranking.top_five import TOP
from analysis.report.names import key_to_names, short_names
from analysis.report.tables.section import Part, Section
from analysis.report.words.units import objective_name, units_of


def _title(words: str, number: int, findings: Evidence) -> str:
    """A study that repeats the paper's gives the paper's numbers to its tables."""
    return f"{words} (Table {number})" if findings.experiment.published else words


def _source(findings: Evidence) -> str:
    return f" Published figures are from {findings.experiment.published.get('source')}."


def _best_runs(findings: Evidence) -> Section:
    table = published.published_best_runs(findings.runs, findings.experiment.published)
    caption = (
        f"The mean deviation from the published costs is {table['deviation_pct'].mean():+.2f}%."
        " The relative columns compare each side with earlier best results or, without those,"
        f" with the setting above.{_source(findings)}"
    )
    title = _title("Best run on each problem", 4, findings)
    return Section("best_runs", Part.SETTINGS, title, caption, table, headline=True)


def _best_per_problem(findings: Evidence) -> Section:
    theirs, table = findings.experiment.published, findings.best_per_problem
    caption = (
        "The best mean over the replications. Where settings tie for it, the best ranked is shown."
    )
    if theirs.get("mean_cost"):
        table, caption = published.with_published_means(table, theirs), caption + _source(findings)
    title = _title("Best setting for each problem", 2, findings)
    is_headline = bool(theirs) or (findings.runs.race_round is None and 1 < len(table) <= 12)
    rows = 0 if findings.searched else 60  # each of its settings ran on a few problems only
    digest = table.rename(columns={"mean_cost": f"mean {units_of(findings).noun}"})
    return Section(
        "best_per_problem", Part.SETTINGS, title, caption, table, rows, is_headline, digest
    )


def _ranking(findings: Evidence) -> Section:
    runs, ranking, known = findings.runs, findings.ranking, findings.standings.chances
    has_a_top, is_anac = len(ranking) > 2 * TOP, findings.objective.kind == "anac"
    caption = "ANAC is a setting's mean standardised result over the problems; lower is better."
    idle = ["value", "value_low", "value_high"] if is_anac else ["anac_low", "anac_high"]
    if not is_anac:
        caption = f"The value is the {objective_name(findings)}, which gives the order. {caption}"
    if ranking["value_low"].notna().any():
        caption += " Low and high are the ends of a 95% interval."
    elif not is_anac:
        idle += ["value_low", "value_high"]
    if has_a_top and "p_top5" in known:
        caption += " The chance is that of truly being in the top five."
    else:
        idle.append("p_top5")
    if runs.race_round is not None and not findings.standings.is_exact:
        caption += " Those that lasted longest come first."
    idle += [name for name in ("problems", "runs") if ranking[name].nunique() == 1]
    if not runs.failed.any():
        idle.append("failed")
    title = "Top five settings" if has_a_top else "Ranking"
    return Section(
        "ranking",
        Part.SETTINGS,
        _title(title, 3, findings) if is_anac else title,
        caption,
        ranking,
        TOP if has_a_top else len(ranking),
        headline=not findings.searched,
        digest=ranking.drop(columns=idle, errors="ignore"),
        optional=("problems", "runs", "p_top5", "anac_low", "anac_high", "value_low", "value_high"),
    )


def _top_by_anac(findings: Evidence) -> Section:
    """The paper's measure, for a study that is ranked by another."""
    standings = findings.standings
    columns = {"anac": standings.nac.overall}
    table = ranking_table(findings.runs, standings.order_by_anac[:TOP], columns)
    caption = "By Shin and Kang's measure, in which each problem has one vote; lower is better."
    return Section(
        "top_by_anac", Part.SETTINGS, _title("Top five by ANAC", 3, findings), caption, table
    )


def _race(findings: Evidence) -> Section:
    runs, rows = findings.runs, []
    last, rounds = last_rounds(runs), pd.Series(runs.race_round)
    first = rounds.groupby(runs.setting).min().to_numpy()
    for number, count in rounds.value_counts().sort_index().items():
        left = last == number
        blocks = int(findings.standings.cells.count[left].sum(axis=1).max(initial=0))
        racing = int(((first <= number) & (last >= number)).sum())
        dropped = int(left.sum()) if number < last.max() else 0
        rows.append((number, racing, int((first == number).sum()), dropped, blocks, count))
    columns = ["round", "settings", "joined", "dropped", "runs_each", "new_runs"]
    caption = (
        "In a round, all settings have run the same problems on the same seeds. The ranking gives"
        " each one's last."
    )
    table = pd.DataFrame(rows, columns=columns)
    return Section("race", Part.SETTINGS, "The race", caption, table, headline=True)


def _nac(findings: Evidence) -> Section:
    order, runs = findings.standings.order, findings.runs
    by_problem = findings.standings.nac.loss[order].T
    scores = dict(zip(map(str, runs.problems), by_problem, strict=True))
    table = beside({}, runs.settings.iloc[order], scores)
    return Section("nac", Part.SETTINGS, "Standardised results by problem", "", table, rows=0)


def _comparison(findings: Evidence) -> Section:
    given, table = findings.experiment, findings.comparison
    reference = "known, or else the best found" if given.best_known else "found in any run"
    caption = (
        f"Mean and best {units_of(findings).noun} of the runs that did not fail. The gap is from"
        " the best"
        f" {reference}."
    )
    idle = [name for name in ("gap_pct", "seconds") if table[name].isna().all()]
    is_few = findings.compared.is_few
    return Section(
        "comparison",
        Part.SETTINGS,
        "Each setting on each problem",
        caption,
        table,
        rows=300 if is_few else 0,
        headline=is_few and len(table) <= 40,
        digest=table.drop(columns=idle),
        optional=("seconds", "best"),
    )


def _pairs(findings: Evidence) -> Section:
    compared = findings.compared
    overall, names = compared.friedman, np.array(short_names(findings, len(compared.order)))
    caption = (
        f"Wins and losses count problems, by the mean over seeds. p is from Wilcoxon's signed-rank"
        f" test of the {'gaps' if compared.is_relative else 'means'}, and is adjusted by Holm's"
        f" method. Friedman's test of all settings gives chi-squared = {overall.statistic:.3g} with"
        f" {overall.df} df, p = {overall.p:.2g}.{key_to_names(findings)}"
    )
    if not compared.can_reject:
        caption += " With so few problems and so many pairs, no adjusted p can fall below 0.05."
    table = compared.pairs
    table = table.assign(setting=names[table["setting"] - 1], versus=names[table["versus"] - 1])
    title = "Pairs of settings across problems"
    return Section("pairs", Part.SETTINGS, title, caption, table, 66, len(table) <= 10)


def of_settings(findings: Evidence) -> Iterator[Section]:
    theirs = findings.experiment.published
    if theirs.get("best_runs"):
        yield _best_runs(findings)
    yield _best_per_problem(findings)
    yield _ranking(findings)
    has_a_top = len(findings.runs.settings) > 2 * TOP and findings.runs.race_round is None
    if has_a_top and findings.objective.kind != "anac":
        yield _top_by_anac(findings)
    if theirs.get("top"):
        table = published.published_top(findings.runs, findings.standings.nac, theirs)
        caption = f"How they rank here.{_source(findings)}"
        title = "The published top five"
        yield Section("published_top", Part.SETTINGS, title, caption, table, headline=True)
    if findings.runs.race_round is not None and not findings.searched:
        yield _race(findings)
    if findings.compared.is_testable:
        yield _pairs(findings)
    yield _comparison(findings)
    yield _nac(findings)
