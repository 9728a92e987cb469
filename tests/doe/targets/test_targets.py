import json
import sys

import pandas as pd
import pytest

import analysis
import doe
import solver
from agavrp import InputError

ECHO = (
    f"#!{sys.executable}\nimport json, sys\nprint(json.dumps(sys.argv[1:]), file=open('argv.log',"
    " 'a'))\n"
)
TROUBLE = """
import os, subprocess, sys, time

def run(problem, settings, seed):
    kind = settings["kind"]
    print("about to try", kind, file=sys.stderr)
    if kind == "raise":
        raise ValueError("no luck")
    if kind == "exit":
        os._exit(3)
    if kind == "crash":
        import ctypes
        ctypes.string_at(0)
    if kind == "hang":
        subprocess.Popen(["sleep", "600"], start_new_session=True)
        subprocess.Popen(["sleep", "600"], env={}).wait()
    return {"nan": float("nan"), "inf": float("inf"), "text": "5"}.get(kind, 1)
"""


def arguments(lab):
    return [json.loads(line) for line in (lab.folder / "argv.log").read_text().splitlines()]


def test_the_routing_solver_gives_the_same_runs_for_any_jobs_and_a_row_can_be_repeated(lab):
    factors = {"scaling": [[50, 150], [17, 183]], "split": [False, True]}
    fixed = {"generations": 30, "polish": 0}
    study = {
        "target": "agavrp",
        "problems": ["demo-3", "demo-6"],
        "factors": factors,
        "fixed": fixed,
        "seeds": "independent",
    }
    one, two = (lab.run(f"out{jobs}", jobs, **study).drop(columns="seconds") for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    assert one["seed"].is_unique
    row = pd.read_csv("out2/runs.csv").iloc[-1]
    params = solver.Params(scaling=row["scaling"], split=row["split"], **fixed)
    assert solver.solve(solver.load(row["problem"]), params, row["seed"]).cost == row["cost"]


def test_failures_are_recorded_and_leave_no_process(lab):
    lab.write("target.py", TROUBLE)
    kinds = ["fine", "raise", "exit", "crash", "hang", "nan", "inf", "text"]
    runs = lab.run(
        factors={"kind": kinds}, problems=["p"], replications=1, timeout=2, report=True
    ).set_index("kind")
    assert runs["status"].tolist() == [
        "ok",
        "failed",
        "failed",
        "failed",
        "timeout",
        "failed",
        "infeasible",
        "failed",
    ]
    assert runs["reason"].tolist()[1:4] == [
        "ValueError: no luck",
        "the worker exited with code 3",
        "the worker was killed by SIGSEGV",
    ]
    assert runs.loc["hang", "error_output"] == "about to try hang"
    assert pd.read_csv("out/ranking.csv")["kind"][0] == "fine"
    assert not lab.strays()


def test_a_broken_target_stops_early_and_failed_runs_can_be_retried(lab):
    lab.write(
        "target.py", "def run(problem, settings, seed):\n    return float(open('ready').read())"
    )
    with pytest.raises(doe.StudyError, match="FileNotFoundError"):
        lab.run(replications=50, jobs=1)
    assert len(failed := pd.read_csv("out/runs.csv")) == 10
    lab.write("ready", "1")
    assert lab.run(replications=50)["status"].eq("failed").sum() == len(failed)
    assert lab.run(replications=50, retry_failed=True)["status"].eq("ok").all()


def test_a_target_that_cannot_be_imported_is_bad_input(lab):
    lab.write("target.py", "\nimport nowhere\ndef run(): ...")
    with pytest.raises(InputError, match=r"target.py, line 2: .*No module named 'nowhere'"):
        lab.run()


def test_a_target_may_be_called_solver_and_sit_beside_an_analysis_script(lab, fresh_command):
    lab.write("solver.py", "from helper import run")
    lab.write(
        "helper.py",
        "def run(problem, settings, seed):\n    print('chatter')\n    return settings['a']",
    )
    lab.write("analysis.py", "raise SystemExit(9)")
    lab.write("s.yaml", json.dumps(lab.study(target={"python": "solver.py:run"})))
    done = fresh_command("doe.run", "s.yaml", "--no-report")
    assert done.returncode == 0
    assert "chatter" not in done.stdout


def test_a_function_can_be_given_itself_and_maximised(lab):
    def weighted(weight):
        return lambda problem, settings, seed: weight * settings["a"]

    runs = lab.run(target=weighted(2), goal="maximize")
    assert analysis.top(runs, ["a"])["a"].tolist() == [3, 2, 1]
    assert lab.run(target=weighted(3))["cost"].max() == 9


def test_each_value_of_a_command_stays_one_argument(lab):
    lab.write(
        "echo", ECHO + 'print(\'noise\')\nprint(\'{"cost": 2, "steps": 7, "seed": 1}\')\nprint()'
    )
    levels = ["two words", "$(touch owned); 'x\"", "{seed}", "", 1e-7, True, [1, "é"]]
    target = {"command": "./echo --v={温度 it's} '{problem} x'"}
    runs = lab.run(
        jobs=1, target=target, factors={"温度 it's": levels}, problems=["p"], replications=1
    )
    texts = [*levels[:4], "0.0000001", "true", '[1,"é"]']
    assert sorted(arguments(lab)) == sorted([f"--v={text}", "p x"] for text in texts)
    assert runs[["cost", "steps", "target_seed"]].drop_duplicates().to_numpy().tolist() == [
        [2, 7, 1]
    ]


def test_a_command_is_read_by_a_pattern_and_fails_with_its_reason(lab):
    lab.write(
        "say",
        '#!/bin/sh\ncase $1 in\n1) printf "best 9\\nbest 4.5\\nbye\\n";;\n2) echo what;;\n'
        "3) echo sorry >&2; exit 7;;\nesac",
    )
    runs = lab.run(
        target={"command": "./say {a}", "pattern": r"best (\S+)"},
        factors={"a": [1, 2, 3]},
        problems=["p"],
        replications=1,
    )
    assert runs["cost"][0] == 4.5
    assert runs["reason"].tolist() == [
        "",
        "unreadable output: the pattern does not match",
        "the command exited with code 7",
    ]
    assert runs["error_output"].tolist() == ["", "what", "sorry"]


def test_an_irace_runner_is_called_as_irace_calls_it(lab):
    lab.write("target-runner", ECHO + "print('Inf' if '--b=y' in sys.argv else '3.5 0.25')")
    lab.write("p.txt", "instance")
    target = {"irace": "./target-runner", "switches": {"b": "--b=", "c": "-c "}}
    runs = lab.run(
        jobs=1,
        target=target,
        factors={"a": [1e-6], "b": ["x", "y"]},
        fixed={"c": 1e22},
        problems=["p.txt"],
        replications=1,
    )
    first, second = sorted(arguments(lab), key=lambda words: words[6])
    assert first[2:] == [
        str(runs["seed"][0]),
        str(lab.folder / "p.txt"),
        "--a",
        "0.000001",
        "--b=x",
        "-c",
        "1" + "0" * 22,
    ]
    assert (first[0] != second[0], first[1] == second[1]) == (True, True)
    assert all(1 <= int(word) < 2**31 for word in first[:3])
    assert (runs["status"].tolist(), runs["cost"][0], runs["time"][0]) == (
        ["ok", "infeasible"],
        3.5,
        0.25,
    )
