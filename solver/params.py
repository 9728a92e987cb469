"""The solver's parameters, checked when built."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from agavrp.base.errors import InputError, suggestion

# Stored runs are reused only under the same revisions. Raise one with any change to what a seed
# gives; tests/solver/test_solving.py notices such a change. The second is for changes that leave
# runs without the second stage as they are.
REVISION = 1
POLISH_REVISION = 2

# The second stage's defaults, for single visits and for split deliveries. configs/splits.yaml set
# nine of the latter.
_BY_MODEL = {
    "start_temperature": (0.7, 1.3),
    "end_temperature": (0.01, 0.006),
    "cooling": (100.0, 200.0),
    "family": (1, 16),
    "breeding_from": (7000.0, 7000.0),
    "child_temperature": (0.1, 0.1),
    "removed": (12.0, 12.0),
    "strings": (50.0, 5.0),
    "string_length": (10.0, 10.0),
    "whole_route_rate": (0.02, 0.015),
    "exchange_rate": (0.2, 0.2),
    "far_first_rate": (0.18, 0.66),
    "new_route_rate": (0.03, 0.47),
    "blink_rate": (0.01, 0.0085),
    "regroup_rate": (0.0, 0.7),
    "fill_rate": (0.0, 0.72),
    "shift_rate": (0.0, 0.1),
    "shortage_rate": (0.0, 0.02),
    "offers": (1, 5),
    "chain_length": (1, 6),
}

# name: (least, greatest, whole number, may be None)
_RANGES = {
    "crossover_rate": (0, 1, False, False),
    "mutation_rate": (0, 1, False, False),
    "inversion_rate": (0, 1, False, False),
    "heuristic_rate": (0, 1, False, False),
    "population": (2, 10_000, True, False),
    "generations": (0, 10_000_000, True, False),
    "decodes": (1, 10**11, True, True),
    "patience": (1, 10_000_000, True, True),
    "convergence": (0.5, 1, False, True),
    "split_penalty": (0, 10**15, False, True),
    "length_penalty": (0, 10**15, False, False),
    "polish": (0, 10**12, True, False),
    "time_limit": (0.001, 10**7, False, True),
    "start_temperature": (1e-6, 1000, False, True),
    "end_temperature": (1e-6, 1000, False, True),
    "cooling": (0, 10**9, False, True),
    "family": (1, 1000, True, True),
    "breeding_from": (0, 10**12, False, True),
    "child_temperature": (1e-6, 1000, False, True),
    "removed": (1, 2000, False, True),
    "strings": (1, 2000, False, True),
    "string_length": (1, 2000, False, True),
    "offers": (1, 60, True, True),
    "chain_length": (1, 2500, True, True),
} | {name: (0, 1, False, True) for name in _BY_MODEL if name.endswith("_rate")}


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool) or getattr(value, "dtype", None) == "bool"


def checked_number(name: str, value: Any, least: float, greatest: float, whole: bool) -> Any:
    is_number = isinstance(value, numbers.Real) and not _is_flag(value)
    if not (is_number and least <= value <= greatest and (not whole or value == int(value))):
        kind = "a whole number" if whole else "a number"
        raise InputError(
            f"{name} must be {kind} from {least:,} to {greatest:,}, not"
            f" {value if is_number else repr(value)}"
        )
    return int(value) if whole else float(value)


def _checked_scaling(value: Any) -> tuple[float, float]:
    """Also takes the pair as text, as ``runs.csv`` holds it."""
    try:
        low, high = map(
            float, re.split(r"[,\s]+", value.strip("[]() ")) if isinstance(value, str) else value
        )
    except (TypeError, ValueError):
        low = high = math.nan
    if not (0 <= low <= high < 1e15 and high > 0):
        raise InputError(
            "scaling must be a pair [F_min, F_max] with 0 <= F_min <= F_max and F_max > 0, not"
            f" {value!r}"
        )
    return low, high


@dataclass(frozen=True, kw_only=True)
class Params:
    """The parameters of the routing solver.

    The defaults are the paper's best setting, with the second stage on.

    Parameters
    ----------
    scaling
        (F_min, F_max), the fitness of the worst and the best rank (eq. 27).
    crossover_rate
        P_c, for each pair of parents.
    mutation_rate
        P_m, for each gene.
    inversion_rate
        P_i, for each child.
    heuristic_rate
        P_h, the share of the first population that is built by nearest neighbour.
    population
        L.
    generations
        T.
    decodes
        In place of ``generations``, as many as make population × generations this many, so that
        populations of any size get equal work.
    patience
        Stop after this many generations without improvement.
    convergence
        Stop once the members have, on average, this share of their genes in common with the best
        solution. Random genomes have half.
    split
        Whether several vehicles may share a customer (the multiple-visit model).
    split_penalty
        β, for each visit beyond the fewest possible. By default 0 with ``split``, and the mean cost
        of driving from the depot to a customer without.
    length_penalty
        γ, for each unit of cost beyond the route limit.
    polish
        The second stage: a number of iterations, 0 for none, or True for all the time that is left
        of ``time_limit`` (without one, a number that suits the problem's size).
    time_limit
        Seconds for both stages together. A run that the clock ends is not repeatable.
    start_temperature
        The second stage's first, as a share of the cost of a typical leg. This and all below belong
        to that stage, and their defaults depend on ``split``.
    end_temperature
        Its last.
    cooling
        The most iterations from the one to the other, for each customer squared. A longer budget
        starts over.
    family
        How many solutions are bred with each other in a long budget; 1 for no breeding.
    breeding_from
        The iterations for each customer that make a budget long enough for that.
    child_temperature
        The first for a child of two solutions.
    removed
        About how many visits an iteration removes, unless ``strings`` allows fewer.
    strings
        The most routes that lose a string of visits in an iteration.
    string_length
        The most visits in a string.
    whole_route_rate
        The chance that a string is its whole route.
    exchange_rate
        The chance that two unlike vehicles exchange their routes.
    far_first_rate
        The chance that the farthest customers are put back first.
    new_route_rate
        The chance that the first of them gets a new route, whatever that costs.
    blink_rate
        The chance that a place in a route is overlooked.
    regroup_rate
        The chance that a shared customer loses all visits with the one removed.
    fill_rate
        The chance that deliveries are split by cost per unit, not for the least total.
    shift_rate
        The chance that full vehicles are considered too, for the room that they can make by handing
        load to others.
    shortage_rate
        The share of the time that the solution in hand may leave a customer short.
    offers
        How many vehicles are considered for sharing a delivery.
    chain_length
        How many vehicles may take part in making room.

    Examples
    --------
    >>> params = solver.Params(split=True, time_limit=10)
    >>> params.population
    100
    """

    scaling: tuple[float, float] = (50, 150)
    crossover_rate: float = 0.8
    mutation_rate: float = 0.002
    inversion_rate: float = 0.02
    heuristic_rate: float = 0.05
    population: int = 100
    generations: int = 1000
    decodes: int | None = None
    patience: int | None = None
    convergence: float | None = None
    split: bool = False
    split_penalty: float | None = None
    length_penalty: float = 10
    polish: int | bool = True
    time_limit: float | None = None
    start_temperature: float | None = None
    end_temperature: float | None = None
    cooling: float | None = None
    family: int | None = None
    breeding_from: float | None = None
    child_temperature: float | None = None
    removed: float | None = None
    strings: float | None = None
    string_length: float | None = None
    whole_route_rate: float | None = None
    exchange_rate: float | None = None
    far_first_rate: float | None = None
    new_route_rate: float | None = None
    blink_rate: float | None = None
    regroup_rate: float | None = None
    fill_rate: float | None = None
    shift_rate: float | None = None
    shortage_rate: float | None = None
    offers: int | None = None
    chain_length: int | None = None

    def __post_init__(self) -> None:
        if not _is_flag(self.split):
            raise InputError(f"split must be true or false, not {self.split!r}")
        checked: dict[str, Any] = {
            "scaling": _checked_scaling(self.scaling),
            "split": bool(self.split),
        }
        for name, (least, greatest, whole, optional) in _RANGES.items():
            value = getattr(self, name)
            if name == "polish" and _is_flag(value):
                checked[name] = bool(value)
            elif not (optional and value is None):
                checked[name] = checked_number(name, value, least, greatest, whole)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def for_model(self, name: str) -> Any:
        """A parameter of the second stage, or where it is None its default for the model."""
        value = getattr(self, name)
        return _BY_MODEL[name][self.split] if value is None else value

    @property
    def most_generations(self) -> int:
        if self.decodes is None:
            return self.generations
        return min(self.decodes // self.population, _RANGES["generations"][1])


def params_from(values: Mapping[str, Any]) -> Params:
    """``Params(**values)``, with a helpful error for a name that is not a parameter."""
    known = [field.name for field in fields(Params)]
    for name in values:
        if name not in known:
            raise InputError(
                f"{name!r} is not a parameter of the routing solver; {suggestion(name, known)}"
            )
    return Params(**values)
