import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from doe.targets.base import RunError
from doe.targets.function import FunctionTarget
from doe.targets.limits import Limits
from doe.workers import guard
from doe.workers.answers import interpret
from doe.workers.pool import Job, Pool

BURN = "import time\nwhile time.process_time() < 0.2: pass\n"
ONCE = {"problems": ["p"], "replications": 1, "jobs": 1}


def test_an_array_of_one_number_is_a_cost_and_no_other_is():
    answers = [np.array([1.5]), np.array([[3]]), {"cost": np.array([4.5])}]
    assert [interpret(answer).cost for answer in answers] == [1.5, 3, 4.5]
    for answer in (np.array([1, 2]), np.array(["1"]), np.complex128(1 + 2j)):
        with pytest.raises(RunError, match="has no cost"):
            interpret(answer)


def test_every_run_starts_in_the_studys_folder(lab):
    Path("work").mkdir()
    lab.write("target.py", "import os\ndef run(p, s, seed):\n os.chdir('work')\n return s['a']")
    assert lab.run(factors={"a": [1, 2, 3]}, **ONCE)["cost"].tolist() == [1, 2, 3]


def test_scratch_is_empty_for_each_run_and_gone_afterwards_even_after_a_timeout(lab, monkeypatch):
    Path("tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(lab.folder / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    lab.write("count", '#!/bin/sh\ntouch "$1/$2"; sleep $2; ls "$1" | wc -l')
    target = {"command": "./count {scratch} {a}"}
    runs = lab.run(target=target, factors={"a": [0, 0.01, 600]}, timeout=1, **ONCE)
    assert runs["cost"].fillna(-1).tolist() == [1, 1, -1]
    assert not list(Path("tmp").iterdir())


def test_a_function_in_its_own_folder_finds_its_problem_and_can_be_timed(lab):
    lab.write("p", "7")
    lab.write(
        "target.py",
        "import os, time\ndef run(problem, settings, seed):\n assert not os.listdir()\n"
        " open('mine', 'w'); time.sleep(0.05)\n return int(open(problem).read())",
    )
    target = {"python": "target.py:run", "folder": "own", "cost": "seconds"}
    runs = lab.run(target=target, factors={"a": [1, 2]}, **ONCE)
    assert runs["target_cost"].tolist() == [7, 7]
    assert runs["cost"].equals(runs["seconds"])
    assert runs["cost"].min() >= 0.05


def test_cpu_seconds_count_children_and_orphans_but_not_sleep(lab):
    lab.write("burn.py", BURN)
    burn = f"{sys.executable} -S burn.py"
    lab.write(
        "go",
        f"#!/bin/sh\ncase $1 in\nsleep) sleep 0.3;;\nchild) {burn};;\n"
        f"orphan) ({burn} &) | cat;;\nzero) exit 0;;\nesac\nexit 10",
    )
    target = {"command": "./go {a}", "cost": "cpu_seconds", "exit_codes": [10, 20]}
    runs = lab.run(target=target, factors={"a": ["sleep", "child", "orphan", "zero"]}, **ONCE)
    assert runs["cost"][:3].gt(0.15).tolist() == [False, True, True]
    assert runs["reason"][3] == "the command exited with code 0"


def test_cpu_seconds_of_a_function_count_a_pool_that_it_keeps(lab):
    lab.write(
        "target.py",
        "import time, multiprocessing\ndef burn():\n end = time.process_time() + 0.2\n"
        " while time.process_time() < end: pass\npool = multiprocessing.Pool(1)\n"
        "def run(problem, settings, seed):\n"
        " {'self': burn, 'pool': lambda: pool.apply(burn), 'none': int}[settings['a']]()",
    )
    target = {"python": "target.py:run", "cost": "cpu_seconds"}
    runs = lab.run(target=target, factors={"a": ["self", "pool", "none"]}, **ONCE)
    assert runs["cost"].gt(0.15).tolist() == [True, True, False]


def test_a_worker_that_overwrites_its_environment_does_not_outlive_the_study(lab):
    """As ``setproctitle`` does."""
    lab.write(
        "target.py",
        "import ctypes\ngetenv = ctypes.CDLL(None).getenv\ngetenv.restype = ctypes.c_void_p\n"
        f"ctypes.memset(getenv(b'{guard.MARK}'), ord('x'), 8)\nrun = print",
    )
    target = pickle.dumps(FunctionTarget(lab.folder, "target.py:run"))
    with closing(Pool(Job(target, lab.folder, Limits(), False))) as pool:
        worker = pool.worker()
        assert worker.head.environ()[guard.MARK].startswith("xxxx")
    assert worker.process.wait(60) == -9
    worker.bury()


def test_a_worker_and_its_children_can_be_killed_without_process_groups(monkeypatch):
    monkeypatch.delattr(os, "killpg")
    with subprocess.Popen(["sh", "-c", "sleep 600 & echo; wait"], stdout=subprocess.PIPE) as head:
        head.stdout.readline()
        guard.kill_family(psutil.Process(head.pid))
        assert head.communicate(timeout=60)[0] == b""  # which waits for the child's end too
    assert head.returncode == -9
