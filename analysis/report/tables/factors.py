"""Tables on what the factors do, and on the model that says so."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.evidence import Evidence
from analysis.effects.estimability import LEFT_OUT
from analysis.report.tables.section import Part, Section, response_name

MOST_INTERACTIONS = 15


def _importance(findings: Evidence) -> Section:
    table = findings.importance
    if findings.searched:
        caption = (
            "By a model of all runs. The share is of how the settings that were run differ, and p"
            " allows for the number of factors."
        )
        digest = table.drop(columns="varies_by_problem")
    else:
        caption = (
            f"The share is of the variance of {response_name(findings)}, and p allows for the"
            " number of factors and interactions."
        )
        digest = table
    digest = digest.sort_values(["matters", "share"], ascending=False)
    digest = digest.assign(matters=digest["matters"].map({True: "yes", False: "not shown"}))
    title = "Importance of each factor"
    return Section("importance", Part.FACTORS, title, caption, table, 100, True, digest)


def _anova_caption(findings: Evidence) -> str:
    table = findings.anova
    parts = [
        f"Type {'I' * findings.effects.ss_type} sums of squares of {response_name(findings)}; the"
        " share"
        " is of the total."
    ]
    if findings.runs.race_round is not None:
        parts.append("Only the race's first round is used.")
    if errors := [error.name for error in findings.effects.errors]:
        parts.append(f"Terms are tested against the {' and the '.join(errors)}.")
    parts.append("p is for these problems, and the adjusted p allows for the number of tests.")
    if "p_across_problems" in table:
        parts.append(
            "p across problems tests a term against its interaction with problem: would it hold, on"
            " average, on others?"
        )
    if "p_rank" in table:
        parts.append("p on ranks is safer for main effects than for interactions.")
    if (
        findings.effects.coding.curved
        and (fit := findings.effects.lack_of_fit)
        and not np.isnan(fit.p)
    ):
        parts.append(f"Lack of fit of the surface: F = {fit.F:.3g}, p = {fit.p:.2g}.")
    elif findings.effects.model.coding.curved:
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
    optional = ("mean_sq", "error_df", "sum_sq", "error", "p_rank", "p", "p_across_problems")
    title = "Analysis of variance"
    return Section("anova", Part.CHECKS, title, caption, table, len(table), True, digest, optional)


def of_factors(findings: Evidence) -> Iterator[Section]:
    """A search chose its settings by their results, so the tests of a design do not apply to it."""
    yield _importance(findings)
    if findings.searched:
        return
    yield _anova(findings)
    if (lenth := findings.effects.lenth) is not None:
        caption = (
            "Nothing is left for error, so each effect is judged against the small ones, alone and"
            " jointly."
        )
        yield Section("lenth", Part.CHECKS, "Lenth's method", caption, lenth, headline=True)
    unit = response_name(findings)
    caption = f"Mean {unit}, adjusted for the rest, with 95% intervals."
    yield Section("level_means", Part.FACTORS, "Level means", caption, findings.level_means)
    caption = f"Tukey's differences in {unit}, allowing for all pairs of a factor."
    yield Section("tukey", Part.FACTORS, "Pairs of levels", caption, findings.tukey)
    caption = "A value past its limit means: trust the tests on ranks more."
    yield Section("diagnostics", Part.CHECKS, "Diagnostics", caption, findings.diagnostics)
