"""Following the advice gives the stated power; benchmarks/calibration has more studies."""

import pytest

from analysis.advice.power import POWER
from benchmarks.calibration import advice
from benchmarks.calibration.counting import rates


@pytest.mark.parametrize(
    ("kind", "studies"), [(advice.tie, 25), (advice.gain, 60), (advice.gain_elsewhere, 60)]
)
def test_the_advised_runs_show_the_difference_about_as_often_as_stated(kind, studies):
    assert rates(kind, studies)[advice.SHOWN] == pytest.approx(POWER, abs=0.15)
