"""Each kind of design.

Factors are taken by name and levels in order, so that reordering a list changes nothing.

No design leaves a range. Each setting comes once, the centre included, since replications give the
pure error. A central composite design is inscribed (rotatable, five levels) if every factor is a
range, and otherwise faced. A Plackett-Burman size without a matrix (28, 36, ...) takes the next.
A fraction with ``levels: 2`` takes the ends of longer lists.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from agavrp.base.errors import InputError
from agavrp.base.text import listed, plural
from agavrp.space.factors import Factor, Setting
from agavrp.space.levels import is_number, label
from agavrp.space.space import Space
from doe.designs.conditional import combinations
from doe.designs.fractions import generators, grid, resolution_of
from doe.designs.library import library
from doe.designs.request import Request
from doe.designs.spec import DesignSpec

OPTIONS = {
    "fraction": {"resolution", "levels"},
    "subset": {"reduction"},
    "central-composite": {"face"},
    "latin-hypercube": {"points"},
    "sobol": {"points"},
    "list": {"settings"},
}
_SURFACES = ("box-behnken", "central-composite")
_SAMPLES = ("latin-hypercube", "sobol")
MOST_DRAWN = 20_000  # points, in search of those that are not forbidden


@dataclass(frozen=True)
class Design:
    kind: str
    settings: list[Setting]
    continuous: dict[str, dict[str, Any]]  # the ranges of the factors that get a quadratic surface
    notes: list[str]
    forbidden: int = 0  # how many settings it lost for being forbidden
    resolution: int = 0  # of a regular fraction that has all its settings and factors


Rows = Iterable[Sequence[Any]]


def _picked(levels: list[list[Any]], places: np.ndarray) -> Rows:
    return (
        [own[place] for own, place in zip(levels, row, strict=True)]
        for row in np.rint(places).astype(int).tolist()
    )


def _full(request: Request) -> Rows:
    levels = request.listed_levels()
    if request.space.conditional or request.space.forbidden:
        by_name = {factor.name: own for factor, own in zip(request.factors, levels, strict=True)}
        return combinations(request.space, by_name, request.admit)
    request.admit(math.prod(map(len, levels)))
    return _picked(levels, grid([len(own) for own in levels]))


def _fraction(request: Request) -> Rows:
    counts = {len(factor.levels) for factor in request.factors if factor.levels} or {2}
    if not request.spec.levels and counts not in ({2}, {3}):
        raise InputError(
            "a fraction needs two levels of every factor, or three: add 'levels: 2', or try design:"
            " subset"
        )
    count = request.spec.levels or counts.pop()
    levels = request.levels(count)
    columns = generators(len(request.factors), count, request.spec.resolution)
    request.admit(count ** columns.shape[1])
    if columns.shape[1] == len(levels):
        request.notes.append(
            f"No fraction has resolution {request.spec.resolution}, so every combination is run."
        )
    else:
        request.resolution = resolution_of(columns, count)
    return _picked(levels, grid([count] * columns.shape[1]) @ columns.T % count)


def _subset(request: Request) -> Rows:
    levels, reduction = request.listed_levels(), request.spec.reduction
    sizes = [len(own) for own in levels]
    request.need_factors(2)
    request.admit(math.prod(sizes) // reduction)
    try:
        if reduction ** (len(sizes) - 1) > 10**6 or reduction > 100:
            raise ValueError
        places = library().gsd(sizes, reduction)
    except ValueError:
        raise InputError(
            f"these levels cannot be reduced {reduction} times: lower 'reduction'"
        ) from None
    if any(len(set(column)) < size for column, size in zip(places.T, sizes, strict=True)):
        raise InputError(
            f"reduced {reduction} times, some level would never be run: lower 'reduction'"
        )
    return _picked(levels, places)


def _plackett_burman(request: Request) -> Rows:
    size = columns = request.need_factors(2)
    while True:
        try:
            signs = library().pbdesign(columns)[:, :size]
        # It has no matrix of 28 rows, 36, and so on: take the next.
        except (AssertionError, IndexError, ValueError):
            columns += 4
        else:
            request.admit(len(signs))
            return _picked(request.levels(2), signs > 0)


def _box_behnken(request: Request) -> Rows:
    size = request.need_factors(3)
    request.admit(2 * size * (size - 1) + 1)
    return _picked(request.levels(3), library().bbdesign(size, center=1) + 1)


def _central_composite(request: Request) -> Rows:
    size, all_ranges = request.need_factors(2), not any(factor.levels for factor in request.factors)
    request.admit(2**size + 2 * size + 1)
    if request.spec.face == "inscribed" and not all_ranges:
        raise InputError(
            "an inscribed design needs a range for every factor; with three levels, use 'face:"
            " faced'"
        )
    if request.spec.face == "faced" or not all_ranges:
        return _picked(request.levels(3), library().ccdesign(size, center=(1, 0), face="faced") + 1)
    shares = (
        library().ccdesign(size, center=(1, 0), alpha="rotatable", face="inscribed").round(12) + 1
    ) / 2
    return (
        [factor.at(share) for factor, share in zip(request.factors, row, strict=True)]
        for row in shares.tolist()
    )


def _sample(request: Request) -> Rows:
    from scipy.stats import qmc

    size, rng = len(request.factors), np.random.default_rng(abs(request.seed))
    points = request.spec.points or 2 ** math.ceil(math.log2(10 * size))
    request.admit(points)
    is_sobol = request.spec.type == "sobol"
    sampler = qmc.Sobol(size, rng=rng) if is_sobol else qmc.LatinHypercube(size, rng=rng)
    batch = 2 ** math.ceil(math.log2(points)) if is_sobol else points
    names = [factor.name for factor in request.factors]
    rows: list[list[Any]] = []
    drawn = 0
    # Further points take the places of those that are forbidden.
    while len(rows) < points and drawn < max(10 * points, MOST_DRAWN):
        for shares in sampler.random(batch).tolist():
            setting = request.space.at_shares(dict(zip(names, shares, strict=True)))
            if request.space.allows(setting):
                rows.append([setting.get(name) for name in names])
        drawn += batch
    if len(rows) < points:
        request.notes.append(
            f"Of {drawn:,} points drawn, only {len(rows):,} are not forbidden; {points:,} were"
            " wanted."
        )
    return rows[:points]


def _listed(request: Request) -> Rows:
    if not request.spec.settings:
        raise InputError("a list design needs 'settings'")
    request.admit(len(request.spec.settings))
    return (
        [setting.get(factor.name) for factor in request.factors]
        for setting in request.spec.settings
    )


_BUILDERS = {
    "full": _full,
    "fraction": _fraction,
    "subset": _subset,
    "plackett-burman": _plackett_burman,
    "box-behnken": _box_behnken,
    "central-composite": _central_composite,
    "latin-hypercube": _sample,
    "sobol": _sample,
    "list": _listed,
}


def _range_of(factor: Factor, kind: str) -> dict[str, Any] | None:
    if factor.span and (
        kind in _SURFACES or (kind in (*_SAMPLES, "list", "search") and not factor.levels)
    ):
        return factor.span.model_dump(exclude={"levels"}, exclude_none=True)
    if kind in _SURFACES and all(map(is_number, factor.levels)):
        whole = all(isinstance(level, int) for level in factor.levels)
        return {
            "low": float(min(factor.levels)),
            "high": float(max(factor.levels)),
            "log": False,
            "integer": whole,
        }
    return None


def _ranges(space: Space, kind: str) -> dict[str, dict[str, Any]]:
    return {factor.name: found for factor in space.factors if (found := _range_of(factor, kind))}


def starting(space: Space, settings: list[Setting]) -> Design:
    """What a search has in place of a design: the settings that it starts from."""
    return Design("search", settings, _ranges(space, "search"), [])


def build(spec: DesignSpec, space: Space, seed: int, admit: Callable[[int], None]) -> Design:
    """The distinct settings that are allowed, in the order of the study's own lists."""
    by_name = sorted(space.factors, key=lambda factor: factor.name)
    request = Request(spec, space, by_name, seed, admit)
    ranks = {
        factor.name: {label(level): rank for rank, level in enumerate(factor.levels)}
        for factor in space.factors
    }

    def rank(name: str, setting: Setting) -> float:
        if name not in setting:
            return -math.inf
        return ranks[name][label(setting[name])] if ranks[name] else setting[name]

    distinct = {}
    for setting in map(request.setting, _BUILDERS[spec.type](request)):
        distinct[tuple(rank(name, setting) for name in ranks)] = setting
    settings = [distinct[key] for key in sorted(distinct) if space.allows(distinct[key])]
    if lost := len(distinct) - len(settings):
        request.notes.append(
            f"'forbidden' takes {lost:,} of the design's {plural(len(distinct), 'setting')}."
        )
    if never := [name for name in space.conditional if not any(name in own for own in settings)]:
        request.notes.append(f"No setting of this design has {listed(never)} active.")
    resolution = 0 if lost or space.conditional else request.resolution
    return Design(spec.type, settings, _ranges(space, spec.type), request.notes, lost, resolution)
