"""What to run next."""

import math

from agavrp.base.text import duration, listed, plural
from analysis.advice.claims import Kind
from analysis.report.words.phrases import Figures, Words, amount


def _try_beyond(names: list[str], figures: Figures) -> str:
    ways = [f"{'higher' if figures['directions'][name] > 0 else 'lower'} {name}" for name in names]
    return (
        f"The best level of {listed(names)} lies at the edge of its range, and results still"
        f" improve there: try beyond it, with {listed(ways)}."
    )


def _price(need: Figures) -> str:
    time = "" if math.isnan(need["seconds"]) else f", about {duration(need['seconds'])} on one core"
    return f"{plural(need['new_runs'], 'more run')}{time}"


def _seeds_for_gain(_: None, need: Figures) -> str:
    return (
        f"If the gain is truly {amount(need['difference'], need['unit'])}, a confirmation with"
        f" {need['needed']:,} seeds "
        f"a problem has an {need['power']:.0%} chance to show it ({_price(need)})."
    )


def _problems_for_gain(_: None, need: Figures) -> str:
    return (
        f"If the gain is truly {amount(need['difference'], need['unit'])} over all such problems,"
        " a holdout of "
        f"{need['needed']:,} problems has an {need['power']:.0%} chance to show it"
        f" ({_price(need)})."
    )


def _seeds_for_tie(_: None, need: Figures) -> str:
    leaders, difference = (
        f"the {len(need['contenders'])} leaders",
        amount(need["difference"], need["unit"]),
    )
    if not need["is_observed"]:
        return (
            f"Little is left to gain by telling {leaders} apart: even {need['needed']:,} seeds a"
            f" problem ({_price(need)}) "
            f"would only show a difference of {difference}, and they look closer than that."
        )
    return (
        f"With {need['needed']:,} seeds a problem for {leaders} ({_price(need)}), one that is"
        f" truly {difference} "
        f"behind has an {need['power']:.0%} chance to be ruled out."
    )


def _ended_early(_: None, ending: Figures) -> str:
    if ending["reason"] == "patience":
        why = f"{plural(ending['patience'], 'run')} brought no new best setting ('patience')"
    elif ending["settings"] == 1:
        why = "the space has only one setting"
    else:
        why = (
            f"the space is used up: it has tried all {plural(ending['settings'], 'setting')}, and"
            " another seed changes nothing or is not allowed"
        )
    left = f"about {ending['share_left']:.0%} of its budget"
    if ending["runs_left"] is not None:
        left = f"{ending['runs_left']:,} of its budget of {ending['budget']:,} runs"
    return f"The search stopped with {left} left, because {why}."


WORDS: Words = {
    Kind.ENDED_EARLY: _ended_early,
    Kind.TRY_GROUPS: (
        "These problems want different settings. Name their groups to get a setting for each: with"
        " the key groups, as a study's next.yaml does, or with --groups."
    ),
    Kind.TRY_BEYOND: _try_beyond,
    Kind.NEVER_RUN: "Run the recommended setting: the model chose it, and it has not been run.",
    Kind.CONFIRM_NEXT: (
        "Check the answer on fresh seeds (in a study file, confirm: true), because the runs that"
        " chose it flatter it."
    ),
    Kind.WIDEN_OR_REPLICATE: "Wider ranges or more replications may show effects.",
    Kind.SEARCH_ON: "A larger budget may find a better setting, and goes on from these runs.",
    Kind.NARROW_DOWN: "Fix {names}, and look closer at the other factors.",
    Kind.SEEDS_FOR_GAIN: _seeds_for_gain,
    Kind.PROBLEMS_FOR_GAIN: _problems_for_gain,
    Kind.SEEDS_FOR_TIE: _seeds_for_tie,
    Kind.NOTHING_LEFT: "Among these settings, nothing is left to gain from more runs.",
}
