"""maxTime, and the bounds of capping."""

import pickle
from contextlib import closing
from pathlib import Path

import pytest

import doe
from agavrp import InputError
from doe.study.reading import read_study
from doe.workers.pool import Job, Pool, Task

# It prints the level of x, which is a cost and a time.
SAYING = {"parameters": 'x "" c (1, 2)', "script": "shift 5; echo $*"}


def outcomes(path, *runs):
    """The status, cost, effort and cutoff of each run, which is given as its output and its cap."""
    study = read_study(path)
    job = Job(pickle.dumps(study.target), study.target.folder, study.target.limits, False)
    with closing(Pool(job)) as pool:
        tasks = [Task(0, study.problems[0], {"x": printed}, 1, cap) for printed, cap in runs]
        made = [pool.run(task)[1] for task in tasks]
    return [
        (own.status, own.cost if own.status == "ok" else None, own.effort, own.cutoff)
        for own in made
    ]


def bounds():
    return [line.split()[4] for line in Path("words.log").read_text().splitlines()]


@pytest.mark.parametrize(
    ("options", "is_capping"),
    [
        ("maxTime = 900\nboundMax = 9", True),
        ("maxTime = 900\nboundMax = 9\ncapping = FALSE", False),
        ("maxTime = 900\nboundMax = 9\nelitist = 0", False),
        ("maxTime = 900", False),
        ("maxExperiments = 90\nboundMax = 9", False),
        ("maxExperiments = 90\nboundMax = 9\ncapping = 1", True),
    ],
)
def test_capping_is_on_with_max_time_and_bound_max_unless_switched_off(small, options, is_capping):
    assert read_study(small(options)).is_capping is is_capping


def test_the_cost_says_whether_a_run_finished_and_the_time_is_what_it_is_charged(small):
    path = small("maxTime = 900\nboundMax = 20\nboundPar = 10", **SAYING)
    runs = [("3 4", None), ("0 0", None), ("20 20.5", None), ("200 20", None)]
    runs += [("4.5 4.5", 4.2), ("5 5", 4.2), ("200 5", 4.2), ("25 25", 4.2), ("19 21", None)]
    assert outcomes(path, *runs) == [
        ("ok", 3, 4, 20),
        ("ok", 0, 0.01, 20),
        ("timeout", None, 20.5, 20),
        ("timeout", None, 20, 20),
        ("ok", 4.5, 4.5, 5),
        ("capped", None, 5, 5),
        ("capped", None, 5, 5),
        ("timeout", None, 25, 20),
        ("ok", 19, pytest.approx(20), 20),
    ]
    assert read_study(path).spec.penalty.cost == 200


def test_without_bound_par_a_runners_own_penalty_is_its_cost(small):
    path = small("maxTime = 900\nboundMax = 20", **SAYING)
    assert outcomes(
        path, ("200 20", None), ("1234 2", None), ("20.1 20.1", None), ("200 5", 5)
    ) == [
        ("ok", 200, pytest.approx(20), 20),
        ("ok", 1234, 2, 20),
        ("timeout", None, 20.1, 20),
        ("capped", None, 5, 5),
    ]


@pytest.mark.parametrize(
    ("digits", "passed"), [(0, ["1", "2", "2.5", "2.5"]), (2, ["0.07", "1.24", "2.2", "2.5"])]
)
def test_a_bound_is_rounded_up_to_bound_digits_but_not_past_bound_max(small, digits, passed):
    path = small(f"maxTime = 900\nboundMax = 2.5\nboundDigits = {digits}", **SAYING)
    outcomes(path, *[("0 0", cap) for cap in (0.07, 1.231, 2.2, None)])
    assert bounds() == passed


def test_bound_digits_hold_where_a_large_whole_bound_max_looks_like_a_count(small):
    path = small("maxTime = 9000\nboundMax = 300\nboundDigits = 2", **SAYING)
    outcomes(path, ("0 0", 0.071), ("0 0", None))
    assert bounds() == ["0.08", "300"]


def test_the_times_of_a_capping_scenario_sum_to_no_more_than_max_time(small):
    script = "used=$((last * last)); [ $used -lt $5 ] || used=$5; echo $used $used"
    path = small("maxTime = 1500\nboundMax = 50\nboundPar = 10", 'x "--x " i (1, 20)', script)
    runs = doe.run_study(path, out="out", jobs=1, report=False)
    assert 1000 <= runs["effort"].sum() <= 1500
    assert sorted(runs["cutoff"]) == sorted(map(float, bounds()))
    assert runs["status"].eq("ok").tolist() == (runs["x"] ** 2 < runs["cutoff"]).tolist()
    assert runs["cost"].min() == 1
    capped = runs[runs["status"] == "capped"]
    assert 0 < capped["cutoff"].max() < 50


def test_without_capping_the_cost_is_a_quality_and_the_time_still_counts(small):
    path = small("maxTime = 4000", script="echo -$((last + $3 % 5)) 100")
    runs = doe.run_study(path, out="out", jobs=1, report=False)
    assert runs["cost"].tolist() == (-runs["x"] - runs["seed"] % 5).tolist()
    assert 30 <= len(runs) <= 50


@pytest.mark.parametrize(
    ("script", "message"),
    [("echo 3", "must print a cost and then that time"), ("echo -3 1", "set capping = 0")],
)
def test_a_runner_that_does_not_suit_the_budget_is_told_what_to_print(small, script, message):
    with pytest.raises(doe.StudyError, match=message):
        doe.run_study(small("maxTime = 900\nboundMax = 9", script=script), jobs=1, report=False)


def test_too_little_time_is_refused_with_the_least_that_would_do(small):
    with pytest.raises(InputError, match=r"scenario.txt, line 3: .*least that would do is 36"):
        read_study(small("boundMax = 9\nmaxTime = 10"))
