"""The effects of a design's factors, each part worked out when it is first asked for."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import pandas as pd

from agavrp.space.space import Space
from analysis.data.runs import Runs
from analysis.data.spaces import looks_continuous
from analysis.effects import significance
from analysis.effects.anova import inseparable
from analysis.effects.by_problem import ByProblem
from analysis.effects.errors import Error, LackOfFit, error_terms, lack_of_fit
from analysis.effects.estimability import chosen_terms
from analysis.effects.means import marginal_means
from analysis.effects.model import Model
from analysis.effects.scale import chosen_scale
from analysis.effects.surface import Surface, surrogate_of
from analysis.effects.terms import Coding


def _skeleton(runs: Runs, coding: Coding, order: int | None) -> Model:
    """The model before it has a response.

    Interactions that would leave nothing to test against serve as error.
    """
    blocks = {"problem": runs.problem} | runs.blocks if len(runs.problems) > 1 else runs.blocks
    terms, left_out = (coding.terms(order), []) if order else chosen_terms(coding)
    nothing = np.zeros(len(runs.cost))
    model = Model(coding, terms, runs.setting, blocks, nothing, left_out)
    if order or model.fit.residual_df or significance.suits_lenth(model):
        return model
    simple = coding.terms(1)
    return Model(coding, simple, runs.setting, blocks, nothing, [*terms[len(simple) :], *left_out])


class Effects:
    def __init__(
        self,
        runs: Runs,
        space: Space | None,
        continuous: Collection[str],
        scale: str,
        order: int | None,
        ss_type: int,
    ) -> None:
        sampled = [name for name in runs.settings if looks_continuous(runs.settings, name)]
        self.coding = Coding(runs.settings, space, {*sampled, *continuous})
        self.ss_type = ss_type
        self.runs, self.model, self.concerns = chosen_scale(
            _skeleton(runs, self.coding, order), runs, scale
        )

    @property
    def sign(self) -> int:
        return self.runs.sign

    @cached_property
    def errors(self) -> list[Error]:
        return error_terms(self.model, self.runs)

    @cached_property
    def inseparable(self) -> list[int]:
        """The places of the factors whose effects these settings cannot tell apart."""
        return inseparable(self.model)

    @cached_property
    def by_problem(self) -> ByProblem:
        return ByProblem(self.model, self.runs, self.errors)

    @cached_property
    def anova(self) -> pd.DataFrame:
        return significance.study_anova(
            self.model, self.runs, self.errors, self.by_problem, self.ss_type
        )

    @property
    def tests(self) -> pd.DataFrame:
        """The rows of ``anova`` for the model's terms."""
        return self.anova.iloc[len(self.model.blocks) : -1]

    @cached_property
    def lenth(self) -> pd.DataFrame | None:
        return significance.lenth(self.model)

    @cached_property
    def lack_of_fit(self) -> LackOfFit | None:
        return lack_of_fit(self.model)

    @cached_property
    def surrogate(self) -> Surface | None:
        return surrogate_of(self.model) if self.coding.curved else None

    def predict(self, positions: np.ndarray) -> np.ndarray:
        return (self.surrogate or self.model).predict(positions)

    def means_at(self, at: dict[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The response with some factors set and the others averaged out, and its 95% margins."""
        if self.surrogate:
            return self.surrogate.partial_means(at), self.surrogate.partial_margins(at)
        return marginal_means(self.model, self.errors, at)
