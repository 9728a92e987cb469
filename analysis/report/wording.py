"""Claims in plain sentences.

Nothing is decided here: each function only words the claim that it is given.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from agavrp.text import listed, plural
from analysis.advice.claims import Claim, Kind
from analysis.advice.deciding import claims_by_question
from analysis.advice.evidence import Evidence
from analysis.advice.recommendation import Basis
from analysis.data.columns import BASELINE, STUDY
from analysis.data.levels import level_text, setting_text

Figures = Mapping[str, Any]


def _matter(names: list[str]) -> str:
    return "matters" if len(names) == 1 else "matter"


def _left_out(response: str, figures: Figures) -> str:
    why = "failed or had no result" if figures["some_failed"] else f"had no {response}"
    return f"Left out: {plural(figures['runs'], 'run')} that {why}."


def _matters(names: list[str], figures: Figures) -> str:
    parts: list[str] = []
    for name in names:
        share = f"{figures['shares'][name]:.1%}" + ("" if parts else " of the variance")
        parts.append(
            f"{name} ({'only together with others' if name in figures['only_jointly'] else share})"
        )
    return f"{listed(parts, 10)} {_matter(names)}."


def _problems_want(name: str, figures: Figures) -> str:
    wishes = [
        f"{level_text(level)} on {listed(problems, 5)}" for level, problems in figures["groups"][:4]
    ]
    start = (
        f"The best {name}"
        if figures["overall"]
        else f"{name} shows no effect on average, but its best level"
    )
    return f"{start} depends on the problem: {'; '.join(wishes)}."


def _scale(scale: str, figures: Figures) -> str:
    used = "logarithms" if scale == "log" else "ranks within each problem"
    why = (
        f", as the results themselves show {listed(figures['concerns'])}"
        if figures["concerns"]
        else ""
    )
    return f"The tests and shares are of {used}{why}."


def _approximate(differ: list[str], figures: Figures) -> str:
    outcome = f"disagree on {listed(differ)}" if differ else "agree"
    return (
        f"The F tests are approximate here ({', '.join(figures['concerns'])}); tests on ranks"
        f" {outcome}."
    )


_BASES = {
    Basis.EFFECTS: "The fitted effects recommend {}.",
    Basis.SURROGATE: "A smooth model of the runs recommends {}.",
    Basis.NO_EVIDENCE: "Use {}, but no effect supports it.",
    Basis.POOR_FIT: (
        "The best setting that was run is {}; the fitted effects do not describe the best settings"
        " well."
    ),
    Basis.FEWER_FAILURES: "Use {}: the setting that the fitted effects point to fails more often.",
    Basis.RACE: "The race was won by {}.",
    Basis.SEARCH: "The best that the search found is {}.",
    Basis.CONFIRMATION: "Use {}, which did best on fresh seeds.",
    Basis.BASELINE: "Keep the baseline, {}: nothing was shown to beat it.",
}


def _recommended(setting: Figures, figures: Figures) -> str:
    advice = _BASES[figures["basis"]].format(setting_text(setting))
    if figures["basis"] in (Basis.CONFIRMATION, Basis.BASELINE):
        return advice
    if differences := figures["first_differs"]:
        return f"{advice} The setting that ranks first has {setting_text(differences)} instead."
    return (
        f"{advice} It also ranks first."
        if figures["basis"] in (Basis.EFFECTS, Basis.SURROGATE)
        else advice
    )


def _ranks_disagree(by_mean: Figures, figures: Figures) -> str:
    return (
        f"The mean and the ranks disagree: {setting_text(by_mean)} has the best mean, and"
        f" {setting_text(figures['by_rank'])} usually does best. That points to rare, very bad"
        " runs; look at the worst ones before you choose."
    )


def _surface_misses(_: None, figures: Figures) -> str:
    outcome = "a smooth model took its place" if figures["replaced"] else "its best point is rough"
    return (
        f"A quadratic surface misses {figures['share']:.0%} of how settings differ, so {outcome}."
    )


def _try_beyond(names: list[str], figures: Figures) -> str:
    ways = [f"{'higher' if figures['directions'][name] > 0 else 'lower'} {name}" for name in names]
    return (
        f"The best level of {listed(names)} lies at the edge of its range, and results still"
        f" improve there: try beyond it, with {listed(ways)}."
    )


def _rivals(_: None, figures: Figures) -> str:
    rivals = figures["rivals"]
    others = figures["others"]
    if not rivals:
        return "The first is better than every other setting, allowing for their number."
    if rivals == others:
        return "No other setting can be told from the first."
    return f"Of the other {others:,} settings, {rivals:,} cannot be told from the first."


def _chance_of_top(_: None, figures: Figures) -> str:
    chance = "over 99%" if figures["chance"] > 0.99 else f"about {figures['chance']:.0%}"
    return f"Its chance of truly being in the top five is {chance}."


def _repeatability(_: None, figures: Figures) -> str:
    text = f"Rankings from two halves of the replications correlate at {figures['correlation']:.2f}"
    if figures["common"] is None:
        return f"{text}."
    return f"{text} and on average share {figures['common']:.1f} of their top five."


def unit_text(unit: str) -> str:
    return {"%": "%", "SD": " standard deviations"}.get(unit, f" in {unit}")


def _carries_gain(changes: list[str], figures: Figures) -> str:
    if not changes:
        return (
            f"None of the {plural(figures['steps'], 'step')} from the baseline shows a gain by"
            " itself."
        )
    parts = [
        f"{change} ({gain:.3g}{unit_text(figures['unit'])})"
        for change, gain in zip(changes, figures["gains"], strict=True)
    ]
    return (
        f"Of {plural(figures['steps'], 'step')} from the baseline, the gain comes from"
        f" {listed(parts)}."
    )


def _near_the_winner(_: None, figures: Figures) -> str:
    told = f"{figures['rivals']} cannot" if figures["rivals"] else "all can"
    return (
        f"Of the {plural(figures['others'], 'other setting')} in its last round, {told} be told"
        " from it. A search does not show that nothing better exists."
    )


def _across_problems(row: Figures) -> str:
    if math.isnan(row["low_across_problems"]):
        return (
            " That is one problem, which says nothing of others."
            if row["problems"] != STUDY and row["confirmed"]
            else ""
        )
    return (
        f" It wins on {plural(row['wins'], 'problem')} and loses on {row['losses']}; on others like"
        f" them, expect {row['low_across_problems']:.3g} to {row['high_across_problems']:.3g} on"
        " average."
    )


def _gain(setting: Figures, row: Figures) -> str:
    where = "On fresh seeds" if row["problems"] == STUDY else "On the holdout problems"
    rival = "the baseline" if row["reference"] == BASELINE else "the first"
    unit = unit_text(row["unit"])
    gain = f"{row['gain']:.3g}{unit} (95% interval {row['low']:.3g} to {row['high']:.3g})"
    if not row["confirmed"]:
        more = _across_problems(row) if row["low"] > 0 else ""
        return (
            f"{where} there is no evidence that any setting beats {rival}: the best gain is"
            f" {gain}.{more}"
        )
    failures = f" It failed in {row['failed']:,} of those runs." if row["failed"] else ""
    return (
        f"{where}, {setting_text(setting)} ({row['candidate']}) beats {rival} by"
        f" {gain}.{_across_problems(row)}{failures}"
    )


# A template takes the claim's evidence, and its subject as {text}, {names} or {setting}.
_WORDS: dict[Kind, str | Callable[[Any, Figures], str]] = {
    Kind.WARNING: "{text}",
    Kind.RUNS_FAILED: lambda _, figures: (
        f"{figures['failed']:,} of {plural(figures['runs'], 'run')} failed or were infeasible, and"
        " count as worse than any success."
    ),
    Kind.RUNS_LEFT_OUT: _left_out,
    Kind.EMPTY_CELLS: (
        "{empty:,} of {cells:,} pairs of setting and problem have no run; ANAC is a mean over the"
        " rest."
    ),
    Kind.UNEQUAL_REPLICATIONS: "Replications are unequal: from {fewest:.0f} to {most:.0f}.",
    Kind.ALL_THE_SAME: (
        "Every run of a problem gave the same result, so no factor made a difference."
    ),
    Kind.UNTESTABLE: (
        "No factor can be tested: there are too few runs to tell an effect from noise."
    ),
    Kind.MATTERS: _matters,
    Kind.WEAK_EVIDENCE: "The evidence is weak for {names}.",
    Kind.INTERACTS: lambda names, _: f"These factors interact: {listed(names, 5)}.",
    Kind.NO_EVIDENCE: lambda names, _: (
        f"There is no evidence that {listed(names)} {_matter(names)}."
    ),
    Kind.NOT_TESTED: "These runs cannot test {names}.",
    Kind.PROBLEMS_WANT: _problems_want,
    Kind.VARIES_BY_PROBLEM: "The effect of {names} differs from one problem to another.",
    Kind.HOLDS_ELSEWHERE: (
        "The effect of {names} should hold on average over other problems like these, though not on"
        " each."
    ),
    Kind.FROM_A_MODEL: (
        "That is by a model of the search's runs, most of which lie near the good settings."
    ),
    Kind.CARRIES_GAIN: _carries_gain,
    Kind.NEAR_THE_WINNER: _near_the_winner,
    Kind.SCALE: _scale,
    Kind.ONE_SEED: (
        "All runs share one seed: unless the solver is deterministic, any effect may be that seed's"
        " luck."
    ),
    Kind.FEW_BLOCKS: (
        "Settings share their seeds, so the tests rest on only {blocks} pairs of problem and seed"
        " and can miss much."
    ),
    Kind.MAY_BE_ALIAS: (
        "The effect of {names} may belong to an alias: see the analysis of variance."
    ),
    Kind.HOLDS_HERE_ONLY: "For {names} it is shown on these {problems} problems only.",
    Kind.APPROXIMATE: _approximate,
    Kind.RECOMMENDED: _recommended,
    Kind.STAYS_AT_BASELINE: "For lack of evidence, the baseline's {names} is kept.",
    Kind.FREE: "As far as these runs show, the choice of {names} is free.",
    Kind.WINNER_FAILS: "That setting failed in {failed:,} of its {runs:,} runs.",
    Kind.RANKS_DISAGREE: _ranks_disagree,
    Kind.SURFACE_MISSES: _surface_misses,
    Kind.SURENESS_UNKNOWN: (
        "How sure the ranking is cannot be measured without replications and two or more settings."
    ),
    Kind.RIVALS: _rivals,
    Kind.CHANCE_OF_TOP: _chance_of_top,
    Kind.REPEATABILITY: _repeatability,
    Kind.GAIN_CONFIRMED: _gain,
    Kind.NO_GAIN_SHOWN: _gain,
    Kind.TRY_BEYOND: _try_beyond,
    Kind.NEVER_RUN: "The recommended setting was never run.",
    Kind.CONFIRM_NEXT: (
        "A winner's own score flatters it: check it on fresh seeds (in a study file, confirm:"
        " true)."
    ),
    Kind.WIDEN_OR_REPLICATE: "Wider ranges or more replications may show effects.",
}


def sentence(claim: Claim) -> str:
    words = _WORDS[claim.kind]
    if callable(words):
        return words(claim.subject, claim.evidence)
    if isinstance(claim.subject, Mapping):
        return words.format(setting=setting_text(claim.subject), **claim.evidence)
    if isinstance(claim.subject, list):
        return words.format(names=listed(claim.subject), **claim.evidence)
    return words.format(text=claim.subject, **claim.evidence)


def verdict(found: Evidence) -> list[str]:
    """A paragraph for each question that there is something to say on."""
    return [" ".join(map(sentence, claims)) for claims in claims_by_question(found)]
