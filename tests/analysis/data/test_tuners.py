"""Tables in the form that Optuna and scikit-learn give them."""

import numpy as np
import pandas as pd
import pytest

from agavrp import InputError
from analysis.data.tables import read_table
from analysis.data.tuners import tuner_experiment


def trials():
    start = pd.Timestamp("2024-05-01 10:00:00.25")
    duration = pd.to_timedelta([1.5, 2, 3, 4, None], unit="s")
    return pd.DataFrame(
        {
            "number": range(5),
            "value": [2.5, 1.0, np.nan, 0.1, np.nan],
            "datetime_start": start,
            "datetime_complete": start + duration,
            "duration": duration,
            "params_a": ["p", "q", "q", "p", None],
            "params_k": [2, np.nan, np.nan, 3, np.nan],
            "user_attrs_u": 1.0,
            "state": ["COMPLETE", "COMPLETE", "FAIL", "PRUNED", "RUNNING"],
        }
    )


def cv_results():
    weights = [None, "balanced", {0: 1, 1: 5}]
    return pd.DataFrame(
        {
            "mean_fit_time": [0.3, 0.2, 0.1],
            "std_fit_time": 0.01,
            "mean_score_time": 0.02,
            "std_score_time": 0.001,
            "param_class_weight": np.ma.MaskedArray(weights, dtype=object),
            "param_layers": [(64, 32), (64, 32), (10,)],
            "params": [{"class_weight": weight} for weight in weights],
            "split0_test_score": [0.9, 0.6, np.nan],
            "split1_test_score": [1.0, 0.8, np.nan],
            "mean_test_score": [0.95, 0.7, np.nan],
            "std_test_score": [0.05, 0.1, np.nan],
            "rank_test_score": [1, 2, 3],
        }
    )


def with_two_header_rows(frame):
    """As ``trials_dataframe(multi_index=True)``."""
    names = [
        tuple(name.rsplit("_", 1)) if name.startswith(("params", "user")) else (name, "")
        for name in frame
    ]
    return frame.set_axis(pd.MultiIndex.from_tuples(names), axis=1)


def check_trials(experiment):
    table = experiment.table
    assert (experiment.factors, experiment.response) == (["params_a", "params_k"], "value")
    assert table["status"].tolist() == ["ok", "ok", "failed"]
    np.testing.assert_array_equal(table["value"], [2.5, 1, np.nan])
    np.testing.assert_array_equal(table["params_k"].astype(float), [2, np.nan, np.nan])
    assert "1 pruned trial of 4" in experiment.warnings[0]
    assert "params_a = p (1 of 2)" in experiment.warnings[0]
    assert "1 trial that had not ended" in " ".join(experiment.notes)


def check_cv_results(experiment):
    table = experiment.table
    assert (experiment.response, experiment.goal) == ("mean_test_score", "maximize")
    assert experiment.factors == ["param_class_weight", "param_layers"]
    assert table["param_class_weight"].fillna("").tolist() == ["", "balanced", "{0: 1, 1: 5}"]
    assert table["param_layers"].tolist() == ["(64, 32)", "(64, 32)", "(10,)"]
    assert table["status"].tolist() == ["ok", "ok", "failed"]


FRAMES = [
    (trials(), check_trials),
    (with_two_header_rows(trials()), check_trials),
    (cv_results(), check_cv_results),
]


@pytest.mark.parametrize(("frame", "check"), FRAMES)
def test_a_tuners_frame_is_recognised_and_left_unchanged(frame, check):
    before = frame.copy()
    check(tuner_experiment(frame))
    pd.testing.assert_frame_equal(frame, before)


def test_times_are_seconds_and_are_minimised():
    assert tuner_experiment(trials(), "duration").table["duration"].tolist()[:2] == [1.5, 2]
    assert tuner_experiment(cv_results(), "mean_fit_time").goal is None


def test_of_several_objectives_the_user_chooses():
    frame = trials().rename(columns={"value": "values_0"}).assign(values_1=7.0)
    with pytest.raises(InputError, match=r"values_0 and values_1.*--response"):
        tuner_experiment(frame)
    assert tuner_experiment(frame, "values_1").response == "values_1"


def test_other_frames_are_not_taken_for_a_tuners():
    assert tuner_experiment(pd.DataFrame({"state": ["Ohio"], "value": [1], 3: [0]})) is None


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(("frame", "check"), FRAMES)
def test_a_tuners_csv_needs_no_flags(frame, check, index, tmp_path):
    frame.to_csv(tmp_path / "t.csv", index=index)
    check(read_table(tmp_path / "t.csv", None, None, None, []))


def test_optunas_duration_is_read_from_a_file_as_seconds(tmp_path):
    trials().to_csv(tmp_path / "t.csv")
    table = read_table(tmp_path / "t.csv", "duration", None, None, []).table
    assert table["duration"].tolist()[:3] == [1.5, 2, 3]
