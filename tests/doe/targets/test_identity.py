"""A function is known by the user's code that it reaches, and by nothing else."""

import hashlib
import os
import runpy
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import cloudpickle
import pytest

import solver
from doe.targets.function import CallableTarget, FunctionTarget

ONCE = {"problems": ["p"], "replications": 1, "jobs": 1, "factors": {"a": [1, 2]}}
CELL = """
import abc, dataclasses, enum, functools, typing, pydantic
from random import random
from numpy.random import rand

WORDS = {"one", "two", "three", "four", "five"}

class Mode(enum.Enum):
    FAST = 1

class Pair(typing.NamedTuple):
    left: int

@dataclasses.dataclass
class Solver(abc.ABC):
    scale: int = 2

    @property
    def size(self):
        return len(WORDS) * self.scale

    @staticmethod
    def solve(x, shift=3):
        return Solver.solve(x - 1) if x > 4 else x + shift

class Model(pydantic.BaseModel):
    offset: int = 8

@functools.cache
def halved(x):
    return x if x < 2 else halved(x / 2)

def weighted(weight):
    return lambda x: weight * halved(x) + Model().offset

triple = functools.partial(weighted(6))

def run(problem, settings, seed):
    if problem in {"alpha", "beta", "gamma"}:
        return random() + rand()
    return triple(Solver().solve(settings["a"])) + Mode.FAST.value + Pair(7).left
"""


def cell(text):
    """The function ``run``, as a notebook would define it."""
    names = {"__name__": "__main__"}
    exec(text, names)
    return names["run"]


@pytest.fixture
def importable(lab, monkeypatch):
    monkeypatch.syspath_prepend(lab.folder)
    yield
    for name in ("mysolver", "inner"):
        sys.modules.pop(name, None)


def test_a_restart_a_moved_line_or_a_comment_changes_nothing(lab):
    ending = (
        "\nimport pathlib\nfrom doe.targets.function import CallableTarget"
        "\nprint(CallableTarget(pathlib.Path.cwd(), run).identity())"
    )
    edited = CELL.replace("seed):\n", 'seed):\n    """Why."""\n\n    # How.\n')
    lab.write("one.py", CELL + ending)
    lab.write("two.py", "\n\n" + edited + ending)
    first, second = (
        subprocess.check_output([sys.executable, name], env=os.environ | {"PYTHONHASHSEED": seed})
        for name, seed in (("one.py", "1"), ("two.py", "2"))
    )
    assert first == second


def test_any_edit_to_what_a_function_uses_changes_it(tmp_path):
    edits = [
        ('"five"', '"six"'),
        ("FAST = 1", "FAST = 9"),
        ("int = 2", "int = 9"),
        ("* self.scale", "+ self.scale"),
        ("int = 8", "int = 9"),
        ("x / 2", "x / 3"),
        ("shift=3", "shift=9"),
        ("x > 4", "x >= 4"),
        ("weighted(6)", "weighted(6.0)"),
        ('"gamma"', '"delta"'),
        ("import rand\n\n", "import randn as rand\n\n"),
    ]
    texts = [CELL, CELL, *(CELL.replace(*edit) for edit in edits)]
    codes = {CallableTarget(tmp_path, cell(text)).identity()["code"] for text in texts}
    assert len(codes) == 1 + len(edits)


def test_a_function_gives_in_a_worker_what_it_gives_at_home(lab):
    run = cell(CELL)
    assert lab.run(target=run, **ONCE)["cost"].tolist() == [run("p", {"a": a}, 1) for a in (1, 2)]


def test_where_agavrp_defines_a_thing_is_no_part_of_a_function(tmp_path, monkeypatch):
    run = cell("from solver import Params\ndef run(problem, settings, seed): return Params()")
    before = CallableTarget(tmp_path, run).identity()
    monkeypatch.setattr(solver.Params, "__module__", "solver")
    assert CallableTarget(tmp_path, run).identity() == before
    assert before["sources"] == {}


@pytest.mark.parametrize(
    "text",
    [
        "import mysolver\ndef run(*given): return mysolver.solve()",
        "from mysolver import solve\ndef run(*given): return solve()",
        "def run(*given):\n from mysolver import solve\n return solve()",
        "import functools, mysolver\nrun = functools.partial(mysolver.solve)",
        "import subprocess\ndef run(*given): return subprocess.run(['python', 'mysolver.py'])",
    ],
)
def test_helpers_are_found_however_they_are_imported(lab, importable, text):
    lab.write("mysolver.py", "import inner\ndef solve(): return inner.COST")
    lab.write("inner.py", "COST = 1")
    assert set(CallableTarget(lab.folder, cell(text)).helpers) == {"mysolver.py", "inner.py"}


def test_a_program_that_a_function_calls_is_part_of_it_and_its_log_is_not(lab):
    lab.write("t.py", "import os\ndef run(*given): os.system('./solve > log')")
    lab.write("solve", "#!/bin/sh")
    lab.write("log", "text")
    assert set(FunctionTarget(lab.folder, "t.py:run").identity()["sources"]) == {"t.py", "solve"}


@pytest.mark.parametrize(
    "text",
    [
        "import mysolver\ndef run(problem, settings, seed): return mysolver.solve(settings['a'])",
        "def run(problem, settings, seed): return __import__('mysolver').solve(settings['a'])",
    ],
)
def test_an_edited_helper_makes_new_runs_and_a_comment_in_it_does_not(lab, importable, text):
    lab.write("mysolver.py", original := "def solve(x): return 1 * x")
    first = lab.run(target=cell(text), **ONCE)
    date = Path("mysolver.py").stat().st_mtime
    lab.write("mysolver.py", "def solve(x): return 5 * x")
    os.utime("mysolver.py", (date, date))  # so that Python's cache of it looks fresh
    assert lab.run(target=cell(text), **ONCE)["cost"].tolist() == [5, 10]
    lab.write("mysolver.py", f"# As it was.\n\n{original}")
    assert lab.run(target=cell(text), **ONCE).equals(first)


def test_a_comment_in_a_functions_file_makes_no_new_runs(lab):
    lab.run(**ONCE)
    lab.write("target.py", '"""Mine."""\n# A comment.\n' + Path("target.py").read_text())
    lab.run(**ONCE)
    assert lab.calls() == 2


@pytest.mark.parametrize("is_edited", [False, True])
def test_runs_stored_under_a_functions_pickle_are_reused_unless_a_helper_is_newer(
    lab, importable, monkeypatch, is_edited
):
    lab.write("mysolver.py", "def solve(x): return x")
    run = cell("import mysolver\ndef run(p, settings, seed): return mysolver.solve(settings['a'])")
    code = hashlib.sha256(cloudpickle.dumps(run)).hexdigest()
    with monkeypatch.context() as patch:
        released = {"python": "run", "code": code, "sources": {}}
        patch.setattr(CallableTarget, "identity", lambda self: released)
        first = lab.run(target=run, **ONCE)
    with closing(sqlite3.connect("out/runs.sqlite")) as connection:
        connection.execute("DROP TABLE versions")
    if is_edited:
        lab.write("mysolver.py", "def solve(x): return -x")
        os.utime("out/runs.sqlite", (0, Path("mysolver.py").stat().st_mtime - 1))
    for _ in range(2):
        runs = lab.run(target=run, **ONCE)
        assert runs["cost"].tolist() == [-1, -2] if is_edited else runs.equals(first)


def test_a_function_can_give_its_neighbours_to_a_pool_of_its_own(lab, monkeypatch):
    lab.write(
        "tune.py",
        "import multiprocessing, doe\ndef square(x): return x * x\n"
        "def run(problem, settings, seed):\n"
        " with multiprocessing.get_context(problem).Pool(1) as pool:\n"
        "  return sum(pool.map(square, [settings['a']]))\n"
        "study = {'target': run, 'problems': ['fork', 'spawn'], 'factors': {'a': [1, 2]}}\n"
        "runs = doe.run_study(study, jobs=1, report=False)",
    )
    runs = runpy.run_path("tune.py", run_name="__main__")["runs"]
    assert runs["cost"].tolist() == [1, 1, 4, 4]


def test_watching_imports_does_not_disturb_a_target_that_starts_sysconfig(lab):
    lab.write(
        "target.py",
        "import sysconfig\nsysconfig.get_paths()\n\ndef run(problem, settings, seed): return seed",
    )
    assert lab.run()["status"].eq("ok").all()
