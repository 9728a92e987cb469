"""The same scenario, run by irace itself and by us, gives the runner calls of the same form."""

import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import pandas as pd
import pytest

import doe
from doe.study.reading import read_study

pytestmark = pytest.mark.slow

# Runs the scenario, then saves the configurations that irace ran.
IRACE = r"""
scenario <- irace::checkScenario(irace::readScenario("scenario.txt"))
invisible(capture.output(irace::irace.main(scenario)))
load(scenario$logFile)
write.csv(iraceResults$allConfigurations, "configurations.csv", row.names = FALSE)
"""
# irace 3.5 needs to be told that the instances are in no folder.
COMMON = 'trainInstancesDir = ""\nseed = 1\nparallel = 0\n'


@pytest.fixture(autouse=True, scope="module")
def _has_irace():
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(irace)"]):
        pytest.skip("R with irace is not installed")


def run_irace():
    subprocess.run(["Rscript", "-e", IRACE], check=True)


def run_ours():
    runs = doe.run_study("scenario.txt", report=False)
    assert "failed" not in set(runs["status"])


def logged(name, separator=None):
    """The words of each call since the last time of asking."""
    lines = Path(name).read_text().splitlines()
    Path(name).unlink()
    return [line.split(separator) for line in lines]


def theirs_and_ours(name="words.log"):
    run_irace()
    theirs = logged(name)
    run_ours()
    return theirs, logged(name)


def forms(calls):
    """Without the values of their numbers, but with whether each is whole."""
    return {re.sub(r"\d+", "N", " ".join(words)) for words in calls}


def test_the_runner_gets_the_words_that_irace_gives_it(lab, scenario):
    scenario()
    run_irace()
    theirs = [words[:-1] for words in logged("words.log", "|")]
    table = pd.read_csv("configurations.csv", dtype=str, keep_default_na=False, index_col=".ID.")
    assert len(table) >= 15

    # irace's own table of configurations, read as initial ones, must give the same runs.
    table.drop(columns=".PARENT.").drop_duplicates().to_csv(
        "default.txt", sep=" ", index=False, quoting=1
    )
    study = read_study("scenario.txt")
    assert len(study.design.settings) == len(table)
    for setting, (_, row) in zip(study.design.settings, table.iterrows(), strict=True):
        assert len(setting) == (row.drop(".PARENT.") != "NA").sum()
    runner, problems = study.target.load(), study.problems + study.holdout
    for words in theirs:
        problem = next(own for own in problems if own.name.split()[0] in words[6])
        runner(problem.payload, study.design.settings[int(words[3]) - 1], int(words[5]))
    ours = [words[:-1] for words in logged("words.log", "|")]
    assert [words[:3] + words[5:] for words in ours] == [words[:3] + words[5:] for words in theirs]
    assert len({words[6] for words in ours}) == 4


def test_a_launcher_is_called_alike(lab, small):
    lab.write("launch", '#!/bin/sh\necho "$*" >> launcher.log\nexec sh "$@"\n')
    small(f'{COMMON}maxExperiments = 60\ntargetRunnerLauncher = "./launch"')
    theirs, ours = theirs_and_ours("launcher.log")
    assert forms(ours) == forms(theirs)
    assert {words[0] for words in ours + theirs} == {str(lab.folder / "target-runner")}


def test_an_evaluator_is_called_alike_and_after_the_runs_that_it_compares(lab, small):
    options = f'{COMMON}maxExperiments = 60\ntargetEvaluator = "./evaluator"'
    small(options, script='echo "$last" > c$1-$2-$3.out')
    lab.write("evaluator", '#!/bin/sh\necho "evaluate $*" >> words.log\ncat c$1-$2-$3.out\n')
    found = []
    for calls in theirs_and_ours():
        made, asked, named = set(), defaultdict(set), defaultdict(set)
        for words in calls:
            if words[0] != "evaluate":
                made.add(tuple(words[:4]))
                continue
            own, *block = words[1:5]
            count, *alive = words[5:]
            assert int(count) == len(set(alive)) == len(alive)
            assert {(other, *block) for other in alive} <= made
            asked[*block, count].add(own)
            named[*block, count] |= set(alive)
        assert asked == named
        found.append(forms(words[:7] for words in calls))
    assert found[0] == found[1]
    assert "evaluate N N N a N N" in found[1]


def test_a_dependent_range_is_kept_alike(small):
    parameters = """size "--size " i (2, 50)
    elite "--elite " i (1, "size")
    local "--local " c (off, on)
    depth "--depth " i (4, 12) | local == "on"
    kick "--kick " i ("depth / 2", "depth")"""
    small(f"{COMMON}maxExperiments = 200", parameters, "echo $(($8 - $6 + $3 % 40))")
    theirs, ours = theirs_and_ours()
    assert forms(ours) == forms(theirs)
    assert len(forms(ours)) == 4
    for words in theirs + ours:
        assert 1 <= int(words[7]) <= int(words[5])
        if words[9] == "on":
            assert int(words[11]) // 2 <= int(words[13]) <= int(words[11])


@pytest.mark.parametrize("digits", [0, 1])
def test_capping_passes_its_bounds_alike(small, digits):
    options = f"maxTime = 8000\nboundMax = 200\nboundPar = 10\ncapping = 1\nboundDigits = {digits}"
    script = """awk -v x=$last -v seed=$3 -v bound=$5 'BEGIN {
      time = 12.03 + x * x / 20 * (1 + seed % 7 / 9)
      if (time > bound) time = bound; print time, time }'"""
    small(COMMON + options, 'x "--x " i (1, 40)', script)
    theirs, ours = theirs_and_ours()
    assert forms(ours) == forms(theirs)
    for calls in (theirs, ours):
        bounds = [float(words[4]) for words in calls]
        assert 0 < min(bounds) < max(bounds) == 200
        assert bounds == [round(bound, digits) for bound in bounds]
    runs = pd.read_csv("results/scenario/runs.csv")
    assert sorted(runs["cutoff"]) == sorted(float(words[4]) for words in ours)
    assert "capped" in set(runs["status"])
