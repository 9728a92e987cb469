"""What to set, and how sure that is."""

import math

from agavrp.base.text import listed, plural
from analysis.advice.claims import Kind
from analysis.advice.recommendation import Basis
from analysis.data.columns import BASELINE, STUDY
from analysis.report.words.phrases import Figures, Words, amount, gain_text, named

MOST_NAMED = 3  # of the changes in one step from the baseline
_BASES = {
    Basis.ESTIMATE: "The runs recommend {}.",
    Basis.NO_EVIDENCE: "Use {}, but no effect supports it.",
    Basis.CONFIRMATION: "Use {}, which is the best once the fresh runs are counted.",
    Basis.BASELINE: "Keep the baseline ({}): nothing was shown to beat it.",
}


def _recommended(setting: Figures, figures: Figures) -> str:
    advice = _BASES[figures["basis"]].format(named(setting, "the setting in the answer"))
    if figures["rank"] is None:
        return advice
    if figures["rank"] == 1:
        return f"{advice} It ranks first."
    return f"{advice} By its own runs it ranks {figures['rank']:,} of {figures['settings']:,}."


def _ranks_disagree(by_mean: Figures, figures: Figures) -> str:
    return (
        f"The mean and the ranks disagree: {named(by_mean, 'the first setting')} has the best"
        " mean, but "
        f"{named(figures['by_rank'], 'another')} usually does better. That points to rare, very"
        " bad runs, or to "
        "problems that want different settings: look at the runs before you choose."
    )


def _tests_across_problems(_: None, figures: Figures) -> str:
    beaten, others = figures["beaten"], figures["others"]
    whom = (
        "the other"
        if others == 1
        else f"{beaten} of the other {others}"
        if beaten < others
        else "all the others"
    )
    outcome = f"the top-ranked setting ahead of {whom if beaten else 'no other'}"
    return (
        f"Across the {figures['problems']} problems, Wilcoxon's test shows {outcome} (Friedman's p"
        f" = {figures['p']:.2g})."
    )


def _surface_misses(_: None, figures: Figures) -> str:
    outcome = "a smooth model took its place" if figures["replaced"] else "its best point is rough"
    return (
        f"A quadratic surface misses {figures['share']:.0%} of how settings differ, so {outcome}."
    )


def _rivals(_: None, figures: Figures) -> str:
    rivals = figures["rivals"]
    others = figures["others"]
    if not rivals:
        return "The top-ranked setting is better than every other, allowing for their number."
    if rivals == others:
        return "No other setting can be told from the top-ranked one."
    return f"Of the other {others:,} settings, {rivals:,} cannot be told from the top-ranked one."


def _near_the_winner(_: None, figures: Figures) -> str:
    rivals = figures["rivals"]
    who = "The runner-up" if rivals == 1 else f"{rivals} other finalists"
    near = f"{who} did about as well." if rivals else "The winner beat the other finalists."
    return f"{near} A search does not show that nothing better exists."


def _chance_of_top(_: None, figures: Figures) -> str:
    chance = "over 99%" if figures["chance"] > 0.99 else f"about {figures['chance']:.0%}"
    return f"The chance that the top-ranked setting is truly in the top five is {chance}."


def _repeatability(_: None, figures: Figures) -> str:
    text = f"Rankings from two halves of the replications correlate at {figures['correlation']:.2f}"
    if figures["common"] is None:
        return f"{text}."
    return f"{text} and on average share {figures['common']:.1f} of their top five."


def _across_problems(row: Figures) -> str:
    if math.isnan(row["low_across_problems"]):
        return (
            " That is one problem, which says nothing of others."
            if row["problems"] != STUDY and row["confirmed"]
            else ""
        )
    record = f" It wins on {plural(row['wins'], 'problem')} and loses on {row['losses']}"
    interval = (
        f"{amount(row['low_across_problems'], row['unit'])} to"
        f" {amount(row['high_across_problems'], row['unit'])}"
    )
    if row["problems"] == STUDY:
        return (
            f"{record}. It was chosen on these problems and may gain less on others: use a holdout"
            " to measure that."
        )
    return f"{record}; on others like them, expect {interval} on average."


def _gain(setting: Figures, row: Figures) -> str:
    again = "Run again" if row["is_exact"] else "On fresh seeds"
    where = again if row["problems"] == STUDY else "On the holdout problems"
    rival = "the baseline" if row["reference"] == BASELINE else "the top-ranked setting"
    if row["confirmed"]:
        failures = f" It failed in {row['failed']:,} of those runs." if row["failed"] else ""
        who = named(setting, "the answer" if row["is_answer"] else "the best candidate")
        return (
            f"{where}, {who} ({row['candidate']}) beats {rival} by"
            f" {gain_text(row)}.{_across_problems(row)}{failures}"
        )
    more = _across_problems(row) if row["low"] > 0 else ""
    if row["problems"] == STUDY:
        return (
            f"{where} alone, there is no evidence that any setting beats {rival}: the best gain is"
            f" {gain_text(row)}.{more}"
        )
    return f"{where} its gain of {gain_text(row)} is not confirmed.{more}"


def _carries_gain(changes: list[str], figures: Figures) -> str:
    steps = plural(figures["steps"], "step")
    if not changes:
        return f"None of the {steps} from the baseline shows a gain by itself."
    parts = []
    for change, changed, gain in zip(changes, figures["changed"], figures["gains"], strict=True):
        name = change if len(changed) <= MOST_NAMED else f"{len(changed)} changes made together"
        parts.append(f"{name} ({amount(gain, figures['unit'])})")
    return f"Of {steps} from the baseline, a gain is shown for {listed(parts)}."


WORDS: Words = {
    Kind.RECOMMENDED: _recommended,
    Kind.STAYS_AT_BASELINE: "For lack of evidence, the baseline's {names} is kept.",
    Kind.FREE: "As far as these runs show, the choice of {names} is free.",
    Kind.WINNER_FAILS: "That setting failed in {failed:,} of its {runs:,} runs.",
    Kind.RANKS_DISAGREE: _ranks_disagree,
    Kind.SURFACE_MISSES: _surface_misses,
    Kind.SURENESS_UNKNOWN: (
        "How sure the ranking is cannot be measured without replications and two or more settings."
    ),
    Kind.NO_NOISE: (
        "Another seed never changed a result, so the ranking is exact for these settings."
    ),
    Kind.ONE_PROBLEM_DOMINATES: (
        "The problem {text} makes up {share:.0%} of this mean. To weigh all problems alike, use the"
        " objective 'relative'."
    ),
    Kind.TOO_FEW_PROBLEMS: (
        "The top-ranked setting beats {sweeps} of the other {others} without losing a problem"
        " (Friedman's p ="
        " {p:.2g}). Wilcoxon's test of each pair cannot show any difference here: {problems}"
        " problems are"
        " too few for so many pairs."
    ),
    Kind.RIVALS: _rivals,
    Kind.NEAR_THE_WINNER: _near_the_winner,
    Kind.CHANCE_OF_TOP: _chance_of_top,
    Kind.REPEATABILITY: _repeatability,
    Kind.GAIN_CONFIRMED: _gain,
    Kind.NO_GAIN_SHOWN: _gain,
    Kind.CARRIES_GAIN: _carries_gain,
    Kind.ACROSS_PROBLEMS: _tests_across_problems,
}
