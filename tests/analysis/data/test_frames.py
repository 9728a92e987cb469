"""The rules for tables hold for a DataFrame too."""

import numpy as np
import pandas as pd
import pytest

import analysis
from agavrp import InputError
from benchmarks.calibration.counting import crossed, factorial


@pytest.fixture
def runs():
    table = crossed(factorial(a=range(3), b=range(2)), 3, 3).drop(columns="seed")
    return table.assign(cost=np.random.default_rng(0).integers(20, 24, len(table)) - table["a"])


@pytest.mark.parametrize("name", ["seed", "status", "seconds", "race_round"])
@pytest.mark.parametrize("role", ["a", "problem", "cost"])
def test_a_column_with_a_role_is_not_taken_for_a_record_of_the_run(runs, role, name, recwarn):
    def figures(names):
        a, problem, cost = (names.get(own, own) for own in ("a", "problem", "cost"))
        table = runs.rename(columns=names)
        found = analysis.analyse(table, [a, "b"], cost, problem=problem, objective="mean")
        return [*found.anova["p"], *found.ranking["value_low"]]

    np.testing.assert_allclose(figures({role: name}), figures({}))
    assert not recwarn


def test_a_good_result_at_a_time_limit_is_not_discarded_in_silence(runs):
    runs["status"] = np.where(runs["a"] == 2, "time limit", "optimal")
    with pytest.raises(InputError, match=r"'time limit' may mean a failure.* by 'ok'"):
        analysis.analyse(runs, ["a"])
    for word, best in (("ok", 2), ("failed", 1)):
        assert analysis.analyse(runs.replace("time limit", word), ["a"]).recommended == {"a": best}
    runs.loc[runs["a"] == 2, "cost"] = 10**6
    assert analysis.analyse(runs, ["a"]).recommended == {"a": 1}


def test_naming_the_factors_of_a_tuners_frame_does_not_bring_pruned_trials_back():
    trials = pd.DataFrame({"params_x": [1, 2, 3] * 2, "value": [0, 2, 3, 0, 2.1, 3.1]})
    trials["state"] = np.where(trials["params_x"] == 1, "PRUNED", "COMPLETE")
    assert analysis.analyse(trials, ["params_x"], "value").recommended == {"params_x": 2}


def test_one_setting_is_not_said_to_show_that_no_factor_matters():
    found = analysis.analyse(pd.DataFrame({"a": [1], "cost": [2.0]}), ["a"])
    assert "no factor made a difference" not in " ".join(found.verdict)
