import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

GENERATOR = Path(__file__).parents[4] / "configs/random_sat.py"
SCENARIO = """trainInstancesDir = "sat"
maxTime = 10
boundMax = 0.5
boundDigits = 2
boundPar = 10
"""
PARAMETERS = """restarts "-" c (luby, no-luby)
growth "-rinc=" r (1.1, 4) | restarts == "no-luby"
decay "-var-decay=" r (0.3, 0.999)
random "-rnd-freq=" r (0, 1)
"""
RUNNER = """#!/bin/sh
seed=$3 instance=$4 bound=$5
shift 5
output=$(timeout -s KILL "$bound" minisat -rnd-init -rnd-seed="$seed" "$@" "$instance")
case $? in
  10 | 20) echo "$output" | awk '/^CPU time/ { print $4, $4 }' ;;
  124 | 137) echo "$bound $bound" ;;
  *) exit 1 ;;
esac
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("minisat"), reason="minisat is not installed")
def test_minisat_is_tuned_from_a_scenario_with_max_time(lab, command):
    """Branching at random makes minisat several times as slow on these problems."""
    runpy.run_path(str(GENERATOR))["write_problems"](Path("sat"), count=8, variables=150)
    lab.write("scenario.txt", SCENARIO)
    lab.write("parameters.txt", PARAMETERS)
    lab.write("target-runner", RUNNER)
    done = command("doe.run", "scenario.txt", "--parallel", 1, "--no-report")
    assert done.returncode == 0, done.stderr
    runs = pd.read_csv("results/scenario/runs.csv")
    assert 7 <= runs["effort"].sum() <= 10
    assert runs["cutoff"].max() == 0.5
    assert json.loads(Path("results/scenario/best.json").read_text())["setting"]["random"] < 0.5
