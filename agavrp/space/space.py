"""The space of a study: which factors are active in a setting, and which settings are allowed."""

import math
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from agavrp.space.conditions import UNKNOWN, compiled, exact_number
from agavrp.space.expressions import Expression, names_in
from agavrp.space.factors import Factor, Setting

MOST_REDRAWS = 20_000  # in search of one allowed setting


class Space:
    """Its expressions are checked ones, and may also name ``fixed`` values.

    Raises ``graphlib.CycleError`` if factors depend on each other.
    """

    def __init__(
        self,
        factors: Sequence[Factor],
        forbidden: Sequence[Expression] = (),
        fixed: Mapping[str, Any] | None = None,
    ) -> None:
        self.factors, self.forbidden, self.fixed = list(factors), list(forbidden), dict(fixed or {})
        self.names = [factor.name for factor in factors]
        self.by_name = dict(zip(self.names, factors, strict=True))
        self.conditional = [factor.name for factor in factors if factor.when]
        self.parents = {
            factor.name: self.factors_in(factor.when, *factor.ends) for factor in factors
        }
        self.parents_first = list(TopologicalSorter(self.parents).static_order())
        when = {factor.name: factor.when for factor in factors if factor.when}
        self._conditions = {
            name: compiled(when[name], self.fixed) for name in self.parents_first if name in when
        }
        self._ends = {
            name: [end and compiled(end, self.fixed) for end in self.by_name[name].ends]
            for name in self.parents_first
            if any(self.by_name[name].ends) and not self.by_name[name].levels
        }
        self.dependent = list(self._ends)  # the ranges that depend on other factors, parents first
        self._rules = [compiled(rule, self.fixed) for rule in forbidden]
        self._deciders = [self._behind(rule) for rule in forbidden]

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled conditions cannot be pickled, so they are made again."""
        return Space, (self.factors, self.forbidden, self.fixed)

    def factors_in(self, *expressions: Expression | None) -> list[str]:
        names = dict.fromkeys(name for each in expressions for name in names_in(each))
        return [name for name in names if name not in self.fixed]

    def _behind(self, rule: Expression) -> list[int]:
        """The places of the factors that a rule names, and of those that they depend on."""
        names = set(self.factors_in(rule))
        for name in reversed(self.parents_first):
            if name in names:
                names.update(self.parents[name])
        return [place for place, name in enumerate(self.names) if name in names]

    def is_active(self, name: str, setting: Setting) -> bool:
        """Given a setting that has those of its parents that are active."""
        return name not in self._conditions or bool(self._conditions[name](setting))

    def active(self, values: Mapping[str, Any]) -> Setting:
        """The values without those of inactive factors, in the study's order."""
        setting = {name: values[name] for name in self.names if name in values}
        for name, holds in self._conditions.items():
            if not holds(setting):
                setting.pop(name, None)
        return setting

    def broken_rule(self, setting: Setting) -> int | None:
        """The place of the first rule that forbids a setting, which lacks its inactive factors."""
        for place, holds in enumerate(self._rules):
            if holds(setting):
                return place
        return None

    def allows(self, setting: Setting) -> bool:
        return self.broken_rule(setting) is None

    def has(self, setting: Setting) -> bool:
        """Whether the setting is allowed, and has one of its own levels for each active factor."""
        is_whole = all(
            factor.has(setting[factor.name])
            if factor.name in setting
            else not self.is_active(factor.name, setting)
            for factor in self.factors
        )
        return is_whole and self.allows(setting)

    def factor_in(self, name: str, setting: Setting) -> Factor:
        """The factor with the range that it has beside the setting's other levels."""
        if name not in self._ends:
            return self.by_name[name]
        low, high = (end(setting) if end else UNKNOWN for end in self._ends[name])
        return self.by_name[name].narrowed(
            -math.inf if low is UNKNOWN else exact_number(low),
            math.inf if high is UNKNOWN else exact_number(high),
        )

    def at_shares(self, shares: Mapping[str, float]) -> Setting:
        """The setting that has each of these factors a share of the way through its own range."""
        values = {name: self.by_name[name].drawn(share) for name, share in shares.items()}
        for name in filter(shares.__contains__, self.dependent):
            values[name] = self.factor_in(name, values).drawn(shares[name])
        return self.active(values)

    def draw(self, shares: Sequence[float]) -> Setting:
        """The setting for one uniform number for each factor. It may be forbidden."""
        return self.at_shares(dict(zip(self.names, map(float, shares), strict=True)))

    def shares_of(self, setting: Setting) -> list[float]:
        """The numbers that ``draw`` turns into this setting, with NaN for inactive factors."""
        return [
            self.factor_in(name, setting).share_of(setting[name]) if name in setting else math.nan
            for name in self.names
        ]

    def _allowed_draw(self, rng: np.random.Generator, redraws: int) -> Setting | None:
        """Only the factors behind a broken rule are drawn again (Moser and Tardos's resampling),
        which stays quick when there are many rules.
        """
        shares = rng.random(len(self.factors)).tolist()
        values = {
            own.name: own.drawn(share) for own, share in zip(self.factors, shares, strict=True)
        }
        for _ in range(redraws):
            setting = self.draw(shares) if self.dependent else self.active(values)
            if (rule := self.broken_rule(setting)) is None:
                return setting
            for place in self._deciders[rule]:
                shares[place] = rng.random()
                values[self.names[place]] = self.factors[place].drawn(shares[place])
        return None

    def sample(
        self, count: int, rng: np.random.Generator, redraws: int = MOST_REDRAWS
    ) -> list[Setting]:
        """Random allowed settings, which may repeat; fewer once so many ``redraws`` find none."""
        settings: list[Setting] = []
        while len(settings) < count and (setting := self._allowed_draw(rng, redraws)) is not None:
            settings.append(setting)
        return settings
