"""Each kind of design.

Factors are taken by name and levels in order, so that reordering a list changes nothing.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agavrp.errors import InputError
from doe.designs import library
from doe.designs.fractions import generators, grid
from doe.designs.spec import DesignSpec
from doe.space.factors import Factor, Setting, is_number, label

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


@dataclass(frozen=True)
class Design:
    kind: str
    settings: list[Setting]
    continuous: dict[str, dict[str, Any]]  # the ranges of the factors that get a quadratic surface
    notes: list[str]


@dataclass
class Request:
    """``admit`` is told the number of settings before they are built, and refuses too many."""

    spec: DesignSpec
    factors: list[Factor]
    seed: int
    admit: Callable[[int], None]
    notes: list[str] = field(default_factory=list)

    def listed_levels(self) -> list[list[Any]]:
        for factor in self.factors:
            if not factor.levels:
                raise InputError(
                    f"a {self.spec.type} design needs levels: add 'levels: N' to the range of"
                    f" {factor.name}"
                )
        return [factor.ordered() for factor in self.factors]

    def levels(self, count: int) -> list[list[Any]]:
        """Exactly ``count`` levels of each factor: of a longer list, the ends (and the middle)."""
        chosen = []
        for factor in self.factors:
            levels = factor.ordered() or factor.spaced(count)
            if len(levels) < count:
                raise InputError(
                    f"this {self.spec.type} design needs {count} levels of {factor.name}; try"
                    " design: subset"
                )
            if len(levels) > count:
                levels = [levels[step * (len(levels) - 1) // (count - 1)] for step in range(count)]
                self.notes.append(
                    f"Of {factor.name}, only {' and '.join(map(label, levels))} are used."
                )
            chosen.append(levels)
        return chosen

    def need_factors(self, fewest: int) -> int:
        if len(self.factors) < fewest:
            raise InputError(f"a {self.spec.type} design needs {fewest} or more factors")
        return len(self.factors)


Rows = Iterable[Sequence[Any]]


def _picked(levels: list[list[Any]], places: np.ndarray) -> Rows:
    return (
        [own[place] for own, place in zip(levels, row, strict=True)]
        for row in np.rint(places).astype(int).tolist()
    )


def _full(request: Request) -> Rows:
    levels = request.listed_levels()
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
    return _picked(levels, grid([count] * columns.shape[1]) @ columns.T % count)


def _subset(request: Request) -> Rows:
    levels, reduction = request.listed_levels(), request.spec.reduction
    sizes = [len(own) for own in levels]
    request.need_factors(2)
    request.admit(math.prod(sizes) // reduction)
    try:
        if reduction ** (len(sizes) - 1) > 10**6 or reduction > 100:
            raise ValueError
        places = library.gsd(sizes, reduction)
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
            signs = library.pbdesign(columns)[:, :size]
        # It has no matrix of 28 rows, 36, and so on: take the next.
        except (AssertionError, IndexError, ValueError):
            columns += 4
        else:
            request.admit(len(signs))
            return _picked(request.levels(2), signs > 0)


def _box_behnken(request: Request) -> Rows:
    size = request.need_factors(3)
    request.admit(2 * size * (size - 1) + 1)
    return _picked(request.levels(3), library.bbdesign(size, center=1) + 1)


def _central_composite(request: Request) -> Rows:
    size, all_ranges = request.need_factors(2), not any(factor.levels for factor in request.factors)
    request.admit(2**size + 2 * size + 1)
    if request.spec.face == "inscribed" and not all_ranges:
        raise InputError(
            "an inscribed design needs a range for every factor; with three levels, use 'face:"
            " faced'"
        )
    if request.spec.face == "faced" or not all_ranges:
        return _picked(request.levels(3), library.ccdesign(size, center=(1, 0), face="faced") + 1)
    shares = (
        library.ccdesign(size, center=(1, 0), alpha="rotatable", face="inscribed").round(12) + 1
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
    if request.spec.type == "sobol":
        shares = qmc.Sobol(size, rng=rng).random_base2(math.ceil(math.log2(points)))[:points]
    else:
        shares = qmc.LatinHypercube(size, rng=rng).random(points)
    return (
        [factor.drawn(share) for factor, share in zip(request.factors, row, strict=True)]
        for row in shares.tolist()
    )


def _listed(request: Request) -> Rows:
    if not request.spec.settings:
        raise InputError("a list design needs 'settings'")
    request.admit(len(request.spec.settings))
    return (
        [setting[factor.name] for factor in request.factors] for setting in request.spec.settings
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
    if factor.span and (kind in _SURFACES or (kind in (*_SAMPLES, "list") and not factor.levels)):
        return factor.span.model_dump(exclude={"levels"})
    if kind in _SURFACES and all(map(is_number, factor.levels)):
        whole = all(isinstance(level, int) for level in factor.levels)
        return {
            "low": float(min(factor.levels)),
            "high": float(max(factor.levels)),
            "log": False,
            "integer": whole,
        }
    return None


def build(
    spec: DesignSpec, factors: Sequence[Factor], seed: int, admit: Callable[[int], None]
) -> Design:
    """The distinct settings, in the order of the study's own lists."""
    request = Request(spec, sorted(factors, key=lambda factor: factor.name), seed, admit)
    places = [(factor.name, request.factors.index(factor)) for factor in factors]
    ranks = [{label(level): rank for rank, level in enumerate(factor.levels)} for factor in factors]
    settings = {}
    for row in _BUILDERS[spec.type](request):
        setting = {name: row[place] for name, place in places}
        key = tuple(
            own[label(level)] if own else level
            for own, level in zip(ranks, setting.values(), strict=True)
        )
        settings[key] = setting
    continuous = {
        factor.name: found for factor in factors if (found := _range_of(factor, spec.type))
    }
    return Design(spec.type, [settings[key] for key in sorted(settings)], continuous, request.notes)
