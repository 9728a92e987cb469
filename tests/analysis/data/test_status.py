"""The words for how a run ended."""

import pandas as pd
import pytest

from agavrp import InputError
from analysis.data.status import statuses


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
def test_usual_words_are_known_in_any_case(words, meaning):
    assert statuses(pd.Series(words)).tolist() == [meaning] * len(words)


@pytest.mark.parametrize("words", [["ok", "stalled"], [0, 1], ["ok", "?"], ["ok", "-"]])
def test_an_unknown_word_is_not_taken_for_success(words):
    with pytest.raises(InputError, match="not known whether the status"):
        statuses(pd.Series(words))


def test_the_user_settles_an_unknown_word():
    column = pd.Series(["Stalled", "-1", "1"], index=[5, 3, 4])
    found = statuses(column, {"stalled": "ok", "1": "ok", "-1": "failed"})
    assert found.to_dict() == {5: "ok", 3: "failed", 4: "ok"}
