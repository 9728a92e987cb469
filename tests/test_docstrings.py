"""Every public name has a NumPy-style docstring that names its parameters, and its example runs."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import agavrp
import analysis
import doe
import solver

PACKAGES = {package.__name__: package for package in (agavrp, analysis, doe, solver)}
PUBLIC = [
    f"{package}.{name}"
    for package, module in PACKAGES.items()
    for name in module.__all__
    if not name.startswith("__")
]


def found(name):
    package, _, own = name.partition(".")
    return getattr(PACKAGES[package], own)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_names_every_parameter_and_what_is_returned(name):
    public = found(name)
    text = inspect.getdoc(public)
    assert text.partition("\n")[0].endswith(".")
    if name == "analysis.Findings" or name.endswith("Error"):  # users do not make these
        return
    signature = inspect.signature(public)
    headings = re.findall(r"^[*\w, ]+(?=(?: : .*)?\n    )", text, re.MULTILINE)
    assert set(signature.parameters) <= set(re.findall(r"\w+", " ".join(headings)))
    if signature.return_annotation not in (None, "None") and not inspect.isclass(public):
        assert "\nReturns\n-------\n" in text


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_a_docstring_runs(name, tmp_path, monkeypatch, unrendered):
    monkeypatch.chdir(tmp_path)
    names = PACKAGES | {"pd": pd}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(found(name)), names, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    plt.close("all")
    assert outcome.attempted and not outcome.failed
