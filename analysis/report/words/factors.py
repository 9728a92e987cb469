"""What the runs lack, and what matters."""

from agavrp.base.text import listed, plural
from analysis.advice.claims import Kind
from analysis.data.levels import level_text
from analysis.report.words.phrases import Figures, Words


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


def _inseparable(names: list[str], figures: Figures) -> str:
    jointly = "Together they matter" if figures["matter"] else "Nor is a joint effect shown"
    return (
        f"In these settings {listed(names)} change together, so their effects cannot be told"
        f" apart. {jointly}."
    )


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


WORDS: Words = {
    Kind.WARNING: "{text}",
    Kind.RUNS_FAILED: lambda _, figures: (
        f"{figures['failed']:,} of {plural(figures['runs'], 'run')} failed, timed out or were"
        " infeasible, and"
        " count as worse than any success."
    ),
    Kind.RUNS_CAPPED: lambda _, figures: (
        f"The search cut short {plural(figures['runs'], 'run')} that could not compete. No value"
        " rests on them."
    ),
    Kind.RUNS_LEFT_OUT: _left_out,
    Kind.EMPTY_CELLS: (
        "{empty:,} of {cells:,} pairs of setting and problem have no run. A value"
        " counts what the other runs suggest for them, and ANAC is a mean over the rest."
    ),
    Kind.UNEQUAL_REPLICATIONS: "Replications are unequal: from {fewest:.0f} to {most:.0f}.",
    Kind.ONE_SETTING: "Only one setting was run, so there is nothing to compare it with.",
    Kind.ALL_THE_SAME: (
        "Every run of a problem gave the same result, so no factor made a difference."
    ),
    Kind.UNTESTABLE: (
        "No factor can be tested: there are too few runs to tell an effect from noise."
    ),
    Kind.MATTERS: _matters,
    Kind.SHOWN_BY_FRESH_RUNS: (
        "The study's own runs were too few to show it, but the fresh ones show that changing"
        " {names} matters."
    ),
    Kind.CHANGE_NOT_SHOWN: (
        "The answer changes {names}, but the runs are too few to show how much of its gain comes"
        " from that."
    ),
    Kind.WEAK_EVIDENCE: "The evidence is weak for {names}.",
    Kind.NO_EVIDENCE: lambda names, _: (
        f"There is no evidence that {listed(names)} {_matter(names)}."
    ),
    Kind.NOT_TESTED: "These runs cannot test {names}.",
    Kind.INSEPARABLE: _inseparable,
    Kind.INTERACTS: lambda names, _: f"These factors interact: {listed(names, 5)}.",
    Kind.MAY_BE_ALIAS: (
        "The effect of {names} may belong to an alias: see the analysis of variance."
    ),
    Kind.PROBLEMS_WANT: _problems_want,
    Kind.VARIES_BY_PROBLEM: "The effect of {names} differs from one problem to another.",
    Kind.HOLDS_ELSEWHERE: (
        "The effect of {names} should hold on average over other problems like these, though not on"
        " each."
    ),
    Kind.HOLDS_HERE_ONLY: "For {names} it is shown on these {problems} problems only.",
    Kind.FROM_A_MODEL: (
        "That is by a model of the search's runs, most of which lie near the good settings."
    ),
    Kind.SCALE: _scale,
    Kind.ONE_SEED: (
        "All runs share one seed: unless the solver is deterministic, any effect may be that seed's"
        " luck."
    ),
    Kind.FEW_BLOCKS: (
        "Settings share their seeds, so the tests rest on only {blocks} pairs of problem and seed"
        " and can miss much."
    ),
    Kind.APPROXIMATE: _approximate,
}
