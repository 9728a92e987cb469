"""The target of function.yaml."""

from typing import Any

import numpy as np
from scipy.optimize import differential_evolution, rosen


def rastrigin(x: np.ndarray) -> np.ndarray:
    return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x), axis=0)


def ackley(x: np.ndarray) -> np.ndarray:
    return (
        20
        + np.e
        - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2, axis=0)))
        - np.exp(np.mean(np.cos(2 * np.pi * x), axis=0))
    )


PROBLEMS: dict[str, Any] = {"rastrigin": rastrigin, "rosenbrock": rosen, "ackley": ackley}


def run(problem: str, settings: dict[str, Any], seed: int) -> dict[str, float]:
    result = differential_evolution(
        PROBLEMS[problem],
        [(-5, 5)] * settings["dimensions"],
        strategy=settings["strategy"],
        mutation=settings["mutation"],
        recombination=settings["recombination"],
        maxiter=settings["generations"],
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )
    return {"cost": result.fun, "iterations": result.nit}
