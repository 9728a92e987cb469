"""A search's surrogates of responses in their own units, and the limits on them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.for_studies import Limit, Response, Results, Samples
from doe.search.constants import CONSTANTS
from doe.search.history import repeats_of
from doe.search.model import Model
from doe.search.proposals import Proposal
from doe.study.goals import response_in

MEMORY = "responses"  # the key of their warm starts in a proposal's memory


class Fit(NamedTuple):
    """A response's surrogate, and arrays by setting. All is signed so that lower is better."""

    surrogate: Response
    value: np.ndarray
    deviation: np.ndarray  # of one run


def warm_start_in(done: Sequence[Proposal], key: str) -> dict[str, Any]:
    return next((own.memory[key] for own in reversed(done) if key in (own.memory or {})), {})  # type: ignore[index]


def steps_from(start: dict[str, Any], runs: int) -> int:
    """How many steps to fit hyperparameters for, which were last fitted as ``start`` says."""
    if not start:
        return CONSTANTS.first_fit_steps
    return CONSTANTS.refit_steps if runs >= CONSTANTS.refit_growth * start["runs"] else 0


class Responses:
    """The surrogates of one round, each fitted when it is first asked for."""

    def __init__(self, model: Model, done: Sequence[Proposal], results: Results) -> None:
        self.model = model
        self.history = history = model.history
        self.results = results
        self.warm_start = dict(warm_start_in(done, MEMORY))
        self._outcomes = history.made()
        rounds = {
            (history.place(setting), block): number
            for number, proposal in enumerate(done)
            for setting, blocks in proposal.entries
            for block in blocks
        }
        self._batch = np.array([rounds.get(run, 0) for run in self._outcomes])
        self._fits: dict[str, Fit | None] = {}

    def _values(self, response: str) -> np.ndarray:
        return np.array([response_in(outcome, response) for outcome in self._outcomes.values()])

    def _fit(self, name: str, values: np.ndarray, failed: np.ndarray, is_relative: bool) -> None:
        known, start = np.isfinite(values), self.warm_start.get(name, {})
        if not known.any():
            self._fits[name] = None
            return
        columns = self.results.setting, self.results.problem, self._batch, values, failed
        samples = Samples(*(column[known] for column in columns))
        layout, steps = self.model.encoding.layout, steps_from(start, len(values))
        surrogate = Response(
            layout, self.model.rows, samples, is_relative, start.get("sizes"), steps
        )
        if steps and surrogate.process:
            self.warm_start[name] = {"runs": len(values), "sizes": surrogate.process.logs.tolist()}
        value, _, deviation = surrogate.of_settings()
        self._fits[name] = Fit(surrogate, value, deviation)

    def of(self, response: str, sign: int) -> Fit | None:
        """None while no run has returned it."""
        if (name := f"{sign:+} {response}") not in self._fits:
            values = sign * self._values(response)
            self._fit(name, values, np.zeros(len(values), bool), is_relative=False)
        return self._fits[name]

    def of_objective(self) -> Fit:
        if "objective" not in self._fits:
            is_relative = self.history.objective(self.results).stated_as == "relative"
            self._fit("objective", self.results.cost, self.results.failed, is_relative)
        fit = self._fits["objective"]
        assert fit
        return fit

    def are_deterministic(self) -> bool:
        """Whether another seed changes none of the responses that the study names."""
        for response in self.history.study.goals.responses:
            values = self._values(response)
            results = self.results._replace(cost=values, failed=np.isnan(values))
            if not repeats_of(results).are_exact:
                return False
        return True

    def _limited(self) -> list[tuple[Limit, Fit]]:
        limits = self.history.study.goals.limits
        return [(own, fit) for own in limits if (fit := self.of(own.response, own.sign))]

    @staticmethod
    def _overrun(limit: Limit, fit: Fit, values: np.ndarray) -> np.ndarray:
        """As a share of the bound, with room to spare for the noise of the check on fresh seeds."""
        bound = limit.sign * limit.bound
        nearest = np.argsort(np.abs(fit.value - bound))[:10]
        room = np.median(fit.deviation[nearest]) * CONSTANTS.limit_room if bound else 0
        return (values + room - bound) / (abs(bound) or np.abs(fit.value).mean() or 1)

    def overrun_of_settings(self) -> np.ndarray:
        """How far each of the history's settings is beyond its worst limit; negative within."""
        overruns = [self._overrun(limit, fit, fit.value) for limit, fit in self._limited()]
        return np.max([np.full(len(self.model.rows), -math.inf), *overruns], axis=0)

    def overrun_at(self, rows: np.ndarray, rival: int, kappa: float) -> np.ndarray:
        """The same for new rows, given the benefit of ``kappa`` standard deviations of doubt."""
        overruns = [
            self._overrun(limit, fit, fit.surrogate.with_hope(rows, rival, kappa)[1])
            for limit, fit in self._limited()
        ]
        return np.max([np.full(len(rows), -math.inf), *overruns], axis=0)


def wall(overrun: np.ndarray) -> np.ndarray:
    """A penalty in scores that puts all beyond a limit behind all within, and the nearest first."""
    return CONSTANTS.limit_wall * np.where(overrun > 0, 1 + np.arcsinh(overrun), 0)
