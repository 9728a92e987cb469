"""Claims in plain sentences.

Nothing is decided here: each function only words the claim that it is given.
"""

from collections.abc import Callable, Mapping
from typing import Any

from agavrp.text import listed, plural
from analysis.advice.claims import Claim, Kind
from analysis.advice.deciding import claims_by_question
from analysis.advice.evidence import Evidence
from analysis.data.columns import BASELINE, STUDY
from analysis.data.levels import setting_text

Figures = Mapping[str, Any]


def _matter(names: list[str]) -> str:
    return "matters" if len(names) == 1 else "matter"


def _left_out(response: str, figures: Figures) -> str:
    why = "failed or had no result" if figures["some_failed"] else f"had no {response}"
    return f"Left out: {plural(figures['runs'], 'run')} that {why}."


def _matters(names: list[str], figures: Figures) -> str:
    first, *rest = names
    shares = figures["shares"]
    parts = [
        f"{first} ({shares[first]:.1%} of the variance)",
        *(f"{name} ({shares[name]:.1%})" for name in rest),
    ]
    return f"{listed(parts, 10)} {_matter(names)}."


def _no_evidence(names: list[str], figures: Figures) -> str:
    alone = " alone" if figures["alone"] else ""
    return f"There is no evidence that {listed(names)} {_matter(names)}{alone}."


def _approximate(differ: list[str], figures: Figures) -> str:
    outcome = f"disagree on {listed(differ)}" if differ else "agree"
    return (
        f"The F tests are approximate here ({', '.join(figures['concerns'])}); tests on ranks"
        f" {outcome}."
    )


def _recommended(setting: Figures, figures: Figures) -> str:
    advice = f"The fitted effects recommend {setting_text(setting)}."
    if differences := figures["first_differs"]:
        return f"{advice} The setting that ranks first has {setting_text(differences)} instead."
    return f"{advice} It also ranks first."


def _rivals(_: None, figures: Figures) -> str:
    rivals = figures["rivals"]
    others = figures["others"]
    noun = "finalist" if figures["raced"] else "setting"
    if not rivals:
        return f"The first is better than every other {noun}, allowing for their number."
    if rivals == others:
        return f"No other {noun} can be told from the first."
    return f"Of the other {others:,} {noun}s, {rivals:,} cannot be told from the first."


def _chance_of_top(_: None, figures: Figures) -> str:
    chance = "over 99%" if figures["chance"] > 0.99 else f"about {figures['chance']:.0%}"
    return f"Its chance of truly being in the top five is {chance}."


def _repeatability(_: None, figures: Figures) -> str:
    text = f"Rankings from two halves of the replications correlate at {figures['correlation']:.2f}"
    if figures["common"] is None:
        return f"{text}."
    return f"{text} and on average share {figures['common']:.1f} of their top five."


def _gain(setting: Figures, row: Figures) -> str:
    where = "On fresh seeds" if row["problems"] == STUDY else "On the holdout problems"
    rival = "the baseline" if row["reference"] == BASELINE else "the first"
    unit = {"%": "%", "SD": " standard deviations"}.get(row["unit"], f" in {row['unit']}")
    gain = f"{row['gain']:.3g}{unit} (95% interval {row['low']:.3g} to {row['high']:.3g})"
    if row["confirmed"]:
        return f"{where}, {setting_text(setting)} ({row['candidate']}) beats {rival} by {gain}."
    return f"{where} there is no evidence that any setting beats {rival}: the best gain is {gain}."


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
    Kind.NO_EVIDENCE: _no_evidence,
    Kind.INTERACTS: lambda names, _: f"These factors interact: {listed(names, 5)}.",
    Kind.MAY_BE_ALIAS: (
        "The effect of {names} may belong to an alias: see the analysis of variance."
    ),
    Kind.HOLDS_ELSEWHERE: "The effect of {names} should hold on other problems like these.",
    Kind.HOLDS_HERE_ONLY: "For {names} it is shown on these {problems} problems only.",
    Kind.APPROXIMATE: _approximate,
    Kind.WON_RACE: "The race was won by {setting}.",
    Kind.RECOMMENDED: _recommended,
    Kind.FIRST_WITHOUT_SUPPORT: (
        "The setting that ranks first is {setting}, but no effect supports it."
    ),
    Kind.SURFACE_MISSES: (
        "The quadratic surface misses {share:.0%} of how settings differ, so its best point is"
        " rough."
    ),
    Kind.SURENESS_UNKNOWN: (
        "How sure the ranking is cannot be measured without replications and two or more settings."
    ),
    Kind.RIVALS: _rivals,
    Kind.CHANCE_OF_TOP: _chance_of_top,
    Kind.REPEATABILITY: _repeatability,
    Kind.GAIN_CONFIRMED: _gain,
    Kind.NO_GAIN_SHOWN: _gain,
    Kind.TRY_BEYOND: "The best level of {names} lies at the edge of its range: try beyond it.",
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
