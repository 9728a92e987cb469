"""What a program written against a release may use. A later release may only add to it."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import analysis
import doe
from agavrp import InputError
from doe.study.reading import read_study
from tests.released.releases import HERE, INTERFACES, pinned

POSITIONAL = inspect.Parameter.POSITIONAL_OR_KEYWORD


def parameters_of(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None", {"inf": float("inf")})).parameters


@pytest.mark.parametrize(("release", "name"), pinned("signatures"))
def test_a_public_name_takes_the_arguments_that_it_took(release, name):
    package, _, attribute = name.partition(".")
    module = import_module(package)
    assert attribute in module.__all__
    public = getattr(module, attribute)
    if (signature := INTERFACES[release]["signatures"][name]) is None:
        return
    then, now = parameters_of(signature), inspect.signature(public).parameters
    for place, old in enumerate(then.values()):
        assert (now[old.name].kind, now[old.name].default) == (old.kind, old.default)
        assert old.kind != POSITIONAL or list(now)[place] == old.name
    for added in now.keys() - then.keys():
        assert now[added].default is not inspect.Parameter.empty


@pytest.mark.parametrize(("release", "words"), pinned("flags"))
def test_a_command_has_the_flags_that_it_had(command, release, words):
    offered = re.findall(r"--[a-z-]+", command(*words.split(), "--help").stdout)
    assert set(INTERFACES[release]["flags"][words].split()) <= set(offered)


@pytest.mark.parametrize(("release", "group"), pinned("keys"))
def test_every_released_key_is_still_a_key(release, group):
    def complaint(key):
        own = {key: object()}
        study = {"target": max, "problems": ["p"], "factors": {"a": [1, 2]}}
        within = {"study": own, "range": {"factors": {"a": own}}}.get(group, {group: own})
        try:
            read_study(study | within)
        except InputError as error:
            return str(error)
        return ""

    assert "is not a key" in complaint("nonsense")
    for key in INTERFACES[release]["keys"][group].split():
        assert "is not a key" not in complaint(key)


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
        then = INTERFACES["format1"]["columns"]["confirmation"][f"{name}.csv"]
        assert set(then.split(",")) <= set(table)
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
    {"search": {"budget": 12, "round": 4, "start": [SETTING]}, "scale": "log", "jobs": 1},
    {"baseline": SETTING, "confirm": {"ablation": True}, "best_known": {"p": 1}, "slurm": False},
    {"forbidden": ["a > b"], "failures": {"par": 10}, "timeout": 60},
    {"factors": {"a": {"low": 1, "high": 3, "step": 1}, "b": {"levels": [1], "when": "a > 1"}}},
    {"target": {"command": "false {a} {b} {c}", "exit_codes": 1, "cost": "cpu_seconds"}},
    {"target": {"python": "target.py:run", "folder": "own"}, "problems": {"list": "runner"}},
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
