"""Claims on which factors matter. They say what ``importance`` holds, and no more."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.advice.specialists import specialists_of
from analysis.data.levels import setting_at
from analysis.data.risk import ALPHA
from analysis.data.scales import is_flat
from analysis.effects.anova import aliased_terms
from analysis.effects.errors import SEEDS, STRAYING, f_test
from analysis.effects.importance import interactions

WEAK = 0.3  # among many factors, some have a small p of their own by chance
FEW_BLOCKS = 4  # degrees of freedom


def names_of(rows: pd.DataFrame) -> list[str]:
    """The largest share first."""
    return rows.loc[(-rows["share"].round(9)).sort_values(kind="stable").index, "factor"].tolist()


def _shown_by_fresh_runs(found: Evidence) -> list[str]:
    """The answer's changes, if their gain is confirmed though none was shown to matter."""
    changed = found.judged[found.judged["factor"].isin(list(found.changes or {}))]
    is_unexplained = not changed["matters"].any() and not found.experiment.baseline_fixed
    return names_of(changed) if is_unexplained and found.best["confirmed"] else []


def _main_claims(found: Evidence, judged: pd.DataFrame) -> Iterator[Claim]:
    if matter := names_of(judged[judged["matters"]]):
        joint = judged.loc[judged["matters"] & ~judged["matters_alone"], "factor"].tolist()
        shares = dict(zip(judged["factor"], judged["share"], strict=True))
        yield Claim(Kind.MATTERS, matter, {"shares": shares, "only_jointly": joint})
    if shown := _shown_by_fresh_runs(found):
        yield Claim(Kind.SHOWN_BY_FRESH_RUNS, shown)
    rest = judged[~(judged["matters"] | judged["varies_by_problem"] | judged["factor"].isin(shown))]
    is_changed = rest["factor"].isin(list(found.changes or {})) & rest["p_alone"].notna()
    if changed := names_of(rest[is_changed]):
        yield Claim(Kind.CHANGE_NOT_SHOWN, changed)
    rest = rest[~is_changed]
    is_weak = (rest["p_alone"] < ALPHA) & (rest["p"] < WEAK)
    if weak := names_of(rest[is_weak]):
        yield Claim(Kind.WEAK_EVIDENCE, weak)
    if none := rest.loc[rest["p_alone"].notna() & ~is_weak, "factor"].tolist():
        yield Claim(Kind.NO_EVIDENCE, none)
    if untested := rest.loc[rest["p_alone"].isna(), "factor"].tolist():
        yield Claim(Kind.NOT_TESTED, untested)


def _jointly(found: Evidence, tangled: list[int]) -> Claim:
    """One test of them all, with their share of the risk."""
    model, names = found.effects.model, found.judged["factor"]
    terms = [place for place, term in enumerate(model.terms) if set(term) <= set(tangled)]
    p = f_test(model, found.effects.errors, model.hypothesis(terms, 2)).p
    matter = p < ALPHA * len(tangled) / len(names)
    return Claim(Kind.INSEPARABLE, names[tangled].tolist(), {"matter": matter})


def _interactions(found: Evidence) -> Iterator[Claim]:
    effects = found.effects
    labels = effects.tests.index
    aliased = aliased_terms(effects.model)
    joint = interactions(effects)
    if clear := [labels[place] for place in joint if place not in aliased]:
        yield Claim(Kind.INTERACTS, clear)
    own = [
        term
        for place in found.judged.query("matters_alone").index
        for term in effects.model.own_terms(place)[:1]
    ]
    is_allowed_for = any(
        error.name == STRAYING and np.sum(error.df) >= FEW_BLOCKS for error in effects.errors
    )
    if doubtful := [
        labels[place] for place in [*([] if is_allowed_for else own), *joint] if place in aliased
    ]:
        yield Claim(Kind.MAY_BE_ALIAS, doubtful)


def _likings(found: Evidence) -> Iterator[Claim]:
    if likings := found.likings:
        runs, name = found.all_runs, found.judged["factor"][likings.factor]
        groups = [
            (setting_at(runs.settings, row)[name], sorted(map(str, runs.problems[problems])))
            for row, problems in likings.wanted.items()
        ]
        groups.sort(key=lambda group: (-len(group[1]), group[1]))
        evidence = {"groups": groups, "overall": found.judged["matters"][likings.factor]}
        yield Claim(Kind.PROBLEMS_WANT, name, evidence)


def problems_differ(found: Evidence) -> Iterator[Claim]:
    if found.searched:
        yield from _likings(found)
        return
    effects, judged, same_way = found.effects, found.judged, []
    for place in judged.query("varies_by_problem").index:
        factor, wanted = effects.coding.axes[place], effects.by_problem.favourites(place)
        if len(wanted) < 2:  # the best level is not shown to differ
            same_way.append(factor.name)
            continue
        groups = [
            (factor.level(position), sorted(map(str, effects.runs.problems[problems])))
            for position, problems in wanted.items()
        ]
        groups.sort(key=lambda group: (-len(group[1]), group[1]))
        yield Claim(
            Kind.PROBLEMS_WANT, factor.name, {"groups": groups, "overall": judged["matters"][place]}
        )
    if same_way:
        yield Claim(Kind.VARIES_BY_PROBLEM, same_way)


def _on_other_problems(found: Evidence) -> Iterator[Claim]:
    tested = found.judged.dropna(subset="p_across")
    if general := names_of(tested[tested["p_across"] < ALPHA]):
        yield Claim(Kind.HOLDS_ELSEWHERE, general)
    if local := names_of(tested[tested["p_across"] >= ALPHA]):
        yield Claim(Kind.HOLDS_HERE_ONLY, local, {"problems": len(found.effects.runs.problems)})


def _caveats(found: Evidence) -> Iterator[Claim]:
    effects, seeds = found.effects, found.effects.runs.seed_block
    if found.scale != "raw":
        yield Claim(Kind.SCALE, found.scale, {"concerns": effects.concerns})
    if found.is_noiseless:
        return
    if seeds is not None and not seeds.any():
        yield Claim(Kind.ONE_SEED)
    elif seeds is not None and not found.judged["matters"].all():
        is_shared = any(error.name == SEEDS for error in effects.errors)
        if (
            is_shared
            and effects.tests["error_df"].iloc[: len(effects.coding.axes)].min() < FEW_BLOCKS
        ):
            yield Claim(Kind.FEW_BLOCKS, evidence={"blocks": int(seeds.max()) + 1})
    concerns = [concern for concern in found.diagnostics["concern"] if concern]
    if concerns and found.scale != "rank" and "p_rank" in effects.tests:
        tests = effects.tests.iloc[: len(effects.coding.axes)]
        differ = ((tests["p_holm"] < ALPHA) & (tests["p_rank"] >= ALPHA)) | (
            (tests["p"] >= ALPHA) & (tests["p_rank"] < ALPHA)
        )
        yield Claim(Kind.APPROXIMATE, list(tests.index[differ]), {"concerns": concerns})


def _of_a_search(found: Evidence) -> Iterator[Claim]:
    """Its model is of all problems together, so a factor that only groups feel looks idle."""
    groups = specialists_of(found)
    for claim in _main_claims(found, found.judged):
        if not (groups and groups.differ and claim.kind in (Kind.WEAK_EVIDENCE, Kind.NO_EVIDENCE)):
            yield claim
    yield from problems_differ(found)
    yield Claim(Kind.FROM_A_MODEL)


def what_matters(found: Evidence) -> Iterator[Claim]:
    if len(found.all_runs.settings) < 2:
        yield Claim(Kind.ONE_SETTING)
    elif is_flat(found.surface.runs).all():
        yield Claim(Kind.ALL_THE_SAME)
    elif not found.searched and (tangled := found.effects.inseparable):
        yield _jointly(found, tangled)
        yield from _main_claims(found, found.judged.drop(index=tangled))
        for part in (problems_differ, _on_other_problems, _caveats):
            yield from part(found)
    elif found.judged["p"].isna().all():
        yield Claim(Kind.UNTESTABLE)
    elif found.searched:
        yield from _of_a_search(found)
    else:
        yield from _main_claims(found, found.judged)
        for part in (_interactions, problems_differ, _on_other_problems, _caveats):
            yield from part(found)
