"""Reading ``subject_to``, ``tradeoff`` and ``groups``."""

import pytest

from agavrp.base.errors import InputError
from analysis.data.goals import Limit, Second, column_for, goals_from
from analysis.data.groups import grouped

PROBLEMS = ["data/s1.vrp", "data/s2.vrp", "data/X-1.vrp", "odd[1]"]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("seconds <= 2", Limit("seconds", 1, 2)),
        ("share solved≥0.9", Limit("share solved", -1, 0.9)),
        ("2 > seconds", Limit("seconds", 1, 2)),
        ("seconds <= 2m", Limit("seconds", 1, 120)),
        ("slack >= -1e-3", Limit("slack", -1, -0.001)),
    ],
)
def test_a_limit_is_read_as_people_write_it(text, limit):
    assert goals_from(text).limits == (limit,)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"subject_to": "seconds = 2"}, "such as 'seconds <= 2'"),
        ({"subject_to": "seconds <= nan"}, "such as 'seconds <= 2'"),
        ({"subject_to": [{"seconds": 2}]}, "such as 'seconds <= 2'"),
        ({"subject_to": ["t <= 1", "t >= 2"]}, "nothing can keep both t >= 2 and t <= 1"),
        ({"tradeoff": ["seconds", "memory"]}, "one response"),
        ({"tradeoff": {"response": "q", "goal": "big"}}, "one response"),
        ({"groups": ["s*"]}, "patterns for each name"),
        ({"groups": {"small": []}}, "'small' needs a list of patterns"),
        ({"groups": {"small": "s*"}, "tradeoff": "seconds"}, "cannot be combined with tradeoff"),
    ],
)
def test_a_goal_that_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        goals_from(**keys)


def test_goals_come_back_from_their_description():
    goals = goals_from(["a <= 0.1", "b >= 3"], {"response": "quality", "goal": "maximise"})
    assert goals.second == Second("quality", -1)
    assert goals_from(**goals.described()) == goals
    assert not goals_from()


def test_a_targets_own_seconds_come_before_ours():
    assert column_for("Seconds", ["x", "seconds", "target_seconds"], ["x"]) == "target_seconds"
    with pytest.raises(InputError, match=r"no response 'secnds'.*seconds"):
        column_for("secnds", ["x", "seconds"], ["x"])
    with pytest.raises(InputError, match="is a factor"):
        column_for("x", ["x", "seconds"], ["x"])


def test_patterns_match_names_or_files_and_what_is_left_is_a_group():
    found = grouped({"small": ["s*.vrp"], "odd": ["odd[1]"]}, PROBLEMS, ["s9.vrp"])
    assert [found.names[own] for own in found.group] == [
        *["small", "small", "the rest", "odd"],
        "small",
    ]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"small": ["s*", "t*"]}, r"'t\*' of the group 'small' matches none"),
        ({"small": ["s*"], "first": ["*1.vrp"]}, "'data/s1.vrp' is in two groups, 'small' and"),
        ({"all": ["*"]}, "has all the problems"),
        ({"new": ["held"]}, "only holdout problems"),
    ],
)
def test_a_pattern_that_is_wrong_is_named(groups, message):
    with pytest.raises(InputError, match=message):
        grouped(groups, PROBLEMS, ["held"])
