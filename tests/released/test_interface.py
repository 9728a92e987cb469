"""What a program written against a release may use. A later release may only add to it."""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import analysis
import doe

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "format1/interface.json").read_text(encoding="utf-8"))
POSITIONAL = inspect.Parameter.POSITIONAL_OR_KEYWORD


def parameters_of(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None", {"inf": float("inf")})).parameters


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_public_name_takes_the_arguments_that_it_took(name):
    package, _, attribute = name.partition(".")
    module = import_module(package)
    assert attribute in module.__all__
    public = getattr(module, attribute)
    if RELEASED["signatures"][name] is None:
        return
    then, now = parameters_of(RELEASED["signatures"][name]), inspect.signature(public).parameters
    for place, old in enumerate(then.values()):
        assert (now[old.name].kind, now[old.name].default) == (old.kind, old.default)
        assert old.kind != POSITIONAL or list(now)[place] == old.name
    for added in now.keys() - then.keys():
        assert now[added].default is not inspect.Parameter.empty


@pytest.mark.parametrize("module", RELEASED["flags"])
def test_a_command_has_the_flags_that_it_had(command, module):
    offered = re.findall(r"--[a-z-]+", command(module, "--help").stdout)
    assert set(RELEASED["flags"][module].split()) <= set(offered)


def test_findings_have_their_attributes_and_columns():
    findings = analysis.analyse(HERE / "format1/confirmation")
    for name in (
        "anova",
        "ranking",
        "best_per_problem",
        "level_means",
        "tukey",
        "diagnostics",
        "gains",
    ):
        table = getattr(findings, name).reset_index()
        assert set(RELEASED["columns"]["confirmation"][f"{name}.csv"].split(",")) <= set(table)
    assert list(findings.nac.columns) == ["p", "qq"]
    assert findings.recommended == {"a": 1}
    assert all(isinstance(paragraph, str) for paragraph in findings.verdict)


def test_the_options_of_the_ranking_functions_are_still_taken():
    runs = pd.DataFrame({"a": [1, 2, 3], "instance": "p", "time": [5, 6, float("inf")]})
    options = {"problem": "instance", "goal": "maximize", "failures": "drop"}
    assert analysis.top(runs, ["a"], 5, "time", **options)["a"].tolist() == [2, 1]


RANGE = {"low": 1, "high": 9, "log": True, "integer": True}
SETTING = {"a": 1, "b": 1, "c": 1}
PUBLISHED = {
    "source": "a paper",
    "mean_cost": {"p": 1},
    "top": [{"setting": SETTING, "anac": -1}],
    "best_runs": [
        {"setting": SETTING, "cost": {"p": 1}, "earlier": {"p": 2}, "best_known": {"p": 1}}
    ],
}
KEYS = [
    {"fixed": {"d": 1}, "replications": 2, "seed": 7, "seeds": "independent", "goal": "maximize"},
    {"failures": "drop", "timeout": 60, "fallback": ["q"], "published": PUBLISHED},
    {
        "failures": "worst",
        "baseline": SETTING,
        "holdout": ["q"],
        "confirm": {"top": 1, "replications": 2},
    },
    {"race": {"budget": 20}, "confirm": False},
    {"target": {"command": "echo {a} {b} {c}", "pattern": r"(\d)", "sources": ["runner"]}},
    {"target": {"irace": "./runner", "switches": {"a": "-a="}}},
    {"design": {"type": "fraction", "resolution": 3, "levels": 2}},
    {"design": {"type": "subset", "reduction": 3}},
    {"design": {"type": "central-composite", "face": "faced"}},
    {"design": {"type": "list", "settings": [SETTING]}},
    {"design": {"type": "sobol", "points": 4}, "factors": dict.fromkeys("abc", RANGE)},
    *({"design": kind} for kind in ("full", "plackett-burman", "box-behnken", "latin-hypercube")),
]


@pytest.mark.parametrize("keys", KEYS, ids=lambda keys: " ".join(keys))
def test_a_study_with_released_keys_runs(tmp_path, monkeypatch, keys):
    monkeypatch.chdir(tmp_path)
    Path("runner").write_text("#!/bin/sh\necho $3\n")
    Path("runner").chmod(0o755)
    Path("target.py").write_text("def run(problem, settings, seed):\n    return settings['a']\n")
    study = {
        "target": {"python": "target.py:run"},
        "problems": ["p"],
        "factors": dict.fromkeys("abc", RANGE | {"levels": 3}),
    }
    runs = doe.run_study(study | keys, jobs=1, report=False, quiet=True)
    assert set(runs["status"]) == {"ok"}
