"""The findings in a few plain sentences: what matters, what to set, how sure that is, and what to run next."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agavrp.text import plural
from analysis.data.columns import BASELINE, HOLDOUT, STUDY
from analysis.data.levels import listed, setting_at, setting_text
from analysis.data.runs import ALPHA, is_failure
from analysis.ranking.uncertainty import TOP

if TYPE_CHECKING:
    from analysis.findings import Findings


def _significant(findings: "Findings", column: str, own_terms: bool = True) -> list[str]:
    """The factors with a significant term of their own, or the significant interactions; the largest first."""
    space, tests = findings.model.space, findings.tests
    if column not in tests:
        return []
    found = [
        (share, space.label(term[:1] if own_terms else term))
        for term, p, share in zip(findings.model.terms, tests[column], tests["share"], strict=True)
        if p < ALPHA and (len(set(term)) == 1) == own_terms
    ]
    return list(dict.fromkeys(name for _, name in sorted(found, reverse=True)))


def _what_matters(findings: "Findings") -> Iterator[str]:
    tests, model = findings.tests, findings.model
    if not np.ptp(model.response):
        yield "Every run of a problem gave the same result, so no factor made a difference."
        return
    if tests["p_holm"].isna().all():
        yield "No factor can be tested: there are too few runs to tell an effect from noise."
        return
    matter, interactions = _significant(findings, "p_holm"), _significant(findings, "p_holm", own_terms=False)
    weak = [name for name in _significant(findings, "p_lenth" if "p_lenth" in tests else "p") if name not in matter]
    shares: dict[str, float] = {}
    for term, share in zip(model.terms, tests["share"], strict=True):
        if len(set(term)) == 1 and share == share:
            name = model.space.label(term[:1])
            shares[name] = shares.get(name, 0) + share
    if matter := sorted(matter, key=lambda name: -shares[name]):
        parts = [f"{name} ({shares[name]:.1%}{' of the variance' * (name == matter[0])})" for name in matter]
        yield f"{listed(parts, 10)} matter{'s' * (len(matter) == 1)}."
    if weak:
        yield f"The evidence is weak for {listed(weak)}."
    if rest := [name for name in shares if name not in matter + weak]:
        yield f"There is no evidence that {listed(rest)} matter{'s' * (len(rest) == 1)}{' alone' * bool(interactions)}."
    if interactions:
        yield f"These factors interact: {listed(interactions, 5)}."
    if aliased := [name for name, row in tests.iterrows() if row["p_holm"] < ALPHA and "aliased" in row["note"]]:
        yield f"The effect of {listed(aliased)} may belong to an alias: see the analysis of variance."
    if matter and "p_across_problems" in tests and tests["p_across_problems"].notna().any():
        general = [name for name in matter if name in _significant(findings, "p_across_problems")]
        local = [name for name in matter if name not in general]
        if general:
            yield f"The effect of {listed(general)} should hold on other problems like these."
        if local:
            yield f"For {listed(local)} it is shown on these {len(findings.sample.problems)} problems only."
    if concerns := [concern for concern in findings.diagnostics["concern"] if concern]:
        ranked = _significant(findings, "p_rank")
        differ = [name for name in shares if name not in weak and (name in matter) != (name in ranked)]
        outcome = f"disagree on {listed(differ)}" if differ else "agree"
        yield f"The F tests are approximate here ({', '.join(concerns)}); tests on ranks {outcome}."


def _what_to_set(findings: "Findings") -> Iterator[str]:
    leader, advice = setting_at(findings.runs.settings, findings.order[0]), findings.recommended
    has_effects = _significant(findings, "p_holm") or _significant(findings, "p_holm", own_terms=False)
    differences = setting_text({name: level for name, level in leader.items() if str(level) != str(advice[name])})
    if findings.runs.race_round is not None:
        yield f"The race was won by {setting_text(leader)}."
    elif has_effects:
        yield f"The fitted effects recommend {setting_text(advice)}."
        yield f"The setting that ranks first has {differences} instead." if differences else "It also ranks first."
    elif np.ptp(findings.cells.anac) or findings.runs.failed.any():
        yield f"The setting that ranks first is {setting_text(leader)}, but no effect supports it."
    if (fit := findings.lack_of_fit) and fit.p < ALPHA:
        yield f"The quadratic surface misses {fit.share:.0%} of how settings differ, so its best point is rough."


def _how_sure(findings: "Findings") -> Iterator[str]:
    columns, size = findings.uncertainty, len(findings.order)
    if not np.ptp(findings.cells.anac):
        return
    if not columns:
        yield "How sure the ranking is cannot be measured without replications and two or more settings."
        return
    rivals, others = int(columns["could_be_best"].sum()) - 1, int(np.isfinite(columns["anac_low"]).sum()) - 1
    noun = "setting" if findings.runs.race_round is None else "finalist"
    if not rivals:
        yield f"The first is better than every other {noun}, allowing for their number."
    elif rivals == others:
        yield f"No other {noun} can be told from the first."
    else:
        yield f"Of the other {others:,} {noun}s, {rivals:,} cannot be told from the first."
    if size > 2 * TOP and rivals and "p_top5" in columns:
        chance = columns["p_top5"][findings.order[0]]
        yield f"Its chance of truly being in the top five is {'over 99%' if chance > 0.99 else f'about {chance:.0%}'}."
    if repeat := findings.repeatability:
        common = f" and on average share {repeat.top_in_common:.1f} of their top five" * (size > 2 * TOP)
        yield f"Rankings from two halves of the replications correlate at {repeat.correlation:.2f}{common}."


def _gain(row: pd.Series) -> str:
    unit = {"%": "%", "SD": " standard deviations"}.get(row["unit"], f" in {row['unit']}")
    return f"{row['gain']:.3g}{unit} (95% interval {row['low']:.3g} to {row['high']:.3g})"


def _confirmation(findings: "Findings") -> Iterator[str]:
    if not findings.confirmed:
        return
    table, reference = findings.confirmed
    rival = "the baseline" if reference == BASELINE else "the first"
    for scope, where in ((STUDY, "On fresh seeds"), (HOLDOUT, "On the holdout problems")):
        rows = table[table["problems"] == scope].sort_values(["confirmed", "gain"], ascending=False)
        if rows.empty:
            continue
        best = rows.iloc[0]
        if best["confirmed"]:
            setting = setting_text(setting_at(rows.iloc[:, 2 : 2 + len(findings.experiment.factors)], 0))
            yield f"{where}, {setting} ({best['candidate']}) beats {rival} by {_gain(best)}."
        else:
            yield f"{where} there is no evidence that any setting beats {rival}: the best gain is {_gain(best)}."


def _what_next(findings: "Findings") -> Iterator[str]:
    matter, advice = _significant(findings, "p_holm"), findings.recommendation
    if edges := [str(name) for name in advice.edges if str(name) in matter]:
        yield f"The best level of {listed(edges)} lies at the edge of its range: try beyond it."
    if findings.experiment.confirmation is None and np.ptp(findings.cells.anac):
        if matter and not advice.was_run and findings.runs.race_round is None:
            yield "The recommended setting was never run."
        yield "A winner's own score flatters it: check it on fresh seeds (in a study file, confirm: true)."
    if not matter and np.ptp(findings.model.response):
        yield "Wider ranges or more replications may show effects."


def _gaps(findings: "Findings") -> Iterator[str]:
    given, runs, count = findings.experiment, findings.runs, findings.cells.count
    yield from given.warnings
    if failed := int(runs.failed.sum()):
        yield f"{failed:,} of {plural(len(runs.cost), 'run')} failed or were infeasible, and count as the worst."
    if left_out := len(given.table) - len(runs.cost):
        status = is_failure(given.table["status"]).sum() - failed if "status" in given.table else 0
        why = "failed or had no result" if status else f"had no {given.response}"
        yield f"Left out: {plural(left_out, 'run')} that {why}."
    if runs.race_round is None and (empty := int((count == 0).sum())):
        yield f"{empty:,} of {count.size:,} pairs of setting and problem have no run; ANAC is a mean over the rest."
    if runs.race_round is None and np.ptp(count[count > 0]):
        yield f"Replications are unequal: from {count[count > 0].min():.0f} to {count.max():.0f}."


def sentences(findings: "Findings") -> list[str]:
    """A paragraph for each question that there is something to say on."""
    parts = (_gaps, _what_matters, _what_to_set, _how_sure, _confirmation, _what_next)
    return [paragraph for part in parts if (paragraph := " ".join(part(findings)))]
