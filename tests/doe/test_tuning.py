"""``agavrp.tune``, and the other names at the front door."""

import functools
import os
import subprocess
import sys
import tempfile
import threading
import traceback
from pathlib import Path

import pandas as pd
import pytest

import agavrp
import doe
from agavrp import InputError

SPACE = {"x": (0.0, 1.0)}
tune = functools.partial(agavrp.tune, quiet=True, report=False)


def bowl(settings):
    return (settings["x"] - 0.3) ** 2


def python(*words):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)


def test_a_lambda_is_tuned_here_and_leaves_no_files(lab, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(lab.folder))
    before, seen, lock = set(Path().rglob("*")), [], threading.Lock()
    space = SPACE | {"n": range(2, 31, 2), "k": (1, 9), "c": (1e-3, 1e3, "log"), "m": ("a", "b")}
    found = tune(lambda s: lock and (seen.append(s | {"pid": os.getpid()}) or bowl(s)), space, 40)
    runs = pd.DataFrame(seen)
    assert len(runs) <= 40
    assert found.recommended["x"] == pytest.approx(0.3, abs=0.05)
    assert set(runs["pid"]) == {os.getpid()}
    assert set(runs["n"]) <= set(range(2, 31, 2))
    assert set(runs["k"]) <= set(range(1, 10))
    assert set(runs["m"]) == {"a", "b"}
    assert runs["c"].min() < 0.1
    assert set(Path().rglob("*")) == before


@pytest.mark.parametrize("keys", [{}, {"out": "out"}, {"timeout": 60}])
def test_a_tuple_reaches_the_function_as_a_tuple(lab, keys):
    costs = {((1, 1), (5,)): 2, ((1, 2), (5,)): 1}
    keys = keys | {"design": "full", "fixed": {"sizes": (5,)}}
    found = tune(lambda s: costs[s["ngrams"], s["sizes"]], {"ngrams": [(1, 1), (1, 2)]}, **keys)
    assert found.best["value"] == 1


def test_a_list_that_looks_like_a_range_is_remarked_on(capsys):
    tune(bowl, {"x": [0.0, 1.0]}, 4, quiet=False)
    assert "for any value between, write (0.0, 1.0)" in capsys.readouterr().err


def test_optunas_words_are_answered_with_ours():
    with pytest.raises(InputError, match="no 'direction': it is called 'goal'"):
        tune(bowl, SPACE, 10, direction="maximize")
    with pytest.raises(AttributeError, match="gets no trial, but the settings"):
        tune(lambda trial: trial.suggest_float("x", 0, 1), SPACE, 10)


def _decorated(function):
    return functools.wraps(function)(lambda *arguments: function(*arguments))


@pytest.mark.parametrize(
    ("function", "cost"),
    [
        (lambda seed: seed["a"], 1),
        (lambda params, seed: params["a"] + (seed > 0), 2),
        (lambda problem, settings, seed: settings["a"] + len(problem), 4),
        (lambda seed, settings, *, cutoff, extra=5: settings["a"] + min(cutoff, extra), 6),
        (functools.partial(lambda s, problem: s["a"] + problem, problem=7), 8),
        (_decorated(lambda settings: settings["a"] + settings["b"]), 11),
    ],
)
def test_a_function_gets_the_settings_and_what_else_it_names(function, cost):
    found = tune(function, {"a": [1, 2]}, design="full", problems=["abc"], fixed={"b": 10})
    assert found.best["value"] == cost


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((lambda x, y: x, SPACE, 10), "takes x and y, but it gets the settings"),
        ((bowl, SPACE), "needs a budget"),
        ((SPACE, bowl, 10), "a function and then the space"),
        ((bowl, {"x": (1.0, 0.0)}, 10), "low must be below high"),
    ],
)
def test_a_mistake_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        tune(*arguments)


@pytest.mark.parametrize("stop_at", [2, 3, 17])
def test_ctrl_c_returns_the_best_so_far_and_the_same_call_goes_on(lab, stop_at):
    seen, lock = [], threading.Lock()

    def run(settings):
        with lock:
            seen.append(settings["x"])
        if len(seen) == stop_at:
            raise KeyboardInterrupt
        return bowl(settings)

    early = tune(run, SPACE, 24, out="out")
    assert early.recommended["x"] in seen[:-1]
    assert bowl(early.recommended) <= min(bowl({"x": x}) for x in seen[:-1]) + 0.005
    assert "partial" in " ".join(early.experiment.warnings)
    found = tune(run, SPACE, 24, out="out")
    assert len(seen) == len(pd.read_csv("out/runs.csv")) + 1
    assert found.recommended == tune(bowl, SPACE, 24).recommended


def test_runs_are_not_reused_once_a_value_that_the_function_uses_has_changed(lab):
    def best(centre):
        space = {"x": [1, 2, 3]}
        return tune(lambda s: abs(s["x"] - centre), space, design="full", out="out").recommended

    assert [best(1), best(3)] == [{"x": 1}, {"x": 3}]


def test_a_broken_function_raises_its_own_exception():
    def broken(settings):
        return settings["y"]

    with pytest.raises(KeyError, match="y") as caught:
        tune(broken, SPACE, 100)
    assert traceback.extract_tb(caught.tb)[-1].line == 'return settings["y"]'
    with pytest.raises(doe.StudyError, match="returned None, which has no cost"):
        tune(lambda settings: None, SPACE, 5)


def test_an_early_exception_is_shown_once_and_the_search_goes_on(capsys):
    found = tune(lambda s: bowl(s) / (s["x"] < 0.6), SPACE, 24)
    assert found.recommended["x"] == pytest.approx(0.3, abs=0.1)
    said = capsys.readouterr().err
    assert said.count("Traceback") == 1
    assert "test_tuning.py" in said


def test_a_script_called_analysis_without_a_guard_has_workers_and_a_timeout(lab):
    script = """
import os, time, agavrp
here = os.getpid()
def run(settings):
    time.sleep(60 * (settings["a"] == 1))
    return settings["a"] if os.getpid() != here else None
found = agavrp.tune(run, {"a": [1, 2, 3]}, design="full", jobs=2, timeout=0.5)
print(found.recommended)
"""
    lab.write("analysis.py", script)
    done = python("analysis.py")
    assert done.stdout == "{'a': 2}\n", done.stderr


def test_workers_go_on_from_the_runs_made_here(lab):
    def run(settings):
        with Path("calls.log").open("a") as log:
            log.write("x")
        return settings["a"]

    tune(run, {"a": [1, 2]}, design="full", out="out")
    tune(run, {"a": [1, 2, 3]}, design="full", out="out", timeout=60)
    assert lab.calls() == 3


def test_the_import_is_light_and_a_file_that_hides_a_package_is_named_in_one_line(lab):
    lab.write("analysis.py", "")
    script = "import sys, agavrp; print({'numpy', 'doe'} & set(sys.modules)); agavrp.tune"
    done = python("-c", script)
    assert done.stdout == "set()\n"
    assert "analysis.py hides agavrp's package 'analysis': rename" in done.stderr.splitlines()[-1]


def test_the_other_names_are_those_of_their_packages():
    import analysis
    import solver

    assert (agavrp.run_study, agavrp.analyse) == (doe.run_study, analysis.analyse)
    assert agavrp.solve is solver.solve


def test_in_run_study_a_pair_stays_two_levels_with_a_warning(lab):
    study = lab.study(factors={"a": (0.0, 1.0), "b": (1, 2), "c": [0.0, 1.0]}, replications=1)
    with pytest.warns(UserWarning, match="a has only the two levels 0.0 and 1.0") as said:
        runs = agavrp.run_study(study, jobs=1, report=False, quiet=True)
    assert len(said) == 1
    assert set(runs["a"]) == {0, 1}
