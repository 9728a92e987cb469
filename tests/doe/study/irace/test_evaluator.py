"""targetEvaluator, which gives the runs on an instance their costs once they have all ended."""

from pathlib import Path

import pytest

import doe
from agavrp import InputError
from doe.study.reading import read_study

RUNNER = 'echo "$last" > c$1-$2-$3.out'
# A run's cost is how far its value lies above the least of those that are alive.
EVALUATOR = """#!/bin/sh
echo "$*" >> evaluator.log
own=$1; block=$2-$3; shift 5
files=$(for id; do echo c$id-$block.out; done)
values=$(cat $files) || exit 1
echo $(($(cat c$own-$block.out) - $(echo "$values" | sort -n | head -n 1)))
"""
# As irace's examples do, it then removes all files of the settings that are not alive.
TIDYING = """for file in c*.out; do
  id=${file%%-*}; case " $* " in *" ${id#c} "*) ;; *) rm $file;; esac
done
"""
OPTIONS = 'targetEvaluator = "./evaluator"\nmaxExperiments = 40'
STUDY = {
    "target": {"irace": "./target-runner", "evaluator": "./evaluator"},
    "problems": ["a"],
    "replications": 1,
    "jobs": 1,
}


def lines(name):
    """The words of each call since the last time of asking."""
    log = Path(name)
    found = [line.split() for line in log.read_text().splitlines()] if log.exists() else []
    log.unlink(missing_ok=True)
    return found


@pytest.fixture(autouse=True)
def programs(lab, small):
    small(OPTIONS, script=RUNNER)
    lab.write("evaluator", EVALUATOR)


@pytest.mark.parametrize("deterministic", [0, 1])
def test_the_evaluator_gives_each_run_its_cost_among_all_on_its_instance_and_seed(
    lab, small, capsys, deterministic
):
    """Seeds change nothing here, yet a new setting must not go where the others' files are gone."""
    small(f"{OPTIONS}\ndeterministic = {deterministic}", script=RUNNER)
    lab.write("evaluator", EVALUATOR + TIDYING)
    runs = doe.run_study("scenario.txt", out="out", jobs=2, report=False)
    least = runs.groupby(["problem", "seed"])["x"].transform("min")
    assert runs["cost"].tolist() == (runs["x"] - least).tolist()
    assert "Warning" not in capsys.readouterr().err
    made, evaluated = lines("words.log"), lines("evaluator.log")
    assert {tuple(words[:4]) for words in evaluated} == {tuple(words[:4]) for words in made}
    for words in evaluated:
        together = [own[0] for own in made if own[1:4] == words[1:4]]
        assert (int(words[4]), sorted(words[5:])) == (len(together), sorted(together))


def test_stored_runs_get_new_costs_when_others_join_them(lab):
    assert lab.run(factors={"x": [5, 7]}, **STUDY)["cost"].tolist() == [0, 2]
    assert lab.run(factors={"x": [5, 7, 1]}, **STUDY)["cost"].tolist() == [4, 6, 0]
    assert (len(lines("words.log")), len(lines("evaluator.log"))) == (3, 5)
    assert lab.run(factors={"x": [5, 7, 1]}, **STUDY)["cost"].tolist() == [4, 6, 0]
    assert lines("words.log") == lines("evaluator.log") == []


def test_stored_runs_whose_files_are_gone_keep_their_costs_with_a_warning(lab, capsys):
    lab.run(factors={"x": [5, 7]}, **STUDY)
    for path in lab.folder.glob("c*.out"):
        path.unlink()
    assert lab.run(factors={"x": [5, 7, 1, 2]}, **STUDY)["cost"].tolist() == [0, 2, 0, 1]
    assert "the evaluator failed on an earlier run on a" in capsys.readouterr().err


def test_a_kill_before_the_evaluator_has_answered_loses_no_run(lab):
    lab.write("evaluator", EVALUATOR + "[ -e go-on ] || exec sleep 60\n")
    study = lab.fork("doe.run", "scenario.txt", "--out", "out", "--jobs", "1", "--no-report")
    lab.wait_for(Path("evaluator.log").exists)
    study.kill()
    study.communicate()
    lab.write("go-on", "")
    runs = doe.run_study("scenario.txt", out="out", jobs=1, report=False)
    assert set(runs["status"]) == {"ok"}
    assert len(lines("words.log")) == len(runs)


def test_a_run_that_failed_is_not_alive_and_a_failing_evaluator_is_named(lab, small):
    small(script=f'[ "$last" != 1 ] || exit 3\n{RUNNER}')
    lab.write("evaluator", EVALUATOR + '[ "$(cat c$own-$block.out)" != 9 ] || exit 4\n')
    runs = lab.run(factors={"x": [1, 2, 6, 9]}, **STUDY)
    assert runs["cost"][1:3].tolist() == [0, 4]
    assert runs["reason"][[0, 3]].tolist() == [
        "the command exited with code 3",
        "the evaluator failed: the command exited with code 4",
    ]


def test_the_time_that_the_runner_prints_counts_against_max_time(small):
    small('targetEvaluator = "./evaluator"\nmaxTime = 3000', script=f"{RUNNER}; echo 100")
    runs = doe.run_study("scenario.txt", out="out", jobs=1, report=False)
    assert (set(runs["status"]), set(runs["time"])) == ({"ok"}, {100})
    assert 20 <= len(runs) <= 40


def test_a_search_by_the_clock_keeps_its_rounds_for_an_evaluator(lab):
    assert not read_study(lab.study(search={"time": 60}, **STUDY)).is_eager


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seeds": "independent"}, "runs that have a seed in common"),
        ({"target": STUDY["target"] | {"folder": "own"}}, "does not go with 'cost' or 'folder'"),
    ],
)
def test_what_would_keep_runs_apart_is_refused(lab, keys, message):
    with pytest.raises(InputError, match=message):
        read_study(lab.study(**STUDY | keys))
