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
        tuple(name.rsplit("_", 1)) if name.startswith(("params", "user", "values")) else (name, "")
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


def test_of_several_scores_the_user_chooses():
    frame = cv_results().assign(mean_test_f1=0.5)
    with pytest.raises(InputError, match=r"mean_test_score and mean_test_f1.*--response"):
        tuner_experiment(frame)
    assert tuner_experiment(frame, "mean_test_f1").response == "mean_test_f1"


@pytest.fixture(params=["frame", "csv", "german", "xlsx"])
def exported(request, tmp_path):
    def exported(frame):
        if request.param == "frame":
            return tuner_experiment(frame)
        path = tmp_path / ("t.xlsx" if request.param == "xlsx" else "t.csv")
        form = {"sep": ";", "decimal": ",", "index": False} if request.param == "german" else {}
        frame.to_excel(path) if request.param == "xlsx" else frame.to_csv(path, **form)
        return read_table(path, None, None, None, [])

    return exported


@pytest.mark.parametrize("shape", [lambda frame: frame, with_two_header_rows])
def test_of_two_objectives_the_first_is_analysed(exported, shape):
    frame = trials().rename(columns={"value": "values_0"})
    frame.insert(2, "values_1", 7.5)
    experiment = exported(shape(frame))
    assert (experiment.response, experiment.table["values_1"].tolist()) == ("values_0", [7.5] * 3)
    assert "--tradeoff values_1 maximize" in " ".join(experiment.notes)


@pytest.mark.parametrize(
    ("name", "kept", "broken"),
    [
        ("constraints", (0.0, -1e-07), (-2.0, 1e-07)),
        ("constraints", [np.float64(-0.5)], [np.float64(0.5)]),
        ("constraints:memory", -0.5, 0.5),
    ],
)
def test_a_trial_that_breaks_a_constraint_is_infeasible(exported, name, kept, broken):
    experiment = exported(trials().assign(**{f"system_attrs_{name}": [kept, broken, *[None] * 3]}))
    assert experiment.table["status"].tolist() == ["ok", "infeasible", "failed"]
    assert "1 trial broke a constraint" in " ".join(experiment.notes)


def halving():
    first = cv_results().assign(iter=0, n_resources=100)
    return pd.concat(
        [first, first[:2].assign(iter=1, n_resources=300, mean_test_score=[0.6, 0.65])]
    )


def test_of_a_halving_search_the_last_round_counts(exported):
    experiment = exported(halving())
    assert experiment.table["mean_test_score"].tolist() == [0.6, 0.65]
    assert "3 rows from the earlier rounds" in experiment.warnings[0]


def test_flags_outrank_what_a_tuners_table_means(tmp_path):
    halving().to_csv(tmp_path / "t.csv")
    assert len(read_table(tmp_path / "t.csv", None, None, "iter", []).table) == 5
    trials().to_csv(tmp_path / "t.csv")
    table = read_table(tmp_path / "t.csv", None, None, None, [], settled={"pruned": "ok"}).table
    assert table["status"].tolist() == ["ok", "ok", "failed", "ok"]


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
