"""What a study would run: how much is reused, why the rest of the store is not, and how long it
should take.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from agavrp.base.text import listed, plural
from agavrp.space.expressions import written
from agavrp.space.factors import Factor
from agavrp.space.levels import label
from analysis import for_studies
from analysis.for_studies import coded
from doe.engine import confirmation
from doe.engine.engine import Engine, tuning_batches
from doe.engine.shares import tuning_share
from doe.executor import Options
from doe.progress import duration
from doe.search.ledger import charge_of
from doe.search.proposals import Stage
from doe.search.schedule import schedule_of
from doe.store.database import Origin, Store, context_of
from doe.study.budgets import budget_text, effort_text, time_text
from doe.study.runs import Run, outcome_of
from doe.study.study import Study
from doe.targets.manual import ManualTarget

_ROMAN = {5: "V", 6: "VI", 7: "VII", 8: "VIII"}
DISTRUSTED = (
    "only the last line of the runner's output was read when they were made, so a time may stand"
    " for the cost"
)


def _differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [
        name
        for name in sorted(old | new)
        if json.dumps(old.get(name, ()), sort_keys=True)
        != json.dumps(new.get(name, ()), sort_keys=True)
    ]


def _why_unused(origin: Origin, now: dict[str, Any], digests: dict[str, str]) -> str:
    then = origin.context
    if changed := _differences(then["target"], now["target"]):
        if changed == ["levels"] and "levels" in now["target"]:
            return "a level with spaces or quotes reaches the runner as irace's words, not as one"
        files = _differences(then["target"]["sources"], now["target"]["sources"])
        return (
            f"the target's source has changed ({listed(files)})"
            if changed == ["sources"]
            else "the target has changed"
        )
    if changed := _differences(then["fixed"], now["fixed"]):
        return (
            "they had other fixed values ("
            + listed([f"{name} was {then['fixed'].get(name, 'not fixed')}" for name in changed])
            + ")"
        )
    if then.get("revision") != now.get("revision"):
        return "the target has changed"
    if digests.get(origin.problem, origin.problem_digest) != origin.problem_digest:
        return f"the problem {origin.problem} has changed"
    if (then["seed"], then["seeds"]) != (now["seed"], now["seeds"]):
        return f"they had {then['seeds']} seeds from seed {then['seed']}"
    return "their setting, problem or replication is not in this study"


def _time_left(
    new: list[Run], unplanned: int, seconds: dict[str, list[float]], options: Options
) -> str:
    if not seconds:
        return "No run has been timed yet, so how long they take is not known."
    means = {problem: sum(times) / len(times) for problem, times in seconds.items()}
    usual = sum(means.values()) / len(means)
    total = sum(means.get(run.problem.name, usual) for run in new) + unplanned * usual
    if options.on_cluster:
        return f"They should take about {duration(total)} of one core's time."
    return (
        f"They should take about {duration(total / options.jobs)} with"
        f" {plural(options.jobs, 'worker')}."
    )


def _labels(study: Study) -> pd.DataFrame:
    """The design's settings as tables show them, with NaN where a factor is inactive."""
    rows = [{name: label(level) for name, level in own.items()} for own in study.design.settings]
    return pd.DataFrame(rows, columns=study.factors, dtype=object)


def _estimable(study: Study) -> list[str]:
    if study.design.resolution >= 5:  # then nothing is left to work out, which can take minutes
        return [
            f"Resolution {_ROMAN.get(study.design.resolution, study.design.resolution)}.",
            "Every main effect and two-way interaction can be estimated free of aliases.",
            "Interactions of three or more factors are taken to be negligible.",
        ]
    return for_studies.describe(
        _labels(study).dropna(axis="columns", how="all"), study.design.continuous
    )


def _workers(options: Options) -> int:
    return options.slurm.jobs * options.slurm.cores if options.slurm else options.jobs


def _pace(study: Study, options: Options) -> str:
    if study.is_eager:
        return "A worker that comes free gets a new run at once, so the result depends on timing."
    if study.is_metered:
        return "It proposes runs in rounds. 'eager: true' keeps more workers busy."
    size = schedule_of(study).runs
    fewer = " If seeds change nothing, it proposes fewer unless 'round' is given."
    fewer = fewer if _workers(options) > 2 and study.search and not study.search.round else ""
    more = " A larger 'round', or 'eager: true', would use them all."
    return (
        f"It proposes {plural(size, 'run')} at a time, which keeps up to"
        f" {plural(size, 'worker')} busy.{more if _workers(options) > size else ''}{fewer}"
    )


def _budgets_left(engine: Engine, runs: list[Run]) -> str:
    """Of a search in effort or in time, after these runs."""
    ledger, limits = engine.ledger, engine.study.target.limits
    made = [own for run in runs if (own := outcome_of(run, engine.outcomes))]
    amounts = []
    if math.isfinite(ledger.most_seconds):
        amounts.append(time_text(max(round(ledger.most_seconds - ledger.clock()), 0)))
    if math.isfinite(ledger.most_effort):
        left = max(ledger.most_effort - sum(map(charge_of, made)), 0)
        amounts.append(f"an effort of {effort_text(left, limits)}")
    return f"{plural(len(made), 'run')} reused, and {' and '.join(amounts)} to go."


def _size(study: Study, options: Options) -> Iterator[str]:
    name, settings = study.document.name, plural(len(study.design.settings), "setting")
    problems = plural(len(study.problems), "problem")
    if study.search:
        yield (
            f"{name}: a search of {plural(len(study.factors), 'factor')} on {problems}, in"
            f" {budget_text(study.search, study.target.limits)}."
        )
        if not isinstance(study.target, ManualTarget):
            yield _pace(study, options)
    elif study.race:
        yield f"{name}: a race of {settings} on {problems}, in {study.most_runs:,} runs at most."
    else:
        sizes = f"{settings} × {problems} × {plural(study.spec.replications, 'replication')}"
        yield f"{name}: {sizes} = {plural(study.most_runs, 'run')}."


def _unused(study: Study, store: Store, in_use: set[str]) -> Counter[str]:
    """Why stored runs are not among those ``in_use``."""
    stored, now, unused = store.outcomes(), context_of(study), Counter[str]()
    digests = {problem.name: problem.digest for problem in study.problems}
    for key, origin in store.origins():
        if origin.context == now and not study.target.trusts(stored[key]):
            unused[DISTRUSTED] += 1
        elif key not in in_use and not origin.confirmation:
            unused[_why_unused(origin, now, digests)] += 1
    return unused


def _earlier_runs(engine: Engine) -> list[Run]:
    from doe.search.history import History
    from doe.search.rounds import runs_of

    history = History(engine.study, engine.outcomes)
    earlier = [each for each in engine.proposals if each.stage == Stage.EARLIER]
    return [run for each in earlier for run in runs_of(each, history, 0)]


def _reuse(engine: Engine, store: Store, options: Options) -> Iterator[str]:
    """How many runs are reused. A race or a search is known only as far as its journal goes."""
    study, outcomes, proposals = engine.study, engine.outcomes, engine.proposals
    batches = tuning_batches(study, outcomes, proposals)
    runs = [run for batch in batches for run in batch]
    is_open = (study.race or study.search) and not any(
        each.stage == Stage.END for each in proposals
    )
    unplanned = study.most_runs - len(runs) if is_open else 0
    new = [run for run in runs if not outcome_of(run, outcomes)]
    seconds: dict[str, list[float]] = {}
    for key, origin in store.origins():
        if key in outcomes:
            seconds.setdefault(origin.problem, []).append(outcomes[key].seconds)
    to_make = f"up to {len(new) + unplanned:,}" if unplanned else f"{len(new):,}"
    counts = f"{len(runs) - len(new):,} reused, {to_make} new."
    if study.is_metered:
        ended = f"{plural(len(runs) - len(new), 'run')} reused; the search has ended."
        yield _budgets_left(engine, runs) if is_open else ended
    elif (new or unplanned) and not isinstance(study.target, ManualTarget):
        yield f"{counts} {_time_left(new, unplanned, seconds, options)}"
    else:
        yield counts

    earlier = _earlier_runs(engine) if study.search else []
    if earlier:
        yield (
            f"It also learns from {plural(len(earlier), 'stored run')}, which cost none of the"
            " budget."
        )
    if not (study.race and unplanned):  # a race takes up stored runs as it comes to them
        for why, count in _unused(study, store, {run.key for run in runs + earlier}).most_common(8):
            yield f"{plural(count, 'stored run')} kept but not reused: {why}."


def outline(engine: Engine, store: Store, options: Options) -> Iterator[str]:
    study = engine.study
    yield from _size(study, options)
    if slurm := options.slurm:
        yield f"On Slurm: up to {plural(slurm.jobs, 'job')} of {plural(slurm.cores, 'core')}."
    yield from study.document.notes + study.design.notes
    if study.design.forbidden:
        yield from (f"  {line}" for line in _estimable(study))
    yield from _reuse(engine, store, options)
    if study.confirm and study.is_metered:
        yield f"The last {1 - tuning_share(study):.0%} of it is for confirmation on fresh seeds."
    elif study.confirm:
        yield f"Then up to {confirmation.most_runs(study):,} confirmation runs on fresh seeds."


def _factor_text(study: Study, factor: Factor, used: pd.Series) -> str:
    if span := study.design.continuous.get(factor.name):
        text = f"from {span['low']:g} to {span['high']:g}"
        if "step" in span:
            text += f" in steps of {span['step']:g}"
    elif study.search or used.empty:
        text = listed([label(level) for level in factor.levels], 12)
    else:
        text = listed(list(map(str, coded(used)[1])), 12)
    return f"{text}, when {written(factor.when)}" if factor.when else text


def design_details(study: Study) -> Iterator[str]:
    settings = _labels(study)
    yield f"Problems: {listed([problem.name for problem in study.problems], 20)}"
    for factor in study.space.factors:
        yield f"  {factor.name}: {_factor_text(study, factor, settings[factor.name].dropna())}"
    yield from (f"Forbidden: {written(rule)}" for rule in study.space.forbidden)
    if study.spec.fixed:
        yield f"Fixed: {json.dumps(study.spec.fixed, ensure_ascii=False)}"
    yield f"Design: {study.design.kind}"
    if not (study.search or study.design.forbidden):  # the outline has said it for the latter
        yield from (f"  {line}" for line in _estimable(study))
