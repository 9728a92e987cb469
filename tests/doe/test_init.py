"""``agavrp init``, and the command's other words."""

import json
import sys
from pathlib import Path

import pytest

from agavrp import InputError
from doe import init
from doe.study.document import from_file
from doe.study.reading import read_study

SOLVER = """
import sys
words = dict(zip(sys.argv[2::2], sys.argv[3::2]))
print(float(open(sys.argv[1]).read()) + float(words["--rate"]) + int(words["--seed"]) % 7 / 1000)
"""


@pytest.fixture
def solver(lab):
    lab.write("solver.py", SOLVER)
    Path("my problems").mkdir()
    for name in "ab":
        lab.write(f"my problems/{name}.txt", "10")
    return [sys.executable, "solver.py", "my problems/a.txt", "--seed", "3", "--rate", "0.5"]


def test_a_command_line_becomes_a_study_that_runs_and_gives_a_command_back(
    solver, command, unrendered
):
    assert command("agavrp", "init", *solver, "--time-limit", "60").returncode == 0
    done = command("agavrp", "run", "study.yaml")
    assert done.returncode == 0, done.stderr
    assert "confirmed" in done.stdout.rpartition("Answer")[2]
    best = json.loads(Path("results/study/best.json").read_text())
    words = ["solver.py", "{problem}", "--seed", "{seed}", "--rate", "0.33", "--time-limit", "60"]
    assert (best["setting"], best["command"]) == ({"rate": 0.33}, [sys.executable, *words])


def test_numbers_become_factors_around_the_baseline_and_many_are_screened(solver):
    init.main(
        [*solver, "-size=10", "cost=2.5", "--decay", "0.999", "--shift", "-4", "--mode", "a b"]
    )
    values = from_file(Path("study.yaml")).values
    assert values["baseline"] == {
        "rate": 0.5,
        "size": 10,
        "cost_2": 2.5,
        "decay": 0.999,
        "shift": -4,
    }
    assert list(values["factors"].values())[1:] == [[5, 20], [1.25, 5], [0.998, 0.9995], [-8, -2]]
    assert values["target"]["command"].endswith("--shift {shift} --mode 'a b'")
    assert values["problems"] == ["my problems/*.txt"]
    assert len(read_study("study.yaml").design.settings) == 16


def test_placeholders_are_the_factors_and_paths_follow_the_file(solver, capsys):
    line = "python solver.py {problem} --rate {rate} --size 3"
    init.main([line, "--out", "studies/s.yaml", "--problems", "my problems/*"])
    values = from_file(Path("studies/s.yaml")).values
    assert values["target"]["command"] == line.replace("solver.py", "../solver.py")
    assert list(values["factors"]) == ["rate"]
    assert len(read_study("studies/s.yaml").problems) == 2
    assert "Put {seed} in the command" in capsys.readouterr().out


def test_a_scenario_becomes_a_study(solver, lab):
    lab.write("target-runner", "#!/bin/sh\necho 1\n")
    lab.write("parameters.txt", 'alpha "--alpha " r (0, 5)\n')
    lab.write("scenario.txt", 'trainInstancesDir = "my problems"\nmaxExperiments = 200\n')
    init.main(["scenario.txt"])
    assert read_study("study.yaml").most_runs == 200


def test_nothing_is_overwritten_and_a_command_needs_something_to_tune(solver):
    with pytest.raises(InputError, match="nothing to tune"):
        init.main(solver[:5])
    Path("study.yaml").write_text("mine")
    with pytest.raises(InputError, match="already there"):
        init.main(solver)
    assert Path("study.yaml").read_text() == "mine"


def test_the_command_names_its_words_and_suggests_the_nearest(fresh_command):
    assert "usage: agavrp solve" in fresh_command("agavrp", "solve", "--help").stdout
    done = fresh_command("agavrp", "rnu")
    assert done.returncode == 2
    assert "did you mean 'run'?" in done.stderr
