import random

import numpy as np
import pytest

import analysis
from benchmarks.simulating import simulated
from tests.analysis.studies import grid

AWKWARD = ["50% & $x_1$", "--λ=ß€中", r"<b>\input{x}</b>"]


def _twenty_factors():
    factors = {f"a_rather_long_option_{place}": {"low": 0, "high": 1000} for place in range(20)}

    def cost(problem, setting, seed):
        if setting["a_rather_long_option_1"] > 900:
            return np.nan
        return 100 + setting["a_rather_long_option_0"] / 100 + random.Random(seed).random()

    keys = {"problems": ["p", "q"], "factors": factors}
    return {
        "search": simulated(keys | {"search": {"budget": 80}}, cost),
        "screen": simulated(
            keys | {"design": "plackett-burman", "replications": 2},
            lambda problem, setting, seed: cost(
                problem, setting | {"a_rather_long_option_1": 0}, str((seed, setting))
            ),
        ),
    }


def _three_algorithms():
    runs = grid(3, problem=[f"instances/set_{place}.vrp" for place in range(8)], algorithm=AWKWARD)
    place = runs["algorithm"].map(AWKWARD.index)
    runs = runs.assign(cost=100 + runs["cost"] + 2 * place, seconds=10 - 3 * place)
    runs.attrs["factors"] = ["algorithm"]
    return runs


@pytest.fixture(scope="session")
def reports(tmp_path_factory):
    """By name, the findings and the folder of their report."""
    found = {}
    for name, runs in (_twenty_factors() | {"algorithms": _three_algorithms()}).items():
        found[name] = analysis.analyse(runs), tmp_path_factory.mktemp(name)
        analysis.write_report(*found[name])
    return found
