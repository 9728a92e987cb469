"""Only the solver's own work is timed, nothing outlives its run, and conditions are not mixed."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import analysis
from doe.targets import conditions, limits
from doe.targets.factory import own_target
from doe.targets.outcome import Outcome
from doe.targets.programs import Program
from doe.targets.spec import TargetSpec

ONCE = {"problems": ["p"], "replications": 1, "jobs": 1}
PYTHON = f"{sys.executable} -S"
BURN = "import sys, time\nwhile time.process_time() < float(sys.argv[1]): pass\n"
# As a worker loads it, reading a file's digest comes to take a second of wall time.
SLOW_DIGESTS = """
import hashlib, time
digest = hashlib.file_digest
hashlib.file_digest = lambda *given: time.sleep(1) or digest(*given)
"""


def script(lab, text):
    lab.write("run.sh", f"#!/bin/sh\n{text}\n")
    return {"command": "./run.sh {a}"}


def test_reading_a_large_problem_or_file_is_neither_timed_nor_cut_off(lab, monkeypatch):
    Path("site").mkdir()
    lab.write("site/sitecustomize.py", SLOW_DIGESTS)
    monkeypatch.setenv("PYTHONPATH", "site")
    for name in ("p", "large.cnf"):
        lab.write(name, name)
    target = {"command": "true {a} {problem} large.cnf", "cost": "seconds"}
    target["sources"] = ["large.cnf"]
    runs = lab.run(target=target, factors={"a": [1, 2]}, timeout=0.9, **ONCE)
    assert runs["status"].tolist() == ["ok", "ok"]


def test_what_a_program_leaves_behind_ends_with_its_run_and_costs_no_other(lab):
    text = """for pid in $(cat left); do kill -0 $pid && exit 1; done
    setsid sh -c 'while :; do :; done' & echo $! >> left
    (env -i sleep 600 & echo $! >> left)"""
    lab.write("left", "")
    target = script(lab, text) | {"cost": "cpu_seconds"}
    runs = lab.run(target=target, factors={"a": [1, 2, 3]}, **ONCE)
    assert runs["status"].tolist() == ["ok"] * 3
    assert len(Path("left").read_text().split()) == 6


def test_a_function_keeps_its_pool_but_nothing_else_that_it_starts(lab):
    lab.write(
        "target.py",
        """import concurrent.futures, functools, os, pathlib, subprocess, psutil
pool = functools.cache(lambda: concurrent.futures.ProcessPoolExecutor(1))
def run(problem, settings, seed):
    if problem == "pool":
        return pool().submit(os.getpid).result()
    left = [psutil.Process(int(file.stem)) for file in pathlib.Path().glob("*.pid")
            if psutil.pid_exists(int(file.stem))]
    open(f"{subprocess.Popen(['sleep', '600']).pid}.pid", "w")
    return sum(process.status() != "zombie" for process in left)
""",
    )
    study = ONCE | {"factors": {"a": [1, 2, 3]}}
    assert lab.run(**study)["cost"].tolist() == [0, 0, 0]
    assert lab.run(**study | {"problems": ["pool"]})["cost"].nunique() == 1


@pytest.mark.parametrize("target", [{"command": "./run.sh {a}"}, {"python": "target.py:run"}])
def test_a_cutoff_on_processor_time_spares_a_run_that_is_kept_waiting(lab, target):
    lab.write("burn.py", BURN)
    script(lab, f"sleep 0.4; {PYTHON} burn.py $1")
    lab.write(
        "target.py",
        "import time\ndef run(problem, settings, seed):\n time.sleep(0.4)\n"
        " end = time.process_time() + settings['a']\n while time.process_time() < end: pass",
    )
    target = target | {"cost": "cpu_seconds"}
    runs = lab.run(target=target, factors={"a": [0.05, 600]}, timeout=0.3, **ONCE)
    assert runs["status"].tolist() == ["ok", "timeout"]
    assert runs["seconds"][0] > 0.3 > runs["cost"][0] == runs["effort"][0]
    assert runs["effort"][1] >= 0.3


def test_a_run_that_only_waits_meets_the_backstop_and_can_be_retried(lab, monkeypatch, capsys):
    monkeypatch.setattr(limits, "BACKSTOP_SECONDS", 0)
    monkeypatch.setattr(limits, "BACKSTOP_CUTOFFS", 1)
    target = script(lab, "[ -e idle ] || sleep 600") | {"cost": "cpu_seconds"}
    study = {"target": target, "factors": {"a": [1]}, "timeout": 0.2, **ONCE}
    assert "of processor time after" in lab.run(**study)["reason"][0]
    assert "The wall clock, and not the cutoff of 0.2 s" in capsys.readouterr().err
    monkeypatch.setattr(limits, "BACKSTOP_SECONDS", 60)
    lab.write("idle", "")
    assert lab.run(**study)["status"][0] == "timeout"
    assert lab.run(**study, retry_failed=True)["status"][0] == "ok"


LAST_WORDS = """case $1 in
1) trap 'echo 1; exit 0' TERM;;
2) trap 'echo 2; exit 143' TERM;;
3) sh -c "trap 'sleep 0.1; echo 3; exit' TERM; sleep 600 & wait"; exit;;
4) trap 'echo 4; printf 12; exec sleep 600' TERM;;
5) echo 5;;
6) trap '' TERM;;
esac
sleep 600 & wait"""


def test_an_answer_printed_in_the_grace_counts_and_no_other(lab):
    study = {"target": script(lab, LAST_WORDS), "factors": {"a": [1, 2, 3, 4, 5, 6]}, **ONCE}
    study |= {"jobs": 3, "timeout": 0.5}
    assert lab.run(**study)["status"].eq("timeout").all()
    runs = lab.run(**study, grace="1s")
    assert runs["cost"].fillna(-1).tolist() == [1, 2, 3, 4, -1, -1]
    assert runs["status"][4:].tolist() == ["timeout"] * 2
    assert not lab.strays()


def test_last_words_are_asked_for_again_only_at_another_timeout(lab):
    lab.write(
        "target.py",
        "import signal, threading\ndef run(problem, settings, seed):\n told = threading.Event()\n"
        " signal.signal(signal.SIGTERM, lambda *_: told.set()); told.wait()\n"
        " open('calls.log', 'a').write('x'); return 7",
    )
    study = {"factors": {"a": [1]}, "grace": 60, "failures": 99, **ONCE}
    for timeout, calls in ((0.3, 1), (0.3, 0), (0.4, 1)):
        assert (lab.run(timeout=timeout, **study)["cost"][0], lab.calls()) == (7, calls)


def test_last_words_do_not_finish_a_run_whose_cost_is_its_effort(lab):
    target = script(lab, LAST_WORDS) | {"cost": "effort"}
    runs = lab.run(target=target, factors={"a": [1]}, cutoff=9, timeout=0.3, grace=60, **ONCE)
    assert runs["status"].tolist() == ["timeout"]


@pytest.mark.parametrize(
    "target", [{"command": "{python} target.py {a}"}, {"python": "target.py:run"}]
)
def test_a_run_past_the_memory_limit_fails_until_that_is_raised(lab, target):
    lab.write(
        "target.py",
        "import os, sys, time\ndef run(problem, settings, seed):\n"
        " held = b'x' * (0 if settings['a'] == 'small' else 120_000_000)\n"
        " if settings['a'] == 'long' and not os.path.exists('raised'): time.sleep(600)\n"
        " return 1\nif __name__ == '__main__': print(run('p', {'a': sys.argv[1]}, 1))",
    )
    study = {"target": target, "factors": {"a": ["small", "brief", "long"]}, **ONCE}
    reason = "it used more than the memory limit of 100 MB"
    assert lab.run(memory="100MB", **study)["reason"].tolist() == ["", reason, reason]
    lab.write("raised", "")
    assert lab.run(memory="1GB", **study)["status"].eq("ok").all()


def test_runs_with_and_without_a_thread_limit_are_not_mixed_in_silence(lab, monkeypatch, capsys):
    for name in conditions.THREADS:
        monkeypatch.delenv(name, raising=False)
    study = ONCE | {"target": script(lab, "echo ${OMP_NUM_THREADS:-99}")}
    lab.run(**study | {"factors": {"a": [1, 2]}})
    lab.run(**study | {"factors": {"a": [1, 2]}, "jobs": 2})
    assert "Warning" not in capsys.readouterr().err
    lab.run(**study | {"factors": {"a": [1, 2, 3]}, "jobs": 2})
    warning = "2 runs with no limit and 1 run with 1."
    assert warning in capsys.readouterr().err
    assert warning in " ".join(str(analysis.analyse("out")).split())


def test_times_from_different_processors_are_not_mixed_in_silence():
    outcomes = [Outcome("ok", conditions={"processor": name}) for name in "AAB"] + [Outcome("ok")]
    (doubt,) = conditions.doubts_about(outcomes, limits.Limits("cpu_seconds"))
    assert "different processors: 2 runs with A and 1 run with B." in doubt


def test_more_timed_runs_than_cores_get_a_warning(lab, monkeypatch, capsys):
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    for cost, jobs, warns in (
        ("cpu_seconds", 1, False),
        ("effort", 2, False),
        ("seconds", 2, True),
    ):
        target = {"command": "echo {a}", "cost": cost}
        lab.run(target=target, factors={"a": [1, 2]}, **ONCE | {"jobs": jobs})
        assert ("2 timed runs go at once on the 1 core" in capsys.readouterr().err) == warns


@pytest.fixture
def package(lab):
    Path("pkg").mkdir()
    lab.write("pkg/__init__.py", "")
    lab.write(
        "pkg/__main__.py", "from pkg.core import N\nopen('calls.log', 'a').write('x'); print(N)"
    )
    lab.write("pkg/core.py", "N = 1")
    return {"target": {"command": "{python} -B -m pkg {a}"}, "factors": {"a": [1]}, **ONCE}


def test_an_edited_package_is_run_again(lab, package):
    assert lab.run(**package)["cost"][0] == 1
    lab.write("pkg/core.py", "N = 2")
    assert lab.run(**package)["cost"][0] == 2


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("python3 -mpkg.core", ""),
        ("python3 pkg", ""),
        ("python3 -c 'import pkg.core'", ""),
        ("./run.sh", "exec python3 -m pkg"),
        ("sh run.sh", 'python3 "$(dirname "$0")/pkg/core.py"'),
        ("./run.sh", "SOLVER=${HERE}/bin/inner # and no ./unused.sh\n# ./other.sh\n$SOLVER"),
    ],
)
def test_a_command_reaches_the_code_that_its_words_and_scripts_name(lab, package, command, text):
    Path("bin").mkdir()
    lab.write("bin/inner", "#!/bin/sh\npython3 -m pkg > out.txt")
    for name in ("other.sh", "out.txt"):
        lab.write(name, "")
    script(lab, text)
    sources = own_target(TargetSpec(command=command), lab.folder, [], []).identity()["sources"]
    assert "pkg/core.py" in sources
    assert not {"other.sh", "out.txt"} & set(sources)


def test_runs_stored_before_a_commands_helpers_were_followed_are_reused(lab, package, monkeypatch):
    with monkeypatch.context() as patch:  # as 7a3bd9c stored them
        patch.setattr(Program, "follow", lambda self: None)
        patch.setattr("doe.store.versions.record", lambda *given: None)
        lab.run(**package)
    shutil.copytree("out", "untouched")
    lab.calls()
    for _ in range(2):
        lab.run(**package)
        assert lab.calls() == 0
    lab.write("pkg/core.py", "N = 2")
    os.utime("pkg/core.py", (2**32, 2**32))
    assert [lab.run(out, **package)["cost"][0] for out in ("out", "untouched")] == [2, 2]
