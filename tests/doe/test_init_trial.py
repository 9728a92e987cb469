"""``agavrp init`` runs the command once, and writes a study that runs as it is."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from doe import init
from doe.study.document import from_file
from doe.study.guessed_cost import cost_keys
from doe.study.guessed_levels import levels_around, range_around
from doe.study.reading import read_study
from doe.targets.trial import Trial

CONFIGS = Path(__file__).parents[2] / "configs"


def written():
    return from_file(Path("study.yaml")).values


def script(lab, body):
    lab.write("solve", f"#!/bin/sh\nprintf x >> calls.log\n{body}\n")
    return "./solve"


def test_the_command_is_announced_and_run_once_unless_it_is_not_to_be(lab, capsys):
    solve = script(lab, "echo 'Best cost: 41.5 after 30 iterations'; echo Bye; exit 3")
    init.main([solve, "--alpha", "0.5"])
    assert lab.calls() == 1
    assert "Running it once" in capsys.readouterr().err
    assert written()["target"]["exit_codes"] == [0, 3]
    assert "# The command's cost was 41.5" in Path("study.yaml").read_text()
    assert read_study("study.yaml").target.parse("Best cost: 7e3\nBye") == {"cost": 7000}
    init.main(["--no-try", "--out", "other.yaml", solve, "--alpha", "0.5"])
    assert lab.calls() == 0


def test_a_command_that_does_not_end_is_stopped_with_all_that_it_started(lab, capsys):
    init.main(["--try-for", "0.3", script(lab, "echo cost 5; sleep 60 & sleep 60"), "-a", "5"])
    assert "was stopped after" in capsys.readouterr().out
    assert not lab.strays()
    assert set(written()["target"]) == {"command", "pattern"}


@pytest.mark.parametrize(("name", "flags"), [("tour.txt", []), ("out.txt", ["--no-try"])])
def test_a_file_that_the_command_writes_is_not_taken_for_its_problem(lab, name, flags):
    lab.write("a.tsp", "")
    lab.write(name, "from an earlier run")
    os.utime(name, (0, 0))
    init.main([*flags, script(lab, 'echo 7 | tee "$4"'), "--alpha", "0.5", "a.tsp", name])
    assert written()["target"]["command"].endswith(f"{{problem}} {name}")
    assert written()["problems"] == ["*.tsp"]
    assert lab.calls() == (not flags)


def test_a_failure_is_not_taken_for_success(lab, capsys):
    init.main([script(lab, "echo 'no licence' >&2; exit 1"), "--alpha", "0.5"])
    assert "exited with code 1, saying 'no licence'" in capsys.readouterr().out
    assert set(written()["target"]) == {"command"}


@pytest.mark.parametrize(
    ("output", "cost"),
    [
        ("starting\n12.5\n", 12.5),
        ('{"cost": 3, "routes": 2}', 3),
        ('{"objective": 3.5, "time": 9}', 3.5),
        ("Initial cost: 90\ncost: 80\nBest cost: 70\nTime: 0.3 s\n", 70),
        ("iter 1 best=9\niter 2 best=8\nDone in 3 s\n", 8),
        ("Objective value = -1.5e3\nLower bound = -2e3\nNodes: 17", -1500),
        ("Total distance (km):   120\nVehicles: 4", 120),
        ("bestCost 77\n", 77),
        ("Bins used: 17\n", 17),
        ("Solved in 0.3 s\n", None),
        ("alpha = 0.5\n", None),
        ("", None),
    ],
)
def test_the_cost_is_found_among_other_numbers(output, cost):
    keys = cost_keys(Trial(0, output, "", 1, 1), ["--alpha", "0.5"])
    if cost is None:
        assert keys.target == {"cost": "cpu_seconds"}
        return
    study = {"target": {"command": "echo {a}"} | keys.target, "problems": ["p"]}
    answer = read_study(study | {"factors": {"a": [1, 2]}}).target.parse(output)
    assert (answer["cost"] if isinstance(answer, dict) else answer) == cost


def test_a_sat_solvers_statistics_are_no_cost_and_a_score_is_maximised():
    keys = cost_keys(Trial(20, "best phase 5\nconflicts: 5209\nUNSATISFIABLE", "", 1, 1), [])
    assert keys.target == {"exit_codes": [10, 20], "cost": "cpu_seconds"}
    assert keys.study == {"timeout": 20, "failures": {"par": 10}}
    assert "pattern" in cost_keys(Trial(30, "o 9\no 4\ns OPTIMUM FOUND", "", 1, 1), []).target
    assert cost_keys(Trial(0, "accuracy: 0.9", "", 1, 1), []).study == {"goal": "maximize"}
    assert cost_keys(Trial(0, "", "", 2, 0.001), []).target == {"cost": "seconds"}


def test_flags_are_factors_and_one_that_is_off_is_no_word(lab):
    lab.write("a.txt", "")
    words = ["--greedy", "--quiet", "--cache", "true", "--mode", "x", "--no-polish", "a.txt"]
    init.main(["--no-try", script(lab, ""), *words])
    study = read_study("study.yaml")
    assert study.baseline == {"greedy": "--greedy", "cache": True, "no_polish": "--no-polish"}
    assert study.target.arguments("a.txt", study.baseline, 1)[1:] == words
    off = {"greedy": "", "cache": False, "no_polish": ""}
    assert off in study.design.settings
    rest = ["--quiet", "--cache", "false", "--mode", "x", "a.txt"]
    assert study.target.arguments("a.txt", off, 1)[1:] == rest


@given(st.sampled_from([0, 1]) | st.floats(0, 1).map(lambda share: round(share, 9)))
def test_a_probability_stays_within_0_and_1(value):
    span = range_around("mutation_rate", value)
    for low, high in (levels_around("mutation_rate", value), (span["low"], span["high"])):
        assert 0 <= low <= value <= high <= 1
        assert low < high


def test_many_options_make_a_search(lab):
    options = [word for number in range(9) for word in (f"--o{number}", str(10 + number))]
    init.main(["--no-try", script(lab, ""), *options, "--fast"])
    study = read_study("study.yaml")
    assert study.search.budget == 500
    assert study.space.has(study.baseline)
    assert written()["factors"]["o2"] == {"low": 3, "high": 48, "log": True, "integer": True}


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "minisat -rnd-init -rnd-seed=5 -var-decay=0.95 -rinc=2 -phase-saving=2 sat/01.cnf",
        "cadical --seed=1 --restartint=2 --chrono=1 --elim=true sat/01.cnf",
        "{python} pyvrp_solver.py a.vrp --seed 1 --iterations 20 --neighbours 50 --history 300"
        " --perturbations 25 --updates 500 --feasible 0.65",
    ],
    ids=["minisat", "cadical", "pyvrp"],
)
def test_a_real_solver_goes_from_its_command_to_an_answer_unedited(line, lab, command):
    from configs.random_sat import write_problems

    words = [sys.executable if word == "{python}" else word for word in line.split()]
    if "pyvrp" in line:
        pytest.importorskip("pyvrp")
    elif not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    write_problems(Path("sat"), count=2, variables=120)
    shutil.copy(CONFIGS / "pyvrp_solver.py", ".")
    places = [f"{node} {node * 37 % 101} {node * node % 89}" for node in range(1, 61)]
    demands = [f"{node} {node % 7 + 1 if node > 1 else 0}" for node in range(1, 61)]
    head = ["TYPE : CVRP", "DIMENSION : 60", "EDGE_WEIGHT_TYPE : EUC_2D", "CAPACITY : 30"]
    sections = ["NODE_COORD_SECTION", *places, "DEMAND_SECTION", *demands, "DEPOT_SECTION"]
    lab.write("a.vrp", "\n".join([*head, *sections, "1", "-1", "EOF", ""]))

    assert command("agavrp", "init", "--", *words).returncode == 0
    done = command("agavrp", "run", "study.yaml", "--no-report")
    assert done.returncode == 0, done.stderr
    assert "Answer" in done.stdout
    assert json.loads(Path("results/study/best.json").read_text())["command"][0] == words[0]
