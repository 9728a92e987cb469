"""Scenarios that irace runs, and what their runners are given here."""

import json
from pathlib import Path

import numpy as np
import pytest

from agavrp import InputError
from agavrp.commands.irace_flags import split_flags
from doe.study.reading import read_study
from doe.targets.base import RunError


def calls():
    return [line.split() for line in Path("words.log").read_text().splitlines()]


def one_run(path, **setting):
    return read_study(path).target.load()("a", setting, 5)


def values_passed(path, place=-1):
    """The word at this place of the runner's call, for the two extreme settings and many others."""
    study = read_study(path)
    size = len(study.factors)
    settings = [study.space.draw([share] * size) for share in (0, 1)]
    settings += study.space.sample(300, np.random.default_rng(1))
    return [study.target.arguments("a", setting, 1)[place] for setting in settings]


def test_without_capping_a_cost_above_the_bound_stays_as_it_is(small, command):
    options = "maxExperiments = 24\nboundMax = 5\nboundPar = 10"
    small(options, script="echo $((1000 + 100 * last))")
    done = command("doe.run", "scenario.txt", "--jobs", 1, "--no-report")
    assert "boundPar is passed over" in done.stderr
    assert json.loads(Path("results/scenario/best.json").read_text())["setting"] == {"x": 1}
    assert {words[4] for words in calls()} == {"5"}


@pytest.mark.parametrize(
    "options",
    [
        'targetRunnerLauncher = "sh"\ntargetCmdline = "{instance} {seed} {targetRunnerArgs}"',
        'targetRunner="sh"\ntargetCmdline="./target-runner {instance} {seed} {targetRunnerArgs}"',
    ],
)
def test_an_interpreter_starts_the_script_which_is_part_of_the_target(small, options):
    path = small(f"maxExperiments = 9\n{options}")
    assert one_run(path, x=3)["cost"] == 3
    assert calls() == [["a", "5", "--x", "3"]]
    before = read_study(path).target.identity()
    small(f"maxExperiments = 9\n{options}", script="echo 0")
    assert read_study(path).target.identity() != before


def test_a_runner_beside_the_scenario_comes_before_one_on_the_path(lab, small):
    lab.write("true", "#!/bin/sh\necho 4\n")
    assert one_run(small('maxExperiments = 9\ntargetRunner = "true"'), x=3)["cost"] == 4


@pytest.mark.parametrize(
    ("script", "cost"),
    [
        ("echo $last >&2", 3),
        ("echo; echo solving >&2; echo $last 0.5 >&2", 3),
        ("echo 8; echo $last >&2", 8),
        ("echo 8; echo a warning >&2", 8),
    ],
)
def test_the_error_stream_is_read_if_nothing_else_is_printed(small, script, cost):
    assert one_run(small(script=script), x=3)["cost"] == cost


@pytest.mark.parametrize("script", ["echo oh no >&2; exit 1", "echo oh no >&2; echo log; exit 1"])
def test_a_failure_keeps_what_the_runner_said(small, capsys, script):
    with pytest.raises(RunError, match="exited with code 1"):
        one_run(small(script=script), x=3)
    assert capsys.readouterr().err.count("oh no") == 1


def test_values_may_be_quoted_twice_or_written_as_r_writes_them(small):
    path = small(
        parameters="""mode "--mode " c ('"yes"', '"no"', --k="v")
        n "--n " i (1L, 10L)
        x "--x " i ("-(2 + 1)", 2^10)"""
    )
    assert set(values_passed(path, -5)) == {'"yes"', '"no"', "--k=v"}
    assert set(values_passed(path, -3)) == set(map(str, range(1, 11)))
    assert values_passed(path)[:2] == ["-3", "1024"]


@pytest.mark.parametrize(
    ("domain", "digits", "ends"),
    [
        ("r (0.00001, 0.0005)", "NA", ["0.00001", "0.0005"]),
        ("r (0.00001, 0.0005)", "4", ["0.0001", "0.0005"]),
        ("r (0.00001, 0.00005)", "2", ["0.00001", "0.00005"]),
        ("r,log (1e-8, 1)", "NA", ["0.00000001", "1"]),
        ("r,log (1e-20, 1e-18)", "NA", [f"{1e-20:.20f}", f"{1e-18:.18f}"]),
        ("r (-0.126, 0.996)", "2", ["-0.12", "0.99"]),
        ("r (0.07, 0.29)", "2", ["0.07", "0.29"]),
    ],
)
def test_a_real_value_is_never_outside_its_range(small, domain, digits, ends):
    values = values_passed(
        small(f"maxExperiments = 9\ndigits = {digits}", f'eps "--eps " {domain}')
    )
    assert [min(values, key=float), max(values, key=float)] == ends


def test_a_range_may_depend_on_other_parameters(small):
    parameters = """on "" c (no, yes)
    seed "--size " i (2, 9)
    elite "--elite " i (1, "seed")
    half "--half " i ("seed / 2", "min(seed + 1L, 8)")
    gap "--gap " r (0.5, 2) | on == "yes"
    step "--step " r (0, gap)"""
    settings = read_study(small(parameters=parameters)).space.sample(2000, np.random.default_rng(1))
    for size in range(2, 10):
        own = [setting for setting in settings if setting["seed_"] == size]
        assert {setting["elite"] for setting in own} == set(range(1, size + 1))
        assert {setting["half"] for setting in own} == set(range(size // 2, min(size + 1, 8) + 1))
    for setting in settings:
        assert ("step" in setting) == (setting["on"] == "yes")
        assert 0 <= setting.get("step", 0) <= setting.get("gap", 0)


def test_an_initial_value_at_the_end_of_its_range_is_not_rounded_out_of_it(lab, small):
    lab.write("start.txt", "eps\n0.001\n")
    options = 'maxExperiments = 9\ndigits = 2\nconfigurationsFile = "start.txt"'
    study = read_study(small(options, 'eps "--eps " r (0.001, 1)'))
    assert study.design.settings == [{"eps": 0.01}]
    assert study.document.notes == ["With digits = 2, eps goes from 0.01 to 1.0."]


@pytest.mark.parametrize(
    ("options", "count", "budget"),
    [
        ("minExperiments = 1", 1, 42),  # 42 and 300 are the least that irace accepts
        ("minExperiments = 1", 11, 300),
        ("minExperiments = 500", 1, 500),
        ("minExperiments = 100\nmaxExperiments = 900", 1, 100),
        ("minExperiments = NA\nmaxExperiments = 900", 1, 900),
    ],
)
def test_min_experiments_is_a_floor_on_a_budget_that_suits_the_space(small, options, count, budget):
    parameters = "\n".join(f'x{number} "-x " i (1, 9)' for number in range(count))
    assert read_study(small(options, parameters)).search.budget == budget


@pytest.mark.parametrize(("retries", "status", "tries"), [(1, "failed", 2), (5, "ok", 3)])
def test_a_run_that_fails_is_tried_again_with_the_same_words(lab, small, retries, status, tries):
    small(script='[ $(wc -l < words.log) -ge 3 ] || exit 1\necho "$last"')
    target = {"irace": "./target-runner", "retries": retries}
    runs = lab.run(target=target, factors={"x": [4]}, problems=["a"], replications=1, jobs=1)
    assert runs["status"].tolist() == [status]
    assert calls() == calls()[:1] * tries


def test_a_timeout_is_not_tried_again(lab, small):
    small(script="exec sleep 60")
    target = {"irace": "./target-runner", "retries": 2}
    runs = lab.run(target=target, factors={"x": [4]}, problems=["a"], replications=1, timeout=0.3)
    assert runs["status"].tolist() == ["timeout"]
    assert len(calls()) == 1


def test_retries_and_a_recovery_file_leave_the_stored_runs_in_use(small):
    before = read_study(small()).target.identity()
    study = read_study(small('maxExperiments=9\ntargetRunnerRetries=2\nrecoveryFile="old.Rdata"'))
    assert (study.target.identity(), study.target.retries) == (before, 2)
    assert "a study always goes on" in study.document.notes[0]


def test_a_scenario_may_take_its_options_from_another(lab, small):
    lab.write("common.txt", "maxExperiments = 50\nseed = 3\n")
    study = read_study(small('source("common.txt")\nseed = 4'))
    assert (study.search.budget, study.spec.seed) == (50, 4)
    lab.write("common.txt", 'source("scenario.txt")\n')
    with pytest.raises(InputError, match="or in a circle"):
        read_study("scenario.txt")


def test_flags_outrank_the_file_and_their_paths_are_from_the_working_folder(lab, small, command):
    small()
    (lab.folder / "tuning").mkdir()
    lab.write("tuning/empty.txt", "# all on the command line\n")
    lab.write("tuning/full.txt", 'parameterFile = "none"\nmaxExperiments = 5\nmpi = 1\n')
    flags = ["-p", "parameters.txt", "--max-experiments=77", "--train-instances-file", "list.txt"]
    flags += ["--target-runner", "target-runner", "--mpi", "0", "--iterations", "3", "-q"]
    for words in (["tuning/empty.txt"], ["--scenario", "tuning/full.txt"]):
        done = command("doe.run", *words, *flags, "--dry-run")
        assert done.returncode == 0, done.stderr
        assert "77 runs" in done.stdout
    assert command("doe.init", "tuning/full.txt", *flags, "--out", "own.yaml").returncode == 0
    study = read_study("own.yaml")
    assert (study.search.budget, study.target.load()("a", {"x": 2}, 1)["cost"]) == (77, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("scenario.txt --max-experiments many", "--max-experiments: maxExperiments should be a"),
        ("scenario.txt --max-experiments 2", "--max-experiments: a search's budget is from"),
        ("scenario.txt --parameter-file none.txt", "--parameter-file: .* no file 'none.txt'"),
        ("scenario.txt --batchmode slurm", "--batchmode: batchmode cannot be honoured"),
        ("scenario.txt --seed --dry-run", "--seed needs a value"),
        ("study.yaml --seed 2", "study.yaml: is no irace scenario, so it cannot take --seed"),
    ],
)
def test_a_mistake_in_a_flag_names_the_flag(small, words, message):
    small()

    def read():
        others, flags = split_flags(words.split())
        read_study(others[0], flags)

    with pytest.raises(InputError, match=f"^{message}"):
        read()
