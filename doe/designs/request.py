"""What a design is built from, and the levels that it may take from each factor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from agavrp.base.errors import InputError
from agavrp.space.factors import MAX_LEVELS, Factor, Setting
from agavrp.space.levels import label
from agavrp.space.space import Space
from doe.designs.spec import DesignSpec


@dataclass
class Request:
    """``admit`` is told the number of settings before they are built, and refuses too many."""

    spec: DesignSpec
    space: Space
    factors: list[Factor]  # by name
    seed: int
    admit: Callable[[int], None]
    notes: list[str] = field(default_factory=list)
    resolution: int = 0

    def setting(self, row: Sequence[Any]) -> Setting:
        names = (factor.name for factor in self.factors)
        return self.space.active(dict(zip(names, row, strict=True)))

    def listed_levels(self) -> list[list[Any]]:
        for factor in self.factors:
            if not (factor.levels or (factor.steps and len(factor.steps) <= MAX_LEVELS)):
                raise InputError(
                    f"a {self.spec.type} design needs levels: add 'levels: N' to the range of"
                    f" {factor.name}"
                )
        return [factor.ordered() or list(factor.steps or ()) for factor in self.factors]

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
