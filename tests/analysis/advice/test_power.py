"""Following the advice gives the stated power; benchmarks/calibration has more studies."""

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.advice.power import POWER, seeds_for_a_tie
from benchmarks.calibration import advice
from benchmarks.calibration.counting import rates


@pytest.mark.parametrize(
    ("kind", "studies"), [(advice.tie, 25), (advice.gain, 60), (advice.gain_elsewhere, 60)]
)
def test_the_advised_runs_show_the_difference_about_as_often_as_stated(kind, studies):
    assert rates(kind, studies)[advice.SHOWN] == pytest.approx(POWER, abs=0.15)


def test_a_large_relative_difference_is_given_in_per_cent_and_not_as_a_logarithm():
    noise = np.array([0.01, 0.1, 0.5, 1, 8])
    costs = [*noise, *noise, *(5 * noise[::-1]), *(5 * noise[::-1])]
    runs = pd.DataFrame({"a": [1] * 10 + [2] * 10, "problem": list("pppppqqqqq") * 2})
    need = seeds_for_a_tie(analysis.analyse(runs.assign(cost=costs), ["a"]))
    assert need.is_observed and need.unit == "%"
    assert 350 < need.difference <= 400
