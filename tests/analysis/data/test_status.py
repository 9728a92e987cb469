"""The words for how a run ended."""

import pandas as pd
import pytest

from agavrp import InputError
from analysis.data.tables import read_table


@pytest.fixture
def statuses(tmp_path):
    def statuses(words, settled=None):
        runs = pd.DataFrame({"a": "x", "status": words, "cost": None})
        runs.to_csv(tmp_path / "t.csv", index=False)
        experiment = read_table(tmp_path / "t.csv", None, None, None, [], settled=settled)
        return experiment.table["status"].tolist()

    return statuses


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        (["OK", "Success", "COMPLETE", " optimal ", "UNSAT", True, "", None], "ok"),
        (["error", "FAIL", "Crashed", "TrialState.PRUNED", "MemoryError", "not ok"], "failed"),
        (["TIMEOUT", "timed out", "TIME_LIMIT", "time-limit reached"], "timeout"),
        (["Infeasible", "no solution"], "infeasible"),
        ([0, 0], "ok"),
    ],
)
def test_usual_words_are_known_in_any_case(statuses, words, meaning):
    assert statuses(words) == [meaning] * len(words)


@pytest.mark.parametrize("words", [["ok", "stalled"], [0, 1], ["ok", "?"], ["ok", "-"]])
def test_an_unknown_word_is_not_taken_for_success(statuses, words):
    with pytest.raises(InputError, match=r"not known whether .* means success"):
        statuses(words)


def test_the_user_settles_an_unknown_word(statuses):
    settled = {"stalled": "ok", "1": "ok", "-1": "failed"}
    assert statuses(["Stalled", "-1", "1"], settled) == ["ok", "failed", "ok"]
